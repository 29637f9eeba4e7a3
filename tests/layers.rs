//! Modules depend on each other as the table in `docs/architecture.md` says.

use std::{collections::BTreeMap, fs, path::Path};

/// The modules of `known` that follow `crate::` in this code, alone or in a `use` list.
fn modules_used<'a>(code: &str, known: &[&'a str]) -> Vec<&'a str> {
    let code = code.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let code: Vec<_> = code.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    let mut used = Vec::new();
    for path in code.join(" ").split("crate::").skip(1) {
        let paths = path.strip_prefix('{').map_or(vec![path], |list| {
            list.split(';').next().unwrap().split(',').map(str::trim).collect()
        });
        let names =
            |module: &&str| paths.iter().any(|path| path.starts_with(&format!("{module}::")));
        used.extend(known.iter().copied().filter(names));
    }
    used
}

/// The text of each source file below `path`, tests aside.
fn sources(path: &Path) -> Vec<String> {
    let name = path.file_stem().unwrap();
    if name == "tests" || name == "model_check" {
        Vec::new()
    } else if path.is_dir() {
        fs::read_dir(path).unwrap().flat_map(|entry| sources(&entry.unwrap().path())).collect()
    } else {
        fs::read_to_string(path).into_iter().collect()
    }
}

#[test]
fn each_module_uses_only_what_its_row_allows() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let page = fs::read_to_string(root.join("docs/architecture.md")).unwrap();
    let rows = page.lines().filter(|line| line.starts_with("| `"));
    let cells = rows.map(|row| row.split('|').map(str::trim).collect::<Vec<_>>());
    let allowed: BTreeMap<_, _> =
        cells.map(|cells| (cells[1].trim_matches('`'), cells[3])).collect();
    let known: Vec<_> = allowed.keys().copied().collect();
    assert_eq!(known.len(), 13);
    for (module, may_use) in allowed.into_iter().filter(|&(_, may_use)| may_use != "all") {
        for code in sources(&root.join("src").join(module)) {
            for used in modules_used(&code, &known) {
                assert!(used == module || may_use.contains(used), "{module} uses {used}");
            }
        }
    }
}

#[test]
fn both_ways_to_name_a_module_are_noticed() {
    let code = "use crate::{Error,\n cli::main};\n// crate::trace::x\nfn f() { crate::audit::g() }";
    assert_eq!(modules_used(code, &["audit", "cli", "trace"]), ["cli", "audit"]);
}
