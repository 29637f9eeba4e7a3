//! The observer's side: follows the scene, and publishes snapshots of bounded size.

use std::{
    collections::{HashSet, VecDeque},
    sync::Arc,
    time::{Duration, Instant},
};

use arc_swap::ArcSwapOption;
use unicode_width::UnicodeWidthStr;

use super::mark::{Belief, Kind, Mark};
use crate::{
    model::{Bound, events::Stage},
    text::printable,
    topology::Network,
    view::{
        map::{self, Point},
        scene::{Counts, Output, Progress, Reading, Scene, Setting, States, Step, View},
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
    pub(super) round_bound: Option<Bound>,
    /// After an event, the stage, and the part that is moving.
    pub(super) stage: Option<Arc<Stage>>,
    pub(super) part: usize,
    /// For each part, the node that all of it follows, if there is one.
    pub(super) leaders: Vec<Option<usize>>,
    /// How many different ids are followed.
    pub(super) candidates: usize,
    pub(super) counts: Counts,
    /// The peaks of the whole run, and of each sample, oldest first.
    pub(super) peak: Counts,
    pub(super) history: Vec<Counts>,
}

impl Snapshot {
    /// Whether an edge of the whole network still carries anything.
    pub(super) fn links(&self, a: usize, b: usize) -> bool {
        self.stage.as_ref().is_none_or(|stage| stage.damage.links(a, b))
    }

    /// Whether a node can move now: it is enabled, and it is its part's turn.
    pub(super) fn can_move(&self, p: usize) -> bool {
        let has_turn =
            self.stage.as_ref().is_none_or(|stage| stage.part_of[p] == Some(self.part as u32));
        has_turn && self.marks[p / self.nodes_per_mark].is_enabled
    }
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
        let (nodes_per_mark, (leaders, candidates)) = (n.div_ceil(MOST_MARKS), poll(scene));
        let marks = (0..n).step_by(nodes_per_mark).filter_map(|first| {
            let nodes = first..n.min(first + nodes_per_mark);
            nodes.map(|p| mark(scene, p, &leaders)).reduce(Mark::worse)
        });
        let marks = marks.collect();
        let shown = if !scene.setting.builds_tree && n <= CLUTTER { n } else { 0 };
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
            round_bound: scene.round_bound,
            stage: scene.stage.clone(),
            part: scene.part,
            leaders,
            candidates,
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

    fn resume(&mut self, scene: &Scene, states: &dyn States) {
        self.publish(scene, states);
    }

    fn step(&mut self, _: &Step, scene: &Scene, _: &dyn States) {
        let Scene { before, now, counts, .. } = *scene;
        if before.progress == Progress::Stabilizing
            || now.faults > before.faults
            || scene.is_at_event()
        {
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

/// For each part, the node that all of it follows; and how many different ids are followed.
fn poll(scene: &Scene) -> (Vec<Option<usize>>, usize) {
    let (mut agreed, mut followed) = (vec![None; scene.winners.len()], HashSet::new());
    for (p, node) in scene.nodes().iter().enumerate() {
        if let (Some(branch), Some(part)) = (node.branch(), scene.part_of(p)) {
            let leader = scene.node_of(branch.leader, p);
            agreed[part] =
                Some(leader.filter(|_| agreed[part].is_none_or(|so_far| so_far == leader)));
            followed.insert(branch.leader);
        }
    }
    (agreed.into_iter().map(Option::flatten).collect(), followed.len())
}

fn mark(scene: &Scene, p: usize, leaders: &[Option<usize>]) -> Mark {
    let (node, Setting { network, period, ids, .. }) = (scene.nodes()[p], &*scene.setting);
    let part = scene.part_of(p);
    let belief = node.branch().map(|branch| {
        let kind = match (scene.node_of(branch.leader, p), part.and_then(|part| leaders[part])) {
            (None, _) => Kind::MadeUp,
            (_, None) => Kind::Rival,
            (_, Some(leader)) if leader == p => Kind::Leader,
            _ => Kind::Winner,
        };
        Belief { leader: branch.leader, dist: branch.dist, kind }
    });
    let with_id = |id| network.neighbors(p).iter().copied().find(|&q| ids[q as usize] == id);
    let parent = node.parent().and_then(with_id);
    let colour = match node.output {
        Some(Output::Other { look, .. }) => Some(look.clock.unsigned_abs()),
        _ => None,
    };
    let (look, is_root, is_enabled) = (node.look, node.is_root, node.is_enabled);
    let (has_clock, is_crashed) = (period.is_some(), part.is_none());
    Mark { look, has_clock, is_root, is_enabled, is_crashed, belief, colour, parent }
}

/// Where each mark goes, if the graph says.
fn positions(network: &Network) -> Option<Arc<[Point]>> {
    let n = network.node_count();
    let given: Vec<_> = (0..n).map(|p| network.position(p)).collect();
    // A lattice stays as it is, as its whole numbers let it be drawn evenly.
    let whole = |at: &Option<Point>| at.filter(|at| at.iter().all(|x| x.fract() == 0.0));
    let lattice: Option<Vec<_>> = given.iter().map(whole).collect();
    let points = lattice.or_else(|| map::draw(&given, network))?;
    Some(points.into_iter().step_by(n.div_ceil(MOST_MARKS)).collect())
}
