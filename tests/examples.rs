//! The programs in `examples/`, as a user runs them.

use std::{fs, path::Path, process::Command, sync::Once};

use serde_json::Value;
use tempfile::TempDir;

/// An example, in an empty folder.
struct Example {
    name: &'static str,
    folder: TempDir,
}

impl Example {
    fn new(name: &'static str) -> Self {
        Self { name, folder: tempfile::tempdir().unwrap() }
    }

    /// The exit status, and both outputs.
    fn run(&self, line: &str) -> (i32, String) {
        // Only a plain `cargo test` builds the examples by itself.
        static BUILD: Once = Once::new();
        let built = Path::new(env!("CARGO_BIN_EXE_unison-rt")).parent().unwrap();
        BUILD.call_once(|| {
            let profile = built.file_name().filter(|&name| name != "debug");
            let mut cargo = Command::new(env!("CARGO"));
            cargo.args(["build", "-q", "--examples", "--profile"]);
            cargo.arg(profile.unwrap_or("dev".as_ref()));
            assert!(cargo.current_dir(env!("CARGO_MANIFEST_DIR")).status().unwrap().success());
        });
        let mut program = Command::new(built.join("examples").join(self.name));
        let output = program.args(line.split(' ')).current_dir(&self.folder).output().unwrap();
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        (output.status.code().unwrap(), text)
    }

    #[track_caller]
    fn json(&self, line: &str, status: i32) -> Value {
        let (code, text) = self.run(&format!("{line} --json"));
        assert_eq!(code, status, "{line}: {text}");
        serde_json::Deserializer::from_str(&text).into_iter().next().unwrap().unwrap()
    }

    #[track_caller]
    fn says(&self, line: &str, status: i32, words: &str) {
        let (code, text) = self.run(line);
        assert!(code == status && text.contains(words), "{line} gave {code}: {text}");
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.folder.path().join(name)).unwrap()
    }
}

#[test]
fn the_token_ring_has_its_published_worst_cases() {
    let ring = Example::new("token_ring");
    for (n, moves) in [(4, 13), (5, 24), (6, 38)] {
        let verify = format!("verify ring:{n} --daemon central");
        assert_eq!(ring.json(&verify, 0)["worst_moves"], moves);
        ring.json(&format!("{verify} --k {}", n - 1), 0);
        let findings = ring.json(&format!("{verify} --k {}", n - 2), 1);
        assert_eq!(findings["violations"][0]["check"], "convergence");
    }
}

#[test]
fn every_example_runs_is_drawn_and_replays() {
    let cases = [
        ("token_ring", "ring:6 --k 11"),
        ("coloring", "complete:5"),
        ("shortest_paths", "abilene --root Denver"),
        ("mutual_exclusion", "grid:2x3"),
    ];
    for (name, arguments) in cases {
        let example = Example::new(name);
        for command in ["run --wait park", "simulate", "simulate --daemon synchronous"] {
            let files = "--trace run.jsonl --report run.html --perfetto run.json";
            let ran = example.json(&format!("{command} {arguments} --seed 3 {files}"), 0);
            let replayed = example.json("replay run.jsonl", 0);
            assert_ne!(ran["moves"], 0, "{name}");
            assert_eq!(ran["moves_by_rule"], replayed["moves_by_rule"], "{name}");
            assert!(example.read("run.html").contains(ran["algorithm"].as_str().unwrap()));
            example.json(&format!("{command} {arguments} --no-audit"), 0);
        }
    }
}

#[test]
fn dice_break_a_symmetry_that_lock_step_keeps() {
    let coloring = Example::new("coloring");
    let summary = coloring.json("simulate ring:8 --daemon synchronous --init clean --seed 1", 0);
    assert!(summary["silence"]["rounds"].as_u64() > Some(0));
}

#[test]
fn neighbours_are_never_in_their_critical_sections_together() {
    for topology in ["path:3", "complete:3"] {
        Example::new("mutual_exclusion").json(&format!("verify {topology}"), 0);
    }
}

#[test]
fn a_parameter_is_a_key_of_scenarios_and_campaigns() {
    let ring = Example::new("token_ring");
    let write = |name, text| fs::write(ring.folder.path().join(name), text).unwrap();
    write("scenario.toml", "topology = 'ring:4'\nk = 7");
    assert_eq!(ring.json("simulate --config scenario.toml", 0)["states_per_node"], 7);
    write("campaign.toml", "topology = 'ring:4'\nexecutor = 'central'\nk = [41, 43]");
    ring.says("sweep campaign.toml --out out", 0, "");
    let table = ring.read("out/results.csv");
    assert!(table.lines().count() == 3 && table.contains(",43,"), "{table}");
}

#[test]
fn a_stored_trace_brings_its_parameter() {
    let ring = Example::new("token_ring");
    let stored = include_str!("fixtures/stored/token-ring.jsonl");
    fs::write(ring.folder.path().join("stored.jsonl"), stored).unwrap();
    assert_eq!(ring.json("replay stored.jsonl", 0)["states_per_node"], 7);
}

#[test]
fn a_program_speaks_only_of_its_own_algorithm() {
    let ring = Example::new("token_ring");
    let (_, help) = ring.run("simulate --help");
    assert!(help.contains("--k <") && help.contains("token_ring simulate"), "{help}");
    assert!(!help.contains("--period") && !help.contains("unison-rt"), "{help}");
    ring.says("simulate ring:4 --k 0", 2, "--k cannot be \"0\"");
    ring.says("simulate path:4", 2, "use ring:N");
    ring.says("simulate ring:4 --algorithm unison", 2, "token-ring");
    ring.says("simulate ring:4 --init clean", 2, "no clean state");
    ring.says("simulate ring:4 --init 0,1,2,9", 2, "node 3: 9 is not below K = 4");
    Example::new("coloring").says("verify ring:4", 2, "it draws random numbers");
}
