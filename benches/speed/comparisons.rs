//! How often `compare` says "differs" on this machine: of a setting and itself, and of two that do.

use std::{
    process::Command,
    time::{Duration, Instant},
};

use serde_json::Value;

/// Each case gets as many comparisons as fit in its seconds.
const CASES: [(&str, u64); 2] = [("work=0us,0us", 25), ("work=0us,20us", 5)];

pub(crate) fn comparisons() {
    println!("\n| compare ring:8 --wait park --duration 20ms --runs 10 | comparisons | differ |");
    println!("| --- | ---: | ---: |");
    for (vary, seconds) in CASES {
        let end = Instant::now() + Duration::from_secs(seconds);
        let found = std::iter::from_fn(|| (Instant::now() < end).then(|| differs(vary)));
        let (all, differing) =
            found.fold((0, 0), |(all, some), yes| (all + 1, some + u32::from(yes)));
        println!("| --vary {vary} | {all} | {differing} |");
    }
}

fn differs(vary: &str) -> bool {
    let output = Command::new(env!("CARGO_BIN_EXE_unison-rt"))
        .args(["compare", "ring:8", "--wait", "park", "--duration", "20ms", "--runs", "10"])
        .args(["--json", "--vary", vary])
        .output()
        .unwrap();
    let found: Value = serde_json::from_slice(&output.stdout)
        .unwrap_or_else(|_| panic!("{vary}: {}", String::from_utf8_lossy(&output.stderr)));
    found["differs"].as_bool().unwrap()
}
