//! `cargo bench --bench machine_test [-- SECTION... UNIT...]`: how well and how fast the machine test
//! finds a bad CPU. The sections are `speed`, `once`, `often` and `rarely`.
//!
//! All but the first need `bad-core` on the `PATH`, and a quiet machine with CPUs 0 and 1. `RUNS`
//! sets the runs of each case (10), and `UNISON_RT` names another build to measure.

#[cfg(target_os = "linux")]
mod bad_core;
mod speed;

use std::env;

fn binary() -> String {
    env::var("UNISON_RT").unwrap_or(env!("CARGO_BIN_EXE_unison-rt").into())
}

fn main() {
    let arguments = Vec::from_iter(env::args().skip(1).filter(|argument| argument != "--bench"));
    let is_named = |name: &str| arguments.iter().any(|argument| argument == name);
    let is_chosen = |name| arguments.is_empty() || is_named(name);
    if is_chosen("speed") {
        speed::table();
    }
    #[cfg(target_os = "linux")]
    for trial in bad_core::TRIALS.into_iter().filter(|trial| is_chosen(trial.name)) {
        let named = Vec::from_iter(trial.units.iter().copied().filter(|unit| is_named(unit)));
        let runs = env::var("RUNS").map_or(10, |runs| runs.parse().expect("RUNS is a number"));
        trial.table(if named.is_empty() { trial.units } else { &named }, runs);
    }
}
