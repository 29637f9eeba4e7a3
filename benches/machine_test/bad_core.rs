//! `stress` on a machine of which `bad-core` makes CPU 0 and CPU 1 bad by turns.

use std::{
    io::{BufRead, BufReader},
    process::{Command, Stdio},
    thread,
    time::Duration,
};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;

const UNITS: [&str; 24] = [
    "mul",
    "div",
    "crc",
    "float",
    "fma",
    "float-div",
    "convert",
    "bits",
    "vector-mul",
    "aes",
    "clmul",
    "sha",
    "alu",
    "shift",
    "x87",
    "vector-alu",
    "vector-shift",
    "shuffle",
    "gather",
    "load",
    "store",
    "copy",
    "atomic",
    "crash",
];
/// After its one flip, a test has this long before it is interrupted, and makes its last check.
const AFTER_FLIP: Duration = Duration::from_millis(200);

pub(crate) struct Trial {
    pub(crate) name: &'static str,
    pub(crate) units: &'static [&'static str],
    title: &'static str,
    fault: &'static [&'static str],
    test: &'static [&'static str],
}

pub(crate) const TRIALS: [Trial; 3] = [
    Trial { name: "once", units: &UNITS, title: "One flip", fault: &["--most", "1"], test: &[] },
    Trial { name: "often", units: &UNITS, title: "20 tries a second", fault: &[], test: &[] },
    Trial {
        name: "rarely",
        units: &["vector-alu", "load", "store"],
        title: "1 try a second, for 20 s",
        fault: &["--rate", "1"],
        test: &["--duration", "20s"],
    },
];

/// How many runs came to each end.
#[derive(Default)]
struct Counts {
    landed: u32,
    caught: u32,
    first: u32,
    confirmed: u32,
    unit_named: u32,
    wronged: u32,
    no_summary: u32,
    seconds: f64,
}

impl Trial {
    pub(crate) fn table(&self, units: &[&str], runs: u32) {
        if Command::new("bad-core").arg("--help").output().is_err() {
            return println!("{}: left out, as bad-core is not on the PATH", self.title);
        }
        println!("\n{}, {runs} runs each\n", self.title);
        println!(
            "| Unit | Landed | Caught | Bad CPU first | Confirmed | Unit first | Good part confirmed | No summary | Mean time |"
        );
        println!("|---|---|---|---|---|---|---|---|---|");
        for unit in units {
            let mut counts = Counts::default();
            (0..runs).for_each(|run| self.run(unit, run % 2, &mut counts));
            let Counts {
                landed,
                caught,
                first,
                confirmed,
                unit_named,
                wronged,
                no_summary,
                seconds,
            } = counts;
            let time = seconds / f64::from(runs);
            println!(
                "| {unit} | {landed} | {caught} | {first} | {confirmed} | {unit_named} | {wronged} | {no_summary} | {time:.1} s |"
            );
        }
    }

    fn run(&self, unit: &str, cpu: u32, counts: &mut Counts) {
        let mut command = Command::new("bad-core");
        command.args(["--cpus", &cpu.to_string(), "--unit", unit]).args(self.fault);
        command
            .args(["--", &crate::binary(), "stress", "--json", "--status-interval", "0"])
            .args(self.test);
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut log = BufReader::new(child.stderr.take().unwrap()).lines().map_while(Result::ok);
        let flip = log.find(|line| line.starts_with("time="));
        if flip.is_some() && self.name == "once" {
            thread::sleep(AFTER_FLIP);
            kill_process(Pid::from_child(&child), Signal::INT).unwrap();
        }
        log.for_each(drop);
        let summary: Value =
            serde_json::from_slice(&child.wait_with_output().unwrap().stdout).unwrap_or_default();
        let suspects = summary["suspects"].as_array().map_or(&[][..], Vec::as_slice);
        let is_it = |suspect: &&Value| suspect["kind"] == "cpu" && suspect["cpu"] == cpu;
        let first = suspects.first().filter(is_it);
        let is_wronged =
            suspects.iter().any(|suspect| suspect["confirmed"] == true && !is_it(&suspect));
        counts.landed += u32::from(flip.is_some());
        counts.caught += u32::from(summary["verdict"] == "violation");
        counts.first += u32::from(first.is_some());
        counts.confirmed += u32::from(first.is_some_and(|it| it["confirmed"] == true));
        counts.unit_named += u32::from(first.is_some_and(|it| it["units"][0] == unit));
        counts.wronged += u32::from(is_wronged);
        counts.no_summary += u32::from(summary.is_null());
        counts.seconds += summary["seconds"].as_f64().unwrap_or(0.0);
        if let Some(flip) = flip.filter(|_| first.is_none() || is_wronged) {
            eprintln!("missed: {flip}; {}", summary["suspects"]);
        }
    }
}
