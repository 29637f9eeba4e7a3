use std::fs;

use crate::{Desk, ROOT};

/// Each scenario's first comment that begins with the command says how to run it.
#[test]
fn every_shipped_scenario_runs() {
    let paths = fs::read_dir(format!("{ROOT}/configs")).unwrap().map(|entry| entry.unwrap().path());
    let scenarios: Vec<_> =
        paths.filter(|path| path.extension() == Some("toml".as_ref())).collect();
    assert!(scenarios.len() >= 4);
    for path in scenarios {
        let text = fs::read_to_string(&path).unwrap();
        let line = text.lines().find_map(|line| line.strip_prefix("#   unison-rt ")).unwrap();
        assert!(line.ends_with(path.file_name().unwrap().to_str().unwrap()));
        let code = i32::from(text.contains("exits with 1"));
        Desk::new().json(&line.replace("configs/", "@/configs/"), code);
    }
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
