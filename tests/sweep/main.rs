//! Campaigns, through the command.

mod fleet;
mod lab;
#[cfg(target_os = "linux")]
mod processes;
mod tables;

use std::{collections::BTreeSet, fs, process::Command};

use lab::{BINARY, Lab, ODD_FOLDER, Row, SEEDED, TABLE, finished, recipes};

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
    assert!(
        ["Rounds to stabilize", "2D+2", "couvreur", "ring:N", "12 runs"]
            .iter()
            .all(|text| rounds.contains(text))
    );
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

    let lab = Lab::new("topology = 'ring:3'\ncpu-count = 99999");
    assert!(lab.sweep(&[], 4).1.contains("every run was skipped"));
    lab.sweep(&["--merge"], 4);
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
        ("fault-nodes = 2", "line 2: `fault-nodes` needs `executor = \"stress\"`"),
        ("executor = 'stress'\nmemory = '1M'", "line 3: `memory` needs `executor = \"machine\"`"),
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
    let cell = |text: &str| match text.trim().parse::<f64>() {
        Ok(_) => text.replace('.', ","),
        Err(_) => text.replace('\n', "\r\n"),
    };
    let saved = format!("\u{feff}{}", Vec::from_iter(before.split(',').map(cell)).join(";"));
    lab.write(TABLE, saved.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    lab.sweep(&[], 0);
    assert_eq!(lab.read(TABLE), before);

    lab.write(TABLE, before.replace(",7,", ",7.0,"));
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
    for name in ["trade-off", "daemons", "scaling", "synchronizer", "fleet"] {
        let lab = Lab::new(&fs::read_to_string(recipes().join(format!("{name}.toml"))).unwrap());
        let (commands, remarks) = lab.sweep(&["--dry-run"], 0);
        let least = if name == "fleet" { 1 } else { 30 };
        assert!(commands.lines().count() >= least && !remarks.contains("warning"), "{name}");
    }
}

#[test]
#[ignore = "needs GNU parallel"]
fn the_gnu_parallel_recipe_gives_the_same_table_and_plots() {
    let (whole, lab) = (finished(SEEDED), Lab::new(SEEDED));
    for option in ["--dry-run", "--jobs=2"] {
        assert!(!lab.path(ODD_FOLDER).exists());
        let mut recipe = Command::new(recipes().join("parallel.sh"));
        recipe.current_dir(&lab.0).env("UNISON_RT", BINARY).env("PARALLEL_HOME", lab.0.path());
        let output = recipe.args(["c.toml", ODD_FOLDER, "3", option]).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        assert!(!lab.path("evaluated").exists());
    }
    fs::rename(lab.path(ODD_FOLDER), lab.path("c-results")).unwrap();
    assert_eq!((lab.counts(), lab.plots()), (whole.counts(), whole.plots()));
}

#[test]
fn a_file_past_a_limit_is_refused_before_its_values_are_checked() {
    let long_list = format!("ticks = [{}'x']", "1,".repeat(100_000));
    let many_grids = format!("seeds = 100000\nticks = 'x'\n{}", "[[grid]]\n".repeat(9));
    let cases =
        [("#".repeat(1 << 20), "limit of 1 MiB"), (long_list, "100,000"), (many_grids, "100,000")];
    for (text, complaint) in cases {
        let (_, said) = Lab::new(&format!("topology = 'ring:4'\n{text}")).sweep(&[], 2);
        assert!(said.contains(complaint), "{said}");
    }
}

#[test]
fn no_output_takes_the_place_of_an_input() {
    for name in ["moves.svg", "results.csv", ".results.csv.new"] {
        let lab = Lab::new(&format!("topology = ['ring:4', '{name}']\nformat = 'edgelist'"));
        lab.write(name, "a b\n");
        assert!(lab.sweep(&["--out", "."], 2).1.contains("already an input"), "{name}");
        assert_eq!(lab.read(name), "a b\n");
    }
    let lab = finished(SEEDED);
    let table = lab.read(TABLE);
    lab.write("c-results/rounds.svg", &table);
    lab.sweep(&["--merge", "c-results/rounds.svg"], 2);
    assert_eq!(lab.read("c-results/rounds.svg"), table);
    lab.sweep(&["--merge", TABLE], 0);
}

#[test]
fn a_table_of_the_first_release_resumes_and_merges_with_its_rows_whole() {
    let campaign = include_str!("../fixtures/stored/campaign/released.toml");
    let table = include_str!("../fixtures/stored/campaign/released.csv");
    let mut released = csv::Reader::from_reader(table.as_bytes());
    let released: Vec<Row> = released.deserialize().map(Result::unwrap).collect();
    let is_kept = |lab: &Lab| {
        let (rows, same) =
            (lab.rows(), |(old, new): (&Row, &Row)| old.iter().all(|(k, v)| new[k] == *v));
        rows.len() == 24 && released.iter().zip(&rows).all(same)
    };

    // Half of its runs are invalid on purpose, to have notes.
    let lab = Lab::new(&campaign.replace("seeds = 2", "seeds = 3"));
    fs::create_dir(lab.path("c-results")).unwrap();
    lab.write(TABLE, table);
    assert!(lab.sweep(&[], 2).1.contains("16 runs done, 8 left"));
    assert!(is_kept(&lab));
    assert_eq!(lab.column("bits_per_node")[15..17], ["", "6"]);

    fs::rename(lab.path(TABLE), lab.path("new.csv")).unwrap();
    let new = lab.read("new.csv");
    lab.write(
        "new.csv",
        [new.lines().next().unwrap()]
            .into_iter()
            .chain(new.lines().skip(17))
            .collect::<Vec<_>>()
            .join("\n"),
    );
    lab.write("old.csv", table);
    lab.sweep(&["--merge", "old.csv", "new.csv"], 2);
    assert!(is_kept(&lab));
}

#[test]
fn series_are_compared_on_one_screen_and_algorithms_in_one_plot() {
    let lab = Lab::new(
        "topology = 'ring:{size}'\nsize = [12, 16]\nalgorithm = ['unison', 'boulinier']
         executor = ['central', 'synchronous', 'distributed']\nticks = 1\nseeds = 4
         [[grid]]
         [[grid]]\nexecutor = 'central'\nsearch = 'moves'\ntrials = 3\nseeds = 1",
    );
    let (brief, _) = lab.sweep(&[], 0);
    assert!(brief.lines().count() <= 23 && brief.lines().all(|line| line.chars().count() <= 80));
    assert!(brief.contains("more, with --details"), "{brief}");
    let (full, _) = lab.sweep(&["--details"], 0);
    let rounds = full.split("A = unison central, B = boulinier central\n").nth(1).unwrap();
    assert!(rounds.lines().next().unwrap().ends_with("higher"), "{full}");
    let plot = lab.read("c-results/trade-off.svg");
    assert!(["bits per node", "worst that a search found"].iter().all(|text| plot.contains(text)));
}

#[test]
fn the_election_is_plotted_with_and_without_the_synchronizer_and_no_run_is_left_out() {
    let lab = Lab::new(
        "topology = ['ring:4', 'ring:24']\nalgorithm = 'leader'\nexecutor = 'central'
         no-synchronizer = [false, true]\nmax-steps = 2000",
    );
    lab.sweep(&[], 4);
    assert!(!lab.read("c-results/rounds.svg").contains("without"));
    let plot = lab.read("c-results/synchronizer.svg");
    let said = ["with the synchronizer", "without the synchronizer", "4 runs in all", "Given up"];
    assert!(said.iter().all(|text| plot.contains(text)), "{plot}");
}

#[test]
fn a_list_of_events_repeats_its_flag() {
    let lab = Lab::new(
        "topology = 'ring:5'\nalgorithm = 'leader'\nexecutor = 'central'
         then = [['cut 0,1', 'heal'], 'crash 2']",
    );
    assert!(lab.sweep(&["--dry-run"], 0).0.contains(" '--then=cut 0,1' --then=heal\n"));
    lab.sweep(&[], 0);
    assert_eq!(lab.column("then"), ["cut 0,1; heal", "crash 2"]);
}
