//! The help that depends on the program: the built-in one, or a user's.

use super::program;

const ABOUT: &str = "Self-stabilizing unison on real threads, with every move audited";

const EXAMPLES: &str = "\
Examples:
  unison-rt run torus:4x4 --algorithm leader      elect a leader from garbage
  unison-rt stress                                test this machine
  unison-rt score                                 score its scheduler";

const EXIT_STATUS: &str = "\
Exit status:
  0 pass   1 violation   2 bad usage or input   3 refused by the machine
  4 inconclusive   130 interrupted";

const OWN_SWEEP: &str = "\
A campaign's keys are the flags of `run` and `simulate`, and a list makes an axis:
  topology = \"ring:{size}\"
  size = [4, 8, 16]
  executor = [\"threads\", \"central\"]     # threads, or a daemon of `simulate`
  seeds = 5";

pub(super) fn about() -> &'static str {
    match &program::current().offers[..] {
        [only] => only.card.about,
        _ if program::current().is_builtin() => ABOUT,
        _ => "Self-stabilizing algorithms on real threads, with every move audited",
    }
}

pub(super) fn after_help() -> String {
    let examples = match program::current().is_builtin() {
        true => EXAMPLES.into(),
        false => own_examples(["run ring:5 --watch", "simulate ring:5 --report run.html"]),
    };
    format!("{examples}\n\n{EXIT_STATUS}")
}

fn own_examples<'a>(calls: impl IntoIterator<Item = &'a str>) -> String {
    let line = |call| format!("\n  {} {call}", program::current().name);
    calls.into_iter().map(line).fold("Examples:".into(), |text, line| text + &line)
}

/// A user's program has none of the built-in algorithms, which the examples name.
pub(super) fn adapt(mut command: clap::Command) -> clap::Command {
    let program = program::current();
    let calls: &[&str] = match command.get_name() {
        _ if program.is_builtin() => return command,
        "run" => &["run ring:5 --watch", "run ring:5 --report run.html --trace run.jsonl"],
        "stress" => {
            command = command.about("On threads, recover from fault after fault");
            &["stress ring:5 --duration 5s"]
        }
        "simulate" => &["simulate ring:5 --daemon central --search moves"],
        "verify" if program.offers.iter().any(|offer| offer.is_finite) => &["verify ring:4"],
        "replay" => &["run ring:5 --trace run.jsonl", "replay run.jsonl --report run.html"],
        "sweep" => return command.after_help(OWN_SWEEP),
        "compare" => &["compare ring:5 --vary wait=park,yield"],
        "graph" => &["graph ring:5"],
        "completions" => &["completions bash"],
        _ => return command.hide(true),
    };
    command.after_help(own_examples(calls.iter().copied()))
}
