//! The longest few waits of a run, no two at the same time: one stall holds many nodes up.

use std::cmp::Reverse;

const KEPT: usize = 5;

#[derive(Clone, Copy, Debug)]
pub(super) struct Wait {
    pub(super) node: usize,
    pub(super) cpu: Option<u16>,
    pub(super) ready_ns: u64,
    pub(super) moved_ns: u64,
    /// The time between those, less the CPU time of its own task.
    pub(super) waited_ns: u64,
    pub(super) moves_meanwhile: u64,
}

#[derive(Debug, Default)]
pub(super) struct WorstWaits {
    /// The longest first.
    pub(super) kept: Vec<Wait>,
    /// What a wait must exceed, so that most moves cost one comparison.
    pub(super) least_ns: u64,
}

impl WorstWaits {
    #[cold]
    pub(super) fn offer(&mut self, wait: Wait) {
        let overlaps = |it: &Wait| it.ready_ns < wait.moved_ns && wait.ready_ns < it.moved_ns;
        if self.kept.iter().any(|it| overlaps(it) && it.waited_ns >= wait.waited_ns) {
            return;
        }
        self.kept.retain(|it| !overlaps(it));
        self.kept.push(wait);
        self.kept.sort_by_key(|it| Reverse(it.waited_ns));
        self.kept.truncate(KEPT);
        self.least_ns = self.kept.get(KEPT - 1).map_or(0, |last| last.waited_ns);
    }
}
