//! Many hosts, into one table.

use std::{fs, path::Path, process::Command};

use crate::lab::{BINARY, Lab, ODD_FOLDER, Row, SEEDED, TABLE, recipes};

/// One run that each host must make.
const STRESS: &str =
    "topology = 'ring:3'\nexecutor = 'stress'\nwait = 'park'\ninit = 'clean'\nduration = '50ms'";
const MACHINE_TEST: &str = "executor = 'machine'\ncpu-count = 1\nmemory = '1M'\nduration = '200ms'";

#[test]
fn each_host_has_its_own_row_and_a_missing_one_is_no_pass() {
    let lab = Lab::new(STRESS);
    lab.sweep(&["--host=a"], 0);
    lab.sweep(&["--host=1.0"], 0);
    assert!(lab.sweep(&["--host=a"], 0).1.contains("tested nothing: a has a row"));
    assert!(lab.sweep(&["--merge", "--expect-hosts", "2"], 0).0.contains("2 of 2 hosts passed"));
    assert!(lab.sweep(&["--merge", "--expect-hosts", "3"], 4).1.contains("only 2 of 3 hosts"));
    assert_eq!(lab.column("host"), ["1.0", "a"]);
    lab.write("hosts.txt", "root@a.example\n1.0\ndown");
    let (text, warnings) = lab.sweep(&["--merge", "--expect-hosts", "hosts.txt"], 4);
    assert!(text.contains("Absent: down\n2 of 3 hosts") && warnings.contains("no row from down:"));
    for (hosts, complaint) in [("# none", "names no host"), ("n[1-8]", "is a range")] {
        lab.write("hosts.txt", hosts);
        assert!(lab.sweep(&["--merge", "--expect-hosts", "hosts.txt"], 2).1.contains(complaint));
    }

    // The rows of others are no reason to skip this host.
    assert!(lab.sweep(&[], 0).1.contains("2 runs done, 1 left"));
    assert_eq!(lab.rows().len(), 3);
    assert!(!cfg!(target_os = "linux") || lab.column("kernel")[0].starts_with("Linux"));

    // A host that dies in its test leaves a table with no row.
    lab.write("c-results/shard-host-dead.csv", lab.read(TABLE).lines().next().unwrap());
    assert!(lab.sweep(&["--merge"], 4).1.contains("dead lacks 1 run"));
}

#[test]
#[cfg(target_os = "linux")]
fn the_machine_test_takes_only_its_own_keys() {
    let lab = Lab::new(
        "executor = ['machine', 'stress']\ntopology = ['ring:3', 'ring:4']\nmemory = '1M'\nwait = 'park'",
    );
    let wanted = [
        "unison-rt stress --memory=1M --seed=1",
        "unison-rt stress ring:3 --algorithm=unison --seed=1 --wait=park",
        "unison-rt stress ring:4 --algorithm=unison --seed=1 --wait=park",
    ];
    assert_eq!(Vec::from_iter(lab.sweep(&["--dry-run"], 0).0.lines()), wanted);
    lab.write("c.toml", "executor = 'machin'\nmemory = '1M'\nsize = 3");
    assert!(lab.sweep(&[], 2).1.contains("line 1: `executor` cannot be"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_host_with_a_planted_fault_fails_the_fleet_and_comes_first() {
    let lab = Lab::new(MACHINE_TEST);
    lab.sweep(&["--host=good"], 0);
    // The plant is no key of the fleet's campaign, so its column is taken out again.
    lab.write("c.toml", format!("{MACHINE_TEST}\nplant = 'memory'").replace("200ms", "60s"));
    let (table, _) = lab.sweep(&["--host=sick", "--out=planted", "--csv"], 1);
    let table = table.replacen(",plant,", ",", 1).replacen("1M,memory,", "1M,", 1);
    lab.write("c-results/shard-host-sick.csv", table.replacen("60s", "200ms", 1));

    lab.write("c.toml", MACHINE_TEST);
    let (text, _) = lab.sweep(&["--merge"], 1);
    assert!(
        text.find("sick") < text.find("good") && text.contains("1 of 2 hosts passed"),
        "{text}"
    );
    assert_eq!(lab.column("verdict"), ["pass", "violation"]);
    assert_eq!(lab.column("cpus_checked")[0], "1");
    assert!(lab.column("suspects")[1].to_lowercase().contains("memory"));
}

#[test]
#[ignore = "needs GNU parallel"]
fn the_manuals_gnu_parallel_line_tests_this_host() {
    let manual = include_str!("../../docs/campaigns.md");
    let line = manual.split("    parallel --nonall").nth(1).unwrap().split("\n\n").next().unwrap();
    let lab = Lab::new("");
    lab.write("fleet.toml", MACHINE_TEST);
    lab.write("hosts.txt", ":");
    let folder = Path::new(BINARY).parent().unwrap().display();
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("PATH='{folder}':$PATH; parallel --nonall{line}")]);
    let output = shell.current_dir(&lab.0).env("PARALLEL_HOME", lab.0.path()).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    assert!(String::from_utf8_lossy(&output.stdout).contains("1 of 1 host passed"));
}

#[test]
fn tables_that_follow_each_other_are_merged_whatever_lies_between() {
    let lab = Lab::new(STRESS);
    let tables = ["--host=a", "--host=b"].map(|host| lab.sweep(&[host, "--csv"], 0).0);
    let banner = "*** Use, access, or \"misuse; is | logged\n\x1b[1mWelcome";
    lab.write("piped.csv", format!("{banner}{}{}{banner}", tables[0].trim_end(), tables[1]));
    lab.write("banner.txt", banner);
    assert!(lab.sweep(&["--merge", "banner.txt"], 4).1.contains("no host has reported"));
    assert!(lab.sweep(&["--merge", "piped.csv"], 0).1.contains("passed over 4 lines"));
    assert_eq!(lab.column("host"), ["a", "b"]);
}

/// A table of a passing machine test for each host, with these cells changed.
fn fleet(hosts: &[(&str, &[(&str, &str)])]) -> Lab {
    let lab = Lab::new("executor = 'machine'");
    let usual = [
        ("executor", "machine"),
        ("seed", "1"),
        ("verdict", "pass"),
        ("started", "2020-01-01T00:00:00Z"),
        ("cpu_model", "A"),
        ("cpus_online", "64"),
        ("memory_bytes", "68719476736"),
        ("compute_rate", "100"),
        ("slowest_cpu", "7"),
        ("slowest_compute_rate", "60"),
    ];
    lab.write("empty.csv", "");
    let header = lab.sweep(&["--merge", "empty.csv", "--csv"], 4).0;
    let mut table = csv::Writer::from_writer(header.clone().into_bytes());
    for &(host, changes) in hosts {
        let cells = usual.iter().chain(changes).copied().chain([("host", host)]);
        let row: Row = cells.map(|(column, text)| (column.into(), text.into())).collect();
        let cell = |column| row.get(column).map_or("", String::as_str);
        table.write_record(header.trim().split(',').map(cell)).unwrap();
    }
    lab.write("hosts.csv", table.into_inner().unwrap());
    lab
}

#[test]
fn the_merge_shows_what_a_pass_hides() {
    let long = "compute-node-0042.rack-17.hall-b.a-very-long-name.example.org";
    let lab = fleet(&[
        ("fine", &[("compute_rate", "90"), ("memory_bytes", "68619476736")]),
        ("older", &[("cpu_model", "B"), ("compute_rate", "30"), ("cpus_online", "8")]),
        (long, &[("compute_rate", "50"), ("slowest_compute_rate", "30")]),
        ("one-cpu", &[("slowest_compute_rate", "15")]),
        ("small", &[("cpus_online", "62"), ("memory_bytes", "51539607552")]),
        ("ecc", &[("hardware_errors", "3"), ("findings", "swapped")]),
    ]);
    let (text, _) = lab.sweep(&["--merge", "hosts.csv"], 0);
    assert!(text.lines().count() <= 23 && text.lines().all(|line| line.chars().count() <= 80));
    let text = Vec::from_iter(text.split_whitespace()).join(" ");
    let said = [
        &format!("{long}: slow, at 50% of its peers' speed"),
        "one-cpu: CPU 7 is slow, at 25%",
        "small: 62 CPUs, where its peers have 64; 48.0 GiB of memory, where its peers have 64.0",
        "ecc: 3 hardware errors; swapped",
        "6 of 6 hosts passed, 4 of them with remarks",
    ];
    assert!(said.iter().all(|words| text.contains(words)), "{text}");

    fs::rename(lab.path("hosts.csv"), lab.path("c-results/shard-host-fine.csv")).unwrap();
    assert!(lab.sweep(&["--host=fine"], 0).1.contains(" days old"));
}

#[test]
fn a_violation_whose_row_is_torn_is_never_a_pass() {
    let note = "data, CPU 2: expected 0, or 1; found 2";
    let violation = [("suspects", "CPU 2, at fault."), ("note", note), ("verdict", "violation")];
    let lab = fleet(&[("good", &[]), ("sick", &violation)]);
    let whole = lab.read("hosts.csv");
    let (row, suspect) = (whole.rfind("machine").unwrap(), whole.rfind("CPU 2, at").unwrap());
    let (header, _) = whole.split_once('\n').unwrap();
    for cut in (row + 1..whole.len()).step_by(5) {
        for rest in ["", header, "\n"] {
            fs::remove_file(lab.path(TABLE)).unwrap();
            lab.write("torn.csv", format!("{}{rest}", &whole[..cut]));
            lab.sweep(&["--merge", "torn.csv"], if cut > suspect { 1 } else { 4 });
        }
    }
    lab.write(
        "torn.csv",
        format!("{header}\n{}", whole[row..].trim_end().replace(",64,", ",many,")),
    );
    lab.sweep(&["--merge", "torn.csv"], 2);
    // Nor does a test that passes take its place.
    lab.write("c-results/shard-host-sick.csv", &whole[..whole.len() - 4]);
    lab.sweep(&["--host=sick"], 1);
}

#[test]
#[cfg(unix)]
fn the_slurm_recipe_needs_no_environment_and_keeps_the_arrays_options_from_the_merge() {
    use std::os::unix::fs::PermissionsExt;

    let lab = Lab::new(SEEDED);
    let sbatch = r#"#!/bin/sh
        printf '%s\0' "$*" >>calls
        for last; do :; done
        for task in 1 2; do env -i SLURM_ARRAY_TASK_ID=$task /bin/sh -c "${last#--wrap=}" >&2; done
        echo '77;cluster'"#;
    lab.write("sbatch", sbatch);
    fs::set_permissions(lab.path("sbatch"), fs::Permissions::from_mode(0o755)).unwrap();
    let options = "--array=1-8%2 -a 1-8 -a1-8 -A lab --exclusive -d afterok:5 --export=NONE";
    let folder = Path::new(BINARY).parent().unwrap().display();
    let mut recipe = Command::new("sh");
    recipe.args(["-c", &format!("PATH=$PWD:'{folder}':$PATH sh \"$0\" c.toml \"$1\" 2 {options}")]);
    recipe.arg(recipes().join("slurm.sh")).arg(ODD_FOLDER).current_dir(&lab.0);
    assert!(recipe.output().unwrap().status.success());
    let calls = lab.read("calls");
    let (array, merge) = calls.split_once('\0').unwrap();
    assert!(array.contains(options) && array.contains("100%%a/shard-%a.log"), "{array}");
    let wanted = "-A lab --export=NONE --job-name=merge --dependency=afterany:77 --output";
    assert!(merge.starts_with(wanted), "{merge}");
    fs::rename(lab.path(ODD_FOLDER), lab.path("c-results")).unwrap();
    assert_eq!(lab.rows().len(), 12);
}

#[test]
fn a_stored_fleet_merges_whole() {
    let table = include_str!("../fixtures/stored/campaign/fleet.csv");
    let lab = Lab::new(include_str!("../fixtures/stored/campaign/fleet.toml"));
    lab.write("hosts.txt", include_str!("../fixtures/stored/campaign/hosts.txt"));
    lab.write("stored.csv", table);
    let (text, _) = lab.sweep(&["--merge", "stored.csv", "--expect-hosts", "hosts.txt"], 1);
    let said = ["node-3: Memory of NUMA node 0", "node-2: slow, at 64%", "Absent: node-4"];
    assert!(said.iter().all(|words| text.contains(words)), "{text}");
    let mut stored = csv::Reader::from_reader(table.as_bytes());
    let stored: Vec<Row> = stored.deserialize().map(Result::unwrap).collect();
    let is_kept = |(old, new): (&Row, Row)| old.iter().all(|(column, text)| new[column] == *text);
    assert!(lab.rows().len() == 3 && stored.iter().zip(lab.rows()).all(is_kept));
}
