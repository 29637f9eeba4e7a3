//! Modules depend on each other as the table in `docs/architecture.md` says, and never in a cycle.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::Path,
};

type Uses = BTreeMap<String, BTreeSet<String>>;

/// The words and signs of this code, but for comments and its module of tests.
fn tokens(code: &str) -> Vec<&str> {
    let code = code.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let is_sign = |c: char| !c.is_alphanumeric() && c != '_';
    let lines = code.lines().filter(|line| !line.trim_start().starts_with("//"));
    let pieces = lines.flat_map(|line| line.split_inclusive(is_sign));
    let parts = pieces.flat_map(|piece| {
        let word = piece.trim_end_matches(is_sign);
        [word, piece[word.len()..].trim()]
    });
    parts.filter(|token| !token.is_empty()).collect()
}

/// The names that this code takes from the crate's root, which is `depth` times `super` above it.
fn names_from_root(code: &str, depth: usize) -> Vec<&str> {
    let tokens = tokens(code);
    let roots = [vec!["crate", ":", ":"], ["super", ":", ":"].repeat(depth)];
    let paths = (0..tokens.len())
        .filter_map(|at| roots.iter().find_map(|root| tokens[at..].strip_prefix(&root[..])));
    let mut names = Vec::new();
    for path in paths {
        if path[0] != "{" {
            names.push(path[0]);
            continue;
        }
        let mut nesting = 0;
        for pair in path.windows(2) {
            nesting += i32::from(pair[0] == "{") - i32::from(pair[0] == "}");
            match (nesting, pair) {
                (0, _) => break,
                (1, &["{" | ",", name]) if name != "}" => names.push(name),
                _ => {}
            }
        }
    }
    names
}

/// The text and depth of each source file at or below `path`, tests aside.
fn sources(path: &Path, depth: usize) -> Vec<(String, usize)> {
    let name = path.file_stem().unwrap();
    if name == "tests" || name == "model_check" {
        Vec::new()
    } else if path.is_dir() {
        let entries = fs::read_dir(path).unwrap();
        entries.flat_map(|entry| sources(&entry.unwrap().path(), depth + 1)).collect()
    } else if path.extension().is_some_and(|extension| extension == "rs") {
        vec![(fs::read_to_string(path).unwrap(), depth - usize::from(name == "mod"))]
    } else {
        Vec::new()
    }
}

/// The other modules that each uses. A name that the root exports counts for its own module.
fn uses() -> Uses {
    let src = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let root = fs::read_to_string(src.join("lib.rs")).unwrap();
    let exports = root.lines().filter_map(|line| line.strip_prefix("pub use ")?.split_once("::"));
    let homes: BTreeMap<_, _> = exports
        .flat_map(|(home, names)| tokens(names).into_iter().map(move |it| (it, home)))
        .collect();
    let mut uses = Uses::new();
    for path in fs::read_dir(&src).unwrap().map(|entry| entry.unwrap().path()) {
        let module = path.file_stem().unwrap().to_str().unwrap();
        let used = uses.entry(module.into()).or_default();
        for (code, depth) in sources(&path, 1) {
            let names = names_from_root(&code, depth).into_iter();
            used.extend(names.map(|name| homes.get(name).copied().unwrap_or(name).to_owned()));
        }
        used.remove(module);
    }
    uses.retain(|module, _| module != "lib" && module != "main");
    // In an inline module, `super` falls short of the root.
    let modules: BTreeSet<_> = uses.keys().cloned().collect();
    uses.values_mut().for_each(|used| used.retain(|name| modules.contains(name)));
    uses
}

/// The modules that lie on a cycle, or use one that does.
fn in_cycles(mut uses: Uses) -> Vec<String> {
    let is_leaf =
        |uses: &Uses, module: &String| uses[module].iter().all(|it| !uses.contains_key(it));
    while let Some(leaf) = uses.keys().find(|module| is_leaf(&uses, module)).cloned() {
        uses.remove(&leaf);
    }
    uses.into_keys().collect()
}

#[test]
fn each_module_uses_only_what_its_row_allows() {
    let page = include_str!("../docs/architecture.md");
    let quoted = |text: &'static str| text.split('`').skip(1).step_by(2);
    let table = page.lines().skip_while(|line| !line.starts_with("| Module |")).skip(2);
    let rows = table.map_while(|row| Some((row.split('|').nth(1)?, row.split('|').nth(3)?)));
    let allowed: BTreeMap<_, _> =
        rows.flat_map(|(names, may_use)| quoted(names).map(move |name| (name, may_use))).collect();
    let leaves = page.lines().find(|line| line.starts_with("Any module may use")).unwrap();
    let mut wrong = Vec::new();
    for (module, used) in uses().iter().filter(|(it, _)| quoted(leaves).all(|leaf| leaf != *it)) {
        let may_use = *allowed.get(&**module).unwrap_or_else(|| panic!("{module} has no row"));
        let is_allowed = |it: &str| quoted(may_use).chain(quoted(leaves)).any(|name| name == it);
        let forbidden = used.iter().filter(|it| may_use.trim() != "all" && !is_allowed(it));
        wrong.extend(forbidden.map(|used| format!("{module} uses {used}")));
    }
    assert_eq!(wrong, [""; 0]);
}

#[test]
fn no_modules_use_each_other() {
    assert_eq!(in_cycles(uses()), [""; 0], "{:#?}", uses());
    let mut planted = uses();
    planted.get_mut("scheduler").unwrap().insert("audit".into());
    assert!(in_cycles(planted).contains(&"scheduler".into()));
}

#[test]
fn every_way_to_name_a_module_is_noticed() {
    let code = "use crate::{Run,\n cli::{a, b}, view,};\n// crate::trace::x\nuse super::c;\n\
                fn f() { crate::audit::g(super::super::stress::H) }";
    assert_eq!(names_from_root(code, 2), ["Run", "cli", "view", "audit", "stress"]);
    assert!(uses()["stress"].contains("topology"), "by way of `crate::Network`");
}
