//! A damaged trace gives an error or a verdict, and never a panic.

use std::{collections::BTreeSet, fs};

use unison_rt::{
    algorithms::{Election, Ids, Period, Synchronizer, Unison},
    model::{Algorithm, Rng},
    trace::Trace,
};

const CASES: usize = 1500;
const PIECES: [&str; 12] = [
    "0",
    "3",
    "-1",
    "-2147483648",
    "4294967295",
    "18446744073709551615",
    "null",
    "fault",
    "E",
    "U",
    "\n",
    "{\"end\":\"violation\"}\n",
];

/// Replaces a number or a word, cuts a stretch out, or repeats one.
fn mutate(text: &mut String, rng: &mut Rng) {
    let from = rng.below(text.len() as u64) as usize;
    let to = (from + rng.below(200) as usize).min(text.len());
    let is_edge = |c: char| !c.is_alphanumeric() && c != '-';
    match rng.below(6) {
        0 => text.replace_range(from..to, " "),
        1 => text.insert_str(to, &text.clone()[from..to]),
        _ => {
            let start = text[..from].rfind(is_edge).map_or(0, |at| at + 1);
            let end = text[from..].find(is_edge).map_or(text.len(), |at| from + at);
            text.replace_range(start..end, PIECES[rng.below(PIECES.len() as u64) as usize]);
        }
    }
}

fn outcomes<A: Algorithm>(fixture: &str, algorithm: &A) -> BTreeSet<String> {
    let whole = format!("{}/tests/fixtures/v1/{fixture}.jsonl", env!("CARGO_MANIFEST_DIR"));
    let whole = fs::read_to_string(whole).unwrap();
    let (file, mut rng) = (tempfile::NamedTempFile::new().unwrap(), Rng::new(1));
    let outcome = |_| {
        let mut text = whole.clone();
        (0..=rng.below(2)).for_each(|_| mutate(&mut text, &mut rng));
        fs::write(&file, text).unwrap();
        let replayed = Trace::open(&file).and_then(|trace| trace.replay(algorithm));
        replayed.map_or("error".into(), |summary| summary.verdict.to_string())
    };
    (0..CASES).map(outcome).collect()
}

#[test]
fn mutated_traces_reach_every_outcome_and_no_panic() {
    let (period, ids) = (Period::least(2), Ids::random(4, 1));
    let election = Synchronizer::new(Election::new(period, &ids), period, ids);
    let mut reached = outcomes("leader", &election);
    for fixture in ["faults", "simultaneous"] {
        reached.extend(outcomes(fixture, &Unison::new(period)));
    }
    assert_eq!(Vec::from_iter(reached), ["error", "inconclusive", "pass", "violation"]);
}
