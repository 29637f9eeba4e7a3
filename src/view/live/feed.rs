//! The observer's side: follows the scene, and publishes snapshots of bounded size.

use std::{
    collections::VecDeque,
    sync::Arc,
    time::{Duration, Instant},
};

use arc_swap::ArcSwapOption;
use unicode_width::UnicodeWidthStr;

use super::mark::{Belief, Mark, Standing};
use crate::{
    text::printable,
    topology::Network,
    view::{
        map::{self, Point},
        scene::{Counts, Progress, Reading, Scene, Setting, States, Step, View},
        text::shorten,
    },
};

const FRAME: Duration = Duration::from_millis(50);
/// The time that one column of the charts stands for.
const SAMPLE: Duration = Duration::from_millis(250);
const MOST_SAMPLES: usize = 64;
/// How many samples the rate is averaged over.
const RATE_SAMPLES: usize = 4;
/// More than a terminal has room for.
pub(super) const MOST_MARKS: usize = 1 << 14;
/// Past this many nodes or edges, names, states or edges would only be clutter.
pub(super) const CLUTTER: usize = 600;
/// Longer states are cut.
const STATE_WIDTH: usize = 24;

/// All that one frame shows.
#[derive(Clone)]
pub(super) struct Snapshot {
    pub(super) setting: Arc<Setting>,
    /// One for each `nodes_per_mark` consecutive nodes.
    pub(super) marks: Vec<Mark>,
    pub(super) nodes_per_mark: usize,
    pub(super) positions: Option<Arc<[Point]>>,
    /// Each node's state, if the nodes are few and build no tree; and the widest so far.
    pub(super) states: Vec<String>,
    pub(super) state_width: usize,
    pub(super) now: Reading,
    pub(super) moves_per_second: f64,
    /// From the last fault until it was legitimate, or until now.
    pub(super) rounds: u64,
    /// The nodes that follow the winner.
    pub(super) followers: usize,
    pub(super) counts: Counts,
    /// The peaks of the whole run, and of each sample, oldest first.
    pub(super) peak: Counts,
    pub(super) history: Vec<Counts>,
}

struct Sample {
    began: Instant,
    moves_before: u64,
    /// Peaks, so that a recovery too quick for any frame still shows.
    peak: Counts,
}

pub(super) struct Feed {
    latest: Arc<ArcSwapOption<Snapshot>>,
    published: Instant,
    positions: Option<Arc<[Point]>>,
    state_width: usize,
    rounds: u64,
    peak: Counts,
    samples: VecDeque<Sample>,
}

impl Feed {
    pub(super) fn new(latest: Arc<ArcSwapOption<Snapshot>>) -> Self {
        Self {
            latest,
            published: Instant::now(),
            positions: None,
            state_width: 0,
            rounds: 0,
            peak: Counts::default(),
            samples: VecDeque::new(),
        }
    }

    fn publish(&mut self, scene: &Scene, states: &dyn States) {
        self.published = Instant::now();
        if self.samples.back().is_none_or(|last| self.published - last.began >= SAMPLE) {
            self.samples.drain(..self.samples.len().saturating_sub(MOST_SAMPLES - 1));
            let (began, moves_before) = (self.published, scene.now.moves);
            self.samples.push_back(Sample { began, moves_before, peak: scene.counts });
        }
        let since = &self.samples[self.samples.len().saturating_sub(RATE_SAMPLES + 1)];
        let seconds = (self.published - since.began).max(FRAME).as_secs_f64();

        let n = scene.nodes().len();
        let (nodes_per_mark, mut followers) = (n.div_ceil(MOST_MARKS), 0);
        let marks = (0..n).step_by(nodes_per_mark).filter_map(|first| {
            let marks = (first..n.min(first + nodes_per_mark)).map(|p| mark(scene, p));
            marks
                .inspect(|mark| followers += usize::from(mark.follows_winner()))
                .reduce(Mark::worse)
        });
        let marks = marks.collect();
        let shown = if scene.setting.winner.is_none() && n <= CLUTTER { n } else { 0 };
        let state = |p| shorten(&printable(&states.show(p)), STATE_WIDTH);
        let states: Vec<_> = (0..shown).map(state).collect();
        self.state_width =
            states.iter().map(|state| state.width()).fold(self.state_width, Ord::max);
        self.latest.store(Some(Arc::new(Snapshot {
            setting: Arc::clone(&scene.setting),
            marks,
            nodes_per_mark,
            positions: self.positions.clone(),
            states,
            state_width: self.state_width,
            now: scene.now,
            moves_per_second: (scene.now.moves - since.moves_before) as f64 / seconds,
            rounds: self.rounds,
            followers,
            counts: scene.counts,
            peak: self.peak,
            history: self.samples.iter().map(|sample| sample.peak).collect(),
        })));
    }
}

impl View for Feed {
    fn start(&mut self, scene: &Scene, states: &dyn States) {
        (self.positions, self.peak) = (positions(&scene.setting.network), scene.counts);
        self.publish(scene, states);
    }

    fn step(&mut self, _: &Step, scene: &Scene, _: &dyn States) {
        let Scene { before, now, counts, .. } = *scene;
        if before.progress == Progress::Stabilizing || now.faults > before.faults {
            self.rounds = now.round;
        }
        self.peak = self.peak.zip(counts, Ord::max);
        if let Some(Sample { peak, .. }) = self.samples.back_mut() {
            *peak = peak.zip(counts, Ord::max);
        }
    }

    fn idle(&mut self, scene: &Scene, states: &dyn States) {
        if self.published.elapsed() >= FRAME {
            self.publish(scene, states);
        }
    }
}

fn mark(scene: &Scene, p: usize) -> Mark {
    let (node, Setting { network, period, ids, winner, .. }) = (scene.nodes()[p], &*scene.setting);
    let belief = node.branch.map(|branch| {
        let standing = match scene.node_of(branch.leader) {
            None => Standing::MadeUp,
            leader if leader != *winner => Standing::Rival,
            leader if leader == Some(p) => Standing::Leader,
            Some(_) => Standing::Winner,
        };
        let mut neighbors = network.neighbors(p).iter().copied();
        let parent = neighbors.find(|&q| Some(ids[q as usize]) == branch.parent);
        Belief { leader: branch.leader, dist: branch.dist, standing, parent }
    });
    let (look, is_root, is_enabled) = (node.look, node.is_root, node.is_enabled);
    Mark { look, has_clock: period.is_some(), is_root, is_enabled, belief }
}

/// Where each mark goes, if the graph says.
fn positions(network: &Network) -> Option<Arc<[Point]>> {
    let n = network.node_count();
    let given: Vec<_> = (0..n).map(|p| network.position(p)).collect();
    // A lattice stays as it is, as its whole numbers let it be drawn evenly.
    let whole = |at: &Option<Point>| at.filter(|at| at.iter().all(|x| x.fract() == 0.0));
    let points = given.iter().map(whole).collect::<Option<Vec<_>>>().or_else(|| {
        let beside = |p| network.neighbors(p).iter().map(|&q| q as usize).collect();
        map::draw(&given, &Vec::from_iter((0..n).map(beside)))
    })?;
    Some(points.into_iter().step_by(n.div_ceil(MOST_MARKS)).collect())
}
