//! New starts and schedules, most of them a small change to an earlier trial's.

use super::schedule::{Schedule, ScheduleSpace, index};
use crate::{
    model::{Algorithm, Move, Neighbors, Rng, is_legitimate},
    simulation::scripted::Activation,
    topology::Network,
};

/// Going backwards ends after this many states in a row that lead elsewhere.
const GUESSES: usize = 40;

/// An execution until it is legitimate, or silent if that is sought.
#[derive(Clone)]
pub(in crate::simulation) struct Trial<S> {
    pub(in crate::simulation) start: Vec<S>,
    /// Its script has every move.
    pub(in crate::simulation) schedule: Schedule,
    pub(in crate::simulation) steps: u64,
    pub(super) moves: Vec<Move<S>>,
    pub(super) figure: u64,
    /// It got there, and no check failed.
    pub(super) stabilized: bool,
}

pub(super) struct Mutator<'a, A> {
    network: &'a Network,
    algorithm: &'a A,
    schedules: ScheduleSpace<'a>,
    /// Whether a state of one node can be another's, as it cannot if it holds the node's id.
    shares_states: bool,
    rng: Rng,
}

type Plan<A> = (Vec<<A as Algorithm>::State>, Schedule);

impl<'a, A: Algorithm> Mutator<'a, A> {
    pub(super) fn new(network: &'a Network, algorithm: &'a A, is_free: bool, rng: Rng) -> Self {
        let schedules =
            ScheduleSpace { graph: network, rules: A::RULES.len(), is_free, may_insist: true };
        let mut mutator = Self { network, algorithm, schedules, shares_states: false, rng };
        mutator.shares_states = (0..16).all(|_| {
            let start = mutator.uniform_start();
            start.iter().all(|state| *state == start[0])
        });
        mutator
    }

    /// Moving neighbours at once is the key to some graphs and a distraction on others, so climbs
    /// take turns.
    pub(super) fn begin_another_climb(&mut self) {
        self.schedules.may_insist ^= true;
    }

    /// Every node makes the same draws.
    fn uniform_start(&mut self) -> Vec<A::State> {
        let seed = self.rng.below(u64::MAX);
        let draw = |p| self.algorithm.random_state(p, &mut Rng::new(seed));
        (0..self.network.node_count()).map(draw).collect()
    }

    /// Garbage at every node or, as chance would never have it, at one.
    pub(super) fn fresh(&mut self) -> Plan<A> {
        let (mut start, p) =
            (self.uniform_start(), index(&mut self.rng, self.network.node_count()));
        for p in if self.rng.below(2) == 0 { 0..start.len() } else { p..p + 1 } {
            start[p] = self.algorithm.random_state(p, &mut self.rng);
        }
        (start, self.schedules.random(&mut self.rng))
    }

    pub(super) fn child(&mut self, parent: &Trial<A::State>) -> Plan<A> {
        let (mut start, schedules) = (parent.start.clone(), self.schedules);
        let has_script = schedules.is_free && !parent.moves.is_empty();
        let schedule = match self.rng.below(20) {
            0..4 if has_script => schedules.edit(&parent.schedule, &mut self.rng),
            4..8 if has_script => self.lengthen(parent, &mut start),
            8..11 => schedules.reweigh(&parent.schedule, &mut self.rng),
            _ => loop {
                let (p, state) = self.guess(parent);
                start[p] = state;
                if self.rng.below(3) > 0 {
                    break schedules.inherit(&parent.schedule, &mut self.rng);
                }
            },
        };
        (start, schedule)
    }

    /// A node and a state for it: any at all, or one that came up in `parent`, and so has a bearing
    /// on the others there.
    fn guess(&mut self, parent: &Trial<A::State>) -> (usize, A::State) {
        let p = index(&mut self.rng, self.network.node_count());
        match parent.moves.get(index(&mut self.rng, 5 * parent.moves.len() / 2)) {
            Some(m) => (if self.shares_states { p } else { m.node }, m.state.clone()),
            None => (p, self.algorithm.random_state(p, &mut self.rng)),
        }
    }

    /// Takes the first few moves for granted, and then goes backwards: by guessing states from
    /// which one move leads to the start.
    fn lengthen(&mut self, parent: &Trial<A::State>, start: &mut [A::State]) -> Schedule {
        let Self { network, algorithm, .. } = *self;
        let granted = index(&mut self.rng, parent.moves.len().min(6));
        parent.moves[..granted].iter().for_each(|m| start[m.node] = m.state.clone());
        let (mut script, mut misses) = (Vec::new(), 0);
        while misses < GUESSES && script.len() < granted + start.len() {
            let (p, guess) = self.guess(parent);
            let present = std::mem::replace(&mut start[p], guess);
            let next = algorithm.step(&start[p], Neighbors::of(network, start, p));
            if next.is_some_and(|(_, next)| next == present)
                && !is_legitimate(algorithm, network, start)
            {
                script.insert(0, Activation::alone(p));
                misses = 0;
            } else {
                (start[p], misses) = (present, misses + 1);
            }
        }
        script.extend(&parent.schedule.script[granted..]);
        Schedule { script, fallback: parent.schedule.fallback.clone() }
    }
}
