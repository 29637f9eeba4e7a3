use std::{
    collections::BTreeMap,
    fs,
    path::{Path, PathBuf},
};

use crate::{Desk, ROOT};

/// The files below `folder`, by their names within it.
fn contents(folder: &Path) -> BTreeMap<PathBuf, String> {
    let mut found = BTreeMap::new();
    for entry in fs::read_dir(folder).unwrap().flatten() {
        let (path, name) = (entry.path(), PathBuf::from(entry.file_name()));
        if path.is_dir() {
            found.extend(contents(&path).into_iter().map(|(inner, file)| (name.join(inner), file)));
        } else {
            found.insert(name, fs::read_to_string(&path).unwrap());
        }
    }
    found
}

/// Each scenario's first comment that begins with the command says how to run it.
#[test]
fn every_shipped_scenario_runs_where_examples_writes_it() {
    let desk = Desk::new();
    assert_eq!(desk.run("examples configs").code, 0);
    let written = contents(&desk.path().join("configs"));
    let shipped = contents(&Path::new(ROOT).join("configs"));
    assert_eq!(Vec::from_iter(written.keys()), Vec::from_iter(shipped.keys()));
    assert_eq!(written, shipped);

    let is_scenario =
        |name: &&Path| name.extension() == Some("toml".as_ref()) && !name.starts_with("campaigns");
    let scenarios: Vec<_> = written.keys().map(PathBuf::as_path).filter(is_scenario).collect();
    assert!(scenarios.len() >= 4);
    for name in scenarios {
        let text = &written[name];
        let line = text.lines().find_map(|line| line.strip_prefix("#   unison-rt ")).unwrap();
        assert!(line.ends_with(name.to_str().unwrap()));
        desk.json(line, i32::from(text.contains("exits with 1")));
    }
}

#[test]
fn examples_keeps_a_changed_file_and_restores_a_missing_one() {
    let desk = Desk::new();
    desk.run("examples a/b");
    desk.write("a/b/election.toml", "mine");
    fs::remove_file(desk.path().join("a/b/unfair.toml")).unwrap();
    let ran = desk.run("examples a/b");
    assert_eq!((ran.code, &*desk.read("a/b/election.toml")), (0, "mine"));
    assert!(ran.stdout.contains("kept   a/b/election.toml"), "{}", ran.stdout);
    assert!(desk.read("a/b/unfair.toml").contains("slow"));
    #[cfg(unix)]
    assert_eq!(desk.sh("test -x a/b/campaigns/slurm.sh").code, 0);
    desk.refuses("examples a/b/election.toml", 2, &["cannot make the folder"]);
}

#[test]
fn abilene_is_built_in_unless_a_file_has_its_name() {
    let desk = Desk::new();
    assert_eq!(desk.json("graph abilene", 0)["topology"]["nodes"], 11);
    desk.write("abilene", "1 2\n");
    assert_eq!(desk.json("graph abilene", 0)["topology"]["nodes"], 2);
}

#[test]
fn a_scenario_with_too_many_values_is_refused() {
    let desk = Desk::new();
    desk.write("s.toml", format!("topology = 'ring:8'\nslow = [{}]", "1,".repeat(1_100_000)));
    desk.refuses("run --config s.toml", 2, &["s.toml, line 2", "limit of 1048576 values"]);
}

/// This file was stored with the first release. Never change it.
#[test]
fn a_stored_version_1_scenario_opens_whole() {
    let summary = Desk::new().json("run --config @/tests/fixtures/v1/scenario.toml", 0);
    assert_eq!((&summary["algorithm"], &summary["mode"]), (&"bfs".into(), &"greedy".into()));
    assert_eq!((&summary["period"], &summary["seed"]), (&20.into(), &5.into()));
    assert_eq!(summary["leader"]["node"], "2");
    let settings = serde_json::json!({"register": "arc-swap", "protocol": "global", "wait": "park",
        "pin": "none", "jitter": "10us", "work": "1us", "slow-by": "20us"});
    assert_eq!(summary["machine"]["settings"], settings);
}

#[test]
fn flags_win_over_the_file() {
    let desk = Desk::new();
    desk.write(
        "s.toml",
        "topology = 'ring:5'\nseed = 1\nduration = '1h'\nno_audit = false\nperiod = 30\nwait = 'Park'",
    );
    let summary = desk.json("run ring:7 --config s.toml --seed 2 --ticks 1", 0);
    assert_eq!((&summary["topology"]["nodes"], &summary["seed"]), (&7.into(), &2.into()));
    assert_eq!((&summary["period"], &summary["audited"]), (&30.into(), &true.into()));
}

#[test]
fn a_wrong_scenario_names_its_line_and_the_mend() {
    let desk = Desk::new();
    let cases: [(&str, &[&str]); 6] = [
        ("algoritm = 'leader'", &["unknown key `algoritm`", "did you mean `algorithm`"]),
        ("wait = 'nap'", &["`wait`", "adaptive, park, yield, spin"]),
        ("jitter = 'soon'", &["`jitter`", "50us"]),
        ("no-audit = 1", &["true or false"]),
        ("seed = = 3", &["column 8"]),
        ("[run]", &["unknown key `run`"]),
    ];
    for (line, phrases) in cases {
        desk.write("s.toml", format!("\u{feff}topology = 'ring:5'\r\n{line}"));
        desk.refuses("run --config s.toml", 2, &[&["s.toml, line 2"], phrases].concat());
    }
}
