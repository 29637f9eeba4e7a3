//! Many hosts, into one table.

use std::{fs, path::Path, process::Command};

use crate::lab::{BINARY, Lab, SEEDED, TABLE, recipes};

/// One run that each host must make.
const STRESS: &str =
    "topology = 'ring:3'\nexecutor = 'stress'\nwait = 'park'\ninit = 'clean'\nduration = '50ms'";
const MACHINE_TEST: &str = "executor = 'machine'\ncpu-count = 1\nmemory = '1M'\nduration = '200ms'";

#[test]
fn each_host_has_its_own_row_and_a_missing_one_is_no_pass() {
    let lab = Lab::new(STRESS);
    lab.sweep(&["--host=a"], 0);
    lab.sweep(&["--host=1.0"], 0);
    assert!(lab.sweep(&["--host=a"], 0).1.contains("1 run done, 0 left"));
    assert!(lab.sweep(&["--merge", "--expect-hosts", "2"], 0).0.contains("2 of 2 hosts passed"));
    assert!(lab.sweep(&["--merge", "--expect-hosts", "3"], 4).1.contains("only 2 of 3 hosts"));
    assert_eq!(lab.column("host"), ["1.0", "a"]);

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
    lab.write("hosts.txt", ":\n");
    let folder = Path::new(BINARY).parent().unwrap().display();
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("PATH='{folder}':$PATH; parallel --nonall{line}")]);
    let output = shell.current_dir(&lab.0).env("PARALLEL_HOME", lab.0.path()).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    assert!(String::from_utf8_lossy(&output.stdout).contains("1 of 1 host passed"));
}

#[test]
fn tables_that_follow_each_other_are_merged() {
    let lab = Lab::new(STRESS);
    let tables = ["--host=a", "--host=b"].map(|host| lab.sweep(&[host, "--csv"], 0).0);
    lab.write("piped.csv", tables.concat());
    lab.sweep(&["--merge", "piped.csv"], 0);
    assert_eq!(lab.column("host"), ["a", "b"]);
}

#[test]
#[cfg(unix)]
fn the_slurm_recipe_keeps_the_arrays_options_from_the_merge() {
    use std::os::unix::fs::PermissionsExt;

    let lab = Lab::new(SEEDED);
    lab.write("sbatch", "#!/bin/sh\necho \"$*\" >>calls\necho '77;cluster'\n");
    fs::set_permissions(lab.path("sbatch"), fs::Permissions::from_mode(0o755)).unwrap();
    let options = "--array=1-8%2 -a 1-8 -a1-8 -A lab --exclusive -d afterok:5 --partition=big";
    let mut recipe = Command::new("sh");
    recipe.args(["-c", &format!("PATH=$PWD:$PATH sh \"$0\" c.toml c-results 8 {options}")]);
    recipe.arg(recipes().join("slurm.sh")).current_dir(&lab.0).env("UNISON_RT", BINARY);
    assert!(recipe.output().unwrap().status.success());
    let calls = lab.read("calls");
    let (array, merge) = calls.split_once('\n').unwrap();
    assert!(array.contains(options), "{array}");
    let wanted = "-A lab --partition=big --job-name=merge --dependency=afterany:77 --output";
    assert!(merge.starts_with(wanted), "{merge}");
}
