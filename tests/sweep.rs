//! Campaigns, through the command.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
    thread,
    time::Duration,
};

use tempfile::TempDir;

const BINARY: &str = env!("CARGO_BIN_EXE_unison-rt");
const TABLE: &str = "c-results/results.csv";
/// Twelve runs whose counts do not depend on the machine.
const SEEDED: &str = r#"
    topology = "ring:{size}"
    size = [4, 7]
    algorithm = ["unison", "couvreur"]
    executor = "central"
    seeds = 3"#;

type Row = BTreeMap<String, String>;

/// A folder with a campaign in `c.toml`.
struct Lab(TempDir);

impl Lab {
    fn new(campaign: &str) -> Self {
        let lab = Self(TempDir::new().unwrap());
        lab.write("c.toml", campaign);
        lab
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    fn start(&self, flags: &[&str]) -> Child {
        let mut command = Command::new(BINARY);
        command.current_dir(&self.0).args(["sweep", "c.toml"]).args(flags);
        command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    }

    /// Standard output and standard error.
    #[track_caller]
    fn sweep(&self, flags: &[&str], status: i32) -> (String, String) {
        let output = self.start(flags).wait_with_output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
        assert_eq!(output.status.code(), Some(status), "{out}{err}");
        (out, err)
    }

    fn rows(&self) -> Vec<Row> {
        csv::Reader::from_path(self.path(TABLE))
            .unwrap()
            .deserialize()
            .map(Result::unwrap)
            .collect()
    }

    /// The rows without their timings.
    fn counts(&self) -> Vec<Row> {
        let mut rows = self.rows();
        rows.iter_mut().for_each(|row| row.retain(|column, _| !column.contains("second")));
        rows
    }

    fn column(&self, name: &str) -> Vec<String> {
        self.rows().into_iter().map(|row| row[name].clone()).collect()
    }

    fn plots(&self) -> [String; 3] {
        ["rounds", "moves", "states"].map(|name| self.read(&format!("c-results/{name}.svg")))
    }

    /// Starts a sweep and waits until it has written a row.
    fn under_way(&self) -> Child {
        let mut sweep = self.start(&[]);
        while fs::read_to_string(self.path(TABLE)).unwrap_or_default().matches('\n').count() < 2 {
            assert_eq!(sweep.try_wait().unwrap(), None);
            thread::sleep(Duration::from_millis(1));
        }
        sweep
    }
}

fn finished(campaign: &str) -> Lab {
    let lab = Lab::new(campaign);
    lab.sweep(&[], 0);
    lab
}

fn recipes() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("configs/campaigns")
}

#[test]
fn a_row_holds_what_the_run_reports_by_itself() {
    let lab = finished(SEEDED);
    let rows = lab.rows();
    assert_eq!(rows.len(), 12);
    let is = |row: &&Row| [&row["size"], &row["algorithm"], &row["seed"]] == ["7", "couvreur", "2"];
    let row = rows.iter().find(is).unwrap();
    let alone = "simulate ring:7 --algorithm couvreur --daemon central --seed 2 --json".split(' ');
    let summary = Command::new(BINARY).args(alone).output().unwrap().stdout;
    let summary: serde_json::Value = serde_json::from_slice(&summary).unwrap();
    assert_eq!(row["stabilization_moves"], summary["stabilization"]["moves"].to_string());
    assert_eq!(row["stabilization_rounds"], summary["stabilization"]["rounds"].to_string());
    // 3(2D+2) and n²+1.
    assert_eq!(lab.column("states_per_node")[..4], ["18", "24", "17", "50"]);

    let [rounds, ..] = lab.plots();
    roxmltree::Document::parse(&rounds).unwrap();
    assert!(["2D+2", "couvreur", "ring:N", "12 runs"].iter().all(|text| rounds.contains(text)));
    assert!(!lab.path("c-results/threads.svg").exists());
}

#[test]
fn settings_multiply_only_the_runs_that_they_apply_to() {
    let lab = Lab::new(
        r#"topology = ["ring:{size}", "path:3"]
           size = [4, 5, 5]
           executor = ["threads", "central"]
           algorithm = ["unison", "leader"]
           wait = ["park", "yield"]
           mode = ["lazy", "greedy"]
           starve = [[0, 1], 2]"#,
    );
    let (commands, remarks) = lab.sweep(&["--dry-run"], 0);
    let (topologies, executors, algorithms) = (3, 2 + 1, 1 + 2);
    assert_eq!(commands.lines().count(), topologies * executors * algorithms);
    assert!(
        commands
            .contains("unison-rt simulate path:3 --daemon=central --algorithm=unison --seed=1\n")
    );
    assert!(remarks.contains("line 7: `starve` has no effect"));
    assert!(!lab.path("c-results").exists());
}

#[test]
#[cfg(target_os = "linux")]
fn a_cpu_count_that_the_machine_lacks_is_skipped() {
    let lab = Lab::new("topology = ['ring:3', 'ring:4']\ncpu-count = [1, 99999]");
    assert!(lab.sweep(&[], 0).1.contains("skipping 2 runs with cpu-count 99999"));
    assert_eq!(lab.column("cpus_used"), ["1", "1"]);
    assert!(lab.read("c-results/threads.svg").contains("moves per second"));
    lab.sweep(&["--merge"], 0);
}

#[test]
fn mistakes_are_found_before_any_run_with_their_line() {
    let cases = [
        ("algoritm = 'leader'", "line 2: unknown key `algoritm`; did you mean `algorithm`?"),
        ("sizes = [4]", "did you mean `size`?"),
        ("wait = ['park',\n'nap']", "line 3: `wait` cannot be \"nap\": use one of adaptive"),
        ("executor = 'fair'", "use one of threads, synchronous"),
        ("daemon = 'central'", "call this `executor`"),
        ("trace = 't.jsonl'", "line 2: `trace` is for a single run"),
        ("no-audit = 3", "use true or false"),
        ("cpu-count = 0", "line 2: `cpu-count` cannot be"),
        ("seed = []", "empty list"),
        ("seed = 1\nseeds = 2", "given twice"),
        ("duration = '1s'\nticks = 3", "line 2: the argument '--duration <TIME>' cannot be used"),
        ("[[grid]]\ntopology = 'rign:4'", "line 3: rign:4"),
        ("[[grid]]\ntopology = 'ring:{size}'", "line 3: {size} needs"),
        ("seeds = 60000\nticks = [1, 2]", "over 100,000 runs"),
        ("size = [4", "line 2"),
    ];
    for (line, complaint) in cases {
        let lab = Lab::new(&format!("topology = 'ring:4'\n{line}"));
        let (_, said) = lab.sweep(&[], 2);
        assert!(said.contains(complaint), "{said}");
        assert!(!lab.path("c-results").exists());
    }
}

#[test]
fn a_table_cut_anywhere_in_a_row_is_resumed_with_no_row_lost_or_doubled() {
    let lab = finished(SEEDED);
    let (whole, counts) = (lab.read(TABLE), lab.counts());
    let last_row = whole.trim_end().rfind('\n').unwrap() + 1;
    for cut in (last_row..whole.len()).rev().step_by(3).chain([last_row, whole.len() - 2]) {
        lab.write(TABLE, &whole[..cut]);
        lab.sweep(&[], 0);
        assert!(lab.read(TABLE).starts_with(&whole[..last_row]));
        assert_eq!(lab.counts(), counts, "{:?}", &whole[last_row..cut]);
    }
}

#[test]
fn a_killed_sweep_is_resumed() {
    let lab = Lab::new(SEEDED);
    let mut sweep = lab.under_way();
    sweep.kill().unwrap();
    sweep.wait().unwrap();
    lab.sweep(&[], 0);
    assert_eq!(lab.counts(), finished(SEEDED).counts());
}

#[test]
#[cfg(unix)]
fn a_running_sweep_keeps_others_out_and_an_interrupted_run_leaves_no_row() {
    let lab = Lab::new("topology = 'path:2'\nexecutor = 'central'\nduration = ['1ms', '1h']");
    let sweep = lab.under_way();
    let rival = lab.start(&[]).wait_with_output().unwrap();
    Command::new("sh").args(["-c", &format!("kill {}", sweep.id())]).status().unwrap();
    assert!(String::from_utf8_lossy(&rival.stderr).contains("another sweep is writing"));
    assert_eq!(sweep.wait_with_output().unwrap().status.code(), Some(130));
    assert_eq!(lab.column("duration"), ["1ms"]);
}

#[test]
fn a_campaign_may_grow_but_another_is_refused() {
    let lab = finished(SEEDED);
    let before = lab.read(TABLE);
    for other in [SEEDED.replace("ring", "path"), format!("{SEEDED}\nticks = 2")] {
        lab.write("c.toml", other);
        assert!(lab.sweep(&[], 2).1.contains("another campaign"));
        assert_eq!(lab.read(TABLE), before);
    }
    lab.write("c.toml", SEEDED.replace("seeds = 3", "seeds = 4"));
    assert!(lab.sweep(&[], 0).1.contains("12 runs done, 4 left"));
    assert!(lab.read(TABLE).starts_with(&before));
}

#[test]
fn a_table_saved_by_a_spreadsheet_is_read_and_a_damaged_one_is_refused() {
    let lab = finished(SEEDED);
    let before = lab.read(TABLE);
    let saved =
        format!("\u{feff}{}", before.replace(',', ";").replace('.', ",").replace('\n', "\r\n"));
    lab.write(TABLE, saved.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    lab.sweep(&[], 0);
    assert_eq!(lab.read(TABLE), before);

    lab.write(TABLE, before.replacen("pass", "fine", 1));
    assert!(lab.sweep(&[], 2).1.contains("line 2: `verdict` cannot be \"fine\""));
}

#[test]
fn shards_merge_into_the_same_table_and_plots() {
    let (whole, lab) = (finished(SEEDED), Lab::new(SEEDED));
    for shard in ["3/5", "1/5", "5/5", "2/5"] {
        lab.sweep(&["--shard", shard], 0);
    }
    assert!(lab.sweep(&["--merge"], 4).1.contains("lacks 2 runs"));
    assert!(lab.sweep(&["--shard", "4/5"], 0).0.starts_with("2 runs"));
    lab.sweep(&["--merge"], 0);
    assert_eq!((lab.counts(), lab.plots()), (whole.counts(), whole.plots()));
    lab.sweep(&["--shard", "0/5"], 2);
    lab.sweep(&["--merge", "absent.csv"], 2);
}

#[test]
fn a_failed_run_is_a_row_and_the_worst_decides_the_exit_status() {
    let mut campaign = "topology = 'ring:4'\nexecutor = 'central'\n".to_owned();
    let lab = Lab::new(&campaign);
    let worse_and_worse = [
        ("init = 'one-error'\nmax-steps = 1", 4),
        ("period = 2", 2),
        ("period = 4\nallow-small-period = true\ninit = 'C0,C1,C2,C3'", 1),
    ];
    for (grid, status) in worse_and_worse {
        campaign += &format!("[[grid]]\n{grid}\n");
        lab.write("c.toml", format!("{campaign}[[grid]]\n"));
        fs::remove_file(lab.path(TABLE)).ok();
        lab.sweep(&[], status);
    }
    assert_eq!(lab.column("verdict"), ["inconclusive", "invalid", "violation", "pass"]);
    assert!(lab.column("note")[1].contains("is below 2D+2"));
}

#[test]
#[cfg(unix)]
fn names_stay_text_in_the_table_and_the_plots() {
    let lab =
        Lab::new("topology = ['=1+1,\"<b>{size}', '-\u{e9}']\nsize = [2, 3]\nexecutor = 'central'");
    lab.write("=1+1,\"<b>2", "a b\n");
    ["=1+1,\"<b>3", "-é"].iter().for_each(|name| lab.write(name, "a b\nb c\n"));
    lab.sweep(&[], 0);
    assert!(lab.sweep(&[], 0).1.contains("3 runs done, 0 left"));
    let names: BTreeSet<_> = lab.column("topology").into_iter().collect();
    assert_eq!(names, ["'=1+1,\"<b>2", "'=1+1,\"<b>3", "'-é"].map(String::from).into());
    let [rounds, ..] = lab.plots();
    let svg = roxmltree::Document::parse(&rounds).unwrap();
    assert!(svg.descendants().any(|node| node.text().is_some_and(|text| text.contains("<b>N"))));
}

#[test]
fn the_shipped_campaigns_are_valid() {
    for name in ["trade-off", "daemons", "scaling"] {
        let lab = Lab::new(&fs::read_to_string(recipes().join(format!("{name}.toml"))).unwrap());
        let (commands, remarks) = lab.sweep(&["--dry-run"], 0);
        assert!(commands.lines().count() >= 30 && !remarks.contains("warning"), "{name}");
    }
}

#[test]
#[ignore = "needs GNU parallel"]
fn the_gnu_parallel_recipe_gives_the_same_table_and_plots() {
    let (whole, lab) = (finished(SEEDED), Lab::new(SEEDED));
    let mut recipe = Command::new(recipes().join("parallel.sh"));
    recipe.current_dir(&lab.0).env("UNISON_RT", BINARY).env("PARALLEL_HOME", lab.0.path());
    let output = recipe.args(["c.toml", "c-results", "3", "--jobs", "2"]).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    assert_eq!((lab.counts(), lab.plots()), (whole.counts(), whole.plots()));
}
