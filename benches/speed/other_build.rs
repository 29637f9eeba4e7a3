//! This build of the command beside the one that `BASELINE` names.

use std::{
    env,
    ffi::OsString,
    process::{Command, Stdio},
    time::Instant,
};

use serde_json::{Value, json};
use unison_rt::Network;

use crate::{TOPOLOGIES, files, table::Section, value};

const OURS: &str = "this build";
const THREADED_MOVES: usize = 400_000;
const TRACE: &str =
    "simulate torus:20x20 --daemon central --ticks 2500 --seed 1 --trace bench.jsonl";

pub(crate) fn compare() {
    if env::var_os("BASELINE").is_none() {
        return println!("\nSet BASELINE to another build of the command, to compare with it.");
    }
    seconds(OURS, TRACE);
    let of_a_command = |build: &str, job: &str| {
        seconds(
            build,
            match job {
                "replay" => "replay bench.jsonl",
                "simulate" => "simulate torus:20x20 --ticks 10000 --seed 1",
                "election" => "simulate path:600 --algorithm leader --seed 1",
                "search" => "simulate ring:12 --search moves --seed 1",
                verify => verify,
            },
        )
    };
    let jobs = ["verify path:5", "verify ring:5", "replay", "simulate", "election", "search"];
    tabulate("seconds", &jobs, of_a_command);

    tabulate("`run`, seconds", &TOPOLOGIES, |build, topology| {
        let ticks = THREADED_MOVES / topology.parse::<Network>().unwrap().node_count();
        seconds(build, &format!("run {topology} --init clean --ticks {ticks}"))
    });

    for format in files::FORMATS {
        files::write(format, 200_000);
    }
    tabulate("`graph`, seconds", &files::FORMATS, |build, format| {
        seconds(build, &format!("graph tree.{format}"))
    });
}

fn tabulate(title: &str, columns: &[&str], measure: fn(&str, &str) -> Value) {
    let section = Section::take(title, columns, &["baseline", OURS], 3, measure);
    section.values(OURS, value, |seconds| format!("{seconds:.2}"));
    section.ratio("baseline", OURS, value);
}

fn seconds(build: &str, arguments: &str) -> Value {
    let ours = || OsString::from(env!("CARGO_BIN_EXE_unison-rt"));
    let mut command =
        Command::new(env::var_os("BASELINE").filter(|_| build != OURS).unwrap_or_else(ours));
    command
        .args(arguments.split(' '))
        .current_dir(env!("CARGO_TARGET_TMPDIR"))
        .stdout(Stdio::null());
    let began = Instant::now();
    assert!(command.status().unwrap().success(), "{build}: {arguments}");
    json!({ "value": began.elapsed().as_secs_f64() })
}
