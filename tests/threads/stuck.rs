//! A thread that hangs in the algorithm's own code.

use std::{
    sync::atomic::{AtomicU32, Ordering::SeqCst},
    thread,
    time::Duration,
};

use serde::{Deserialize, Serialize};
use unison_rt::{
    Run,
    model::{Algorithm, Neighbors, Rng, Rule, State},
    runtime::{Options, Wait},
    summary::{Check, Ending, StuckReason, Summary, Verdict},
    trace::Trace,
};

use crate::{network, options};

/// The traps that have been opened, a bit for each test.
static OPENED: AtomicU32 = AtomicU32::new(0);

/// A count that cannot be written once it is 5, if it has a trap. A mover holds its locks and its
/// place in the order of moves when it writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct Count {
    value: u64,
    trap: u32,
    spins: bool,
}

impl State for Count {
    type Rest = (u32, bool);

    fn split(&self) -> (u64, Self::Rest) {
        let is_node = thread::current().name() == Some("2");
        while is_node && self.value == 5 && OPENED.load(SeqCst) & self.trap == 0 {
            if !self.spins {
                thread::sleep(Duration::from_millis(300));
            }
        }
        (self.value, (self.trap, self.spins))
    }

    fn join(value: u64, &(trap, spins): &Self::Rest) -> Self {
        Self { value, trap, spins }
    }
}

/// A node counts on when no neighbour is behind it.
struct Counting(Count);

impl Algorithm for Counting {
    type State = Count;
    const NAME: &'static str = "counting";
    const RULES: &'static [&'static str] = &["count"];

    fn step(&self, own: &Count, neighbors: Neighbors<Count>) -> Option<(Rule, Count)> {
        let next = Count { value: own.value + 1, ..*own };
        neighbors.iter().all(|other| other.value >= own.value).then_some((Rule(0), next))
    }
    fn is_root(&self, _: &Count, _: Neighbors<Count>) -> bool {
        false
    }
    fn random_state(&self, _: usize, _: &mut Rng) -> Count {
        self.0
    }
}

/// The summary that comes while node 2 is still stuck.
fn trapped(test: u32, spins: bool, options: Options) -> Summary {
    let (network, trap) = (network("ring:6"), 1 << test);
    let algorithm = Counting(Count { value: 0, trap, spins });
    let folder = tempfile::tempdir().unwrap();
    let (path, mut early) = (folder.path().join("t.jsonl"), None);
    let run = Run::new(&network, &algorithm).options(options).trace(&path).on_stuck(|summary| {
        early = Some((summary.clone(), Trace::open(&path).and_then(|it| it.replay(&algorithm))));
        OPENED.fetch_or(trap, SeqCst);
    });
    let returned = run.run().unwrap().summary;
    let (summary, replayed) = early.unwrap();
    let replayed = replayed.unwrap();
    assert_eq!((&returned.stuck, returned.moves), (&summary.stuck, summary.moves));
    assert_eq!((replayed.ending, &replayed.stuck), (summary.ending, &summary.stuck));
    assert_eq!(summary.stuck[0].node.as_deref(), Some("2"), "{:#?}", summary.stuck);
    summary
}

#[test]
fn a_thread_that_hangs_with_its_locks_and_its_ticket_is_named() {
    let summary = trapped(0, false, options(|o| o.stall_after = Duration::from_secs(1)));
    assert_eq!((summary.verdict, summary.ending), (Verdict::Inconclusive, Ending::Stalled));
    assert!(summary.stuck[0].reason < StuckReason::Pausing);
}

#[cfg(target_os = "linux")]
#[test]
fn a_thread_that_spins_for_ever_is_told_from_those_that_spin_beside_it() {
    let spinning = options(|o| {
        (o.wait, o.stall_after) = (Wait::Spin, Duration::from_secs(2));
        o.scheduling.pin = unison_rt::runtime::Pinning::RoundRobin;
    });
    let summary = trapped(1, true, spinning);
    let (cause, pins) = (&summary.stuck[0], summary.machine.unwrap().pinned_to.unwrap());
    assert_eq!((cause.reason, cause.cpu), (StuckReason::Spinning, Some(pins[2] as u32)));
}

#[test]
fn a_long_wait_is_found_behind_a_ticket_that_is_never_filled() {
    let summary = trapped(2, false, options(|o| o.max_wait = Some(Duration::from_secs(1))));
    assert_eq!(
        (summary.verdict, summary.violations[0].check),
        (Verdict::Violation, Check::MaxWait)
    );
    assert!(!summary.waits.last().unwrap().moved);
}
