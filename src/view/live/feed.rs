//! The observer's side: follows the audit, and publishes snapshots of bounded size.

use std::{
    collections::VecDeque,
    sync::Arc,
    time::{Duration, Instant},
};

use arc_swap::ArcSwapOption;

use super::mark::{Belief, Mark, Standing};
use crate::{
    Error,
    audit::{Audit, Event, Phase, Sink, Step},
    model::{Algorithm, Bound},
    summary::Summary,
    topology::Network,
    view::Gauges,
};

const FRAME: Duration = Duration::from_millis(50);
/// The time that one column of the charts stands for.
const SAMPLE: Duration = Duration::from_millis(250);
const MOST_SAMPLES: usize = 64;
/// How many samples the rate is averaged over.
const RATE_SAMPLES: usize = 4;
/// More than a terminal has room for.
pub(super) const MOST_MARKS: usize = 1 << 14;

/// All that one frame shows.
#[derive(Clone, Debug)]
pub(super) struct Snapshot {
    pub(super) algorithm: &'static str,
    pub(super) network: Network,
    pub(super) period: Option<u64>,
    /// One for each `nodes_per_mark` consecutive nodes.
    pub(super) marks: Vec<Mark>,
    pub(super) nodes_per_mark: usize,
    pub(super) phase: Phase,
    pub(super) silent: bool,
    pub(super) moves: u64,
    pub(super) moves_per_second: f64,
    pub(super) faults: u64,
    /// From the last fault until no root was left, or until now.
    pub(super) rounds: u64,
    pub(super) round_bound: Option<Bound>,
    pub(super) now: Trouble,
    /// Oldest first.
    pub(super) history: Vec<Trouble>,
}

/// How many nodes are roots, are in error, and follow a made-up leader.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Trouble {
    pub(super) roots: u64,
    pub(super) errors: u64,
    pub(super) misled: u64,
}

struct Sample {
    began: Instant,
    moves_before: u64,
    /// Peaks, so that a recovery too quick for any frame still shows.
    peak: Trouble,
}

pub(in crate::view) struct Feed {
    latest: Arc<ArcSwapOption<Snapshot>>,
    published: Instant,
    gauges: Gauges,
    rounds: u64,
    samples: VecDeque<Sample>,
}

impl Feed {
    pub(super) fn new(latest: Arc<ArcSwapOption<Snapshot>>) -> Self {
        Self {
            latest,
            published: Instant::now(),
            gauges: Gauges::default(),
            rounds: 0,
            samples: VecDeque::new(),
        }
    }

    fn trouble(&self) -> Trouble {
        let now = self.gauges.now();
        Trouble { roots: now.roots as u64, errors: now.errors as u64, misled: now.believers as u64 }
    }

    fn mark<A: Algorithm>(&self, audit: &Audit<A>, p: usize) -> Mark {
        let (algorithm, state) = (audit.algorithm(), &audit.states()[p]);
        let belief = algorithm.simulated().and_then(|simulated| {
            let (branch, ids) = (simulated.branch(state)?, simulated.ids());
            let standing = match simulated.root() {
                Some(root) if ids[root] == branch.leader => Standing::Winner,
                _ if self.gauges.is_real(branch.leader) => Standing::Rival,
                _ => Standing::MadeUp,
            };
            let mut neighbors = audit.network().neighbors(p).iter().copied();
            let parent = neighbors.find(|&q| Some(ids[q as usize]) == branch.parent);
            Some(Belief { leader: branch.leader, dist: branch.dist, standing, parent })
        });
        Mark { look: algorithm.depict(state), is_root: audit.is_root(p), belief }
    }

    pub(super) fn publish<A: Algorithm>(&mut self, audit: &Audit<A>) {
        self.published = Instant::now();
        if self.samples.back().is_none_or(|last| self.published - last.began >= SAMPLE) {
            self.samples.drain(..self.samples.len().saturating_sub(MOST_SAMPLES - 1));
            let (began, moves_before) = (self.published, audit.moves());
            self.samples.push_back(Sample { began, moves_before, peak: self.trouble() });
        }
        let since = &self.samples[self.samples.len().saturating_sub(RATE_SAMPLES + 1)];
        let seconds = (self.published - since.began).max(FRAME).as_secs_f64();

        let n = audit.states().len();
        let nodes_per_mark = n.div_ceil(MOST_MARKS);
        let marks = (0..n).step_by(nodes_per_mark).filter_map(|first| {
            (first..n.min(first + nodes_per_mark)).map(|p| self.mark(audit, p)).reduce(Mark::worse)
        });
        self.latest.store(Some(Arc::new(Snapshot {
            algorithm: A::NAME,
            network: audit.network().clone(),
            period: audit.algorithm().period(),
            marks: marks.collect(),
            nodes_per_mark,
            phase: audit.phase(),
            silent: audit.is_terminal(),
            moves: audit.moves(),
            moves_per_second: (audit.moves() - since.moves_before) as f64 / seconds,
            faults: audit.history().faults,
            rounds: self.rounds,
            round_bound: audit.theorems().rounds,
            now: self.trouble(),
            history: self.samples.iter().map(|sample| sample.peak).collect(),
        })));
    }
}

impl<A: Algorithm> Sink<A> for Feed {
    fn start(&mut self, audit: &Audit<A>) -> Result<(), Error> {
        self.gauges = Gauges::new(audit);
        self.publish(audit);
        Ok(())
    }

    fn step(&mut self, step: &Step<A::State>, audit: &Audit<A>) -> Result<(), Error> {
        if self.gauges.now().roots > 0 || matches!(step.event, Event::Fault(_)) {
            self.rounds = audit.episode_rounds();
        }
        self.gauges.follow(step, audit);
        let now = self.trouble();
        if let Some(Sample { peak, .. }) = self.samples.back_mut() {
            peak.roots = peak.roots.max(now.roots);
            peak.errors = peak.errors.max(now.errors);
            peak.misled = peak.misled.max(now.misled);
        }
        Ok(())
    }

    fn idle(&mut self, audit: &Audit<A>) {
        if self.published.elapsed() >= FRAME {
            self.publish(audit);
        }
    }

    fn finish(&mut self, _: &Summary) -> Result<(), Error> {
        Ok(())
    }
}
