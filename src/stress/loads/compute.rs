//! The `compute` load: neighbours vote, through the synchronizer's `old` and `curr`.
//!
//! At each tick every node runs the same kernel on the same fresh input, and puts the digest in its
//! state. At the next it compares that with its neighbours'. On a difference both run the kernel
//! again, and one whose answer changes was wrong. If neither changes, both are reported, and their
//! other neighbours decide: the diagnosis finds the CPU that the differences have in common. The
//! ring is connected, so no CPU rests on the word of its SMT sibling alone.

use std::{
    collections::BTreeSet,
    sync::atomic::{AtomicU64, Ordering::Relaxed},
    thread,
    time::{Duration, Instant},
};

use crossbeam::utils::CachePadded;
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use super::{
    kernels::{Digests, Kernel, input::Input},
    pieces::{self, Piece},
    ring::{Context, Manner, Task},
};
use crate::{
    Error,
    algorithms::{Node, Synchronous, View},
    machine::os,
    model::Rng,
    runtime::Options,
    stress::{memory::mix, plant::PlantKind, protocol::Flaw},
    summary::{Hex, Symptom, Unit},
};

/// A CPU that would wait for a neighbour runs up to so many slices of its piece, each twice.
const SLICES: usize = 48;
/// Once in so many ticks, all CPUs sleep and then start their heaviest kernel together, at the next
/// multiple of this time. Such steps in the load are when power fails.
const TICKS_A_STEP: u64 = 1024;
const STEP_NS: u64 = 4_000_000;
/// The end of that sleep is spun, as timers are late by different amounts.
const SPUN_NS: u64 = 200_000;

/// What lasts from one turn to the next.
pub(in crate::stress) struct ComputeLoad {
    pieces: Mutex<Vec<Piece>>,
    /// Each turn goes on where the last left off.
    next_tick: AtomicU64,
}

/// A node's simulated state.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
struct Vote {
    /// The tick whose piece comes next.
    tick: u64,
    /// Its digest of the last piece, and that of the one before, if it was asked again and kept to it.
    digest: Digests,
    insisted: Option<Digests>,
}

/// A node's next state is what its thread has just computed.
struct Votes<'a>(&'a [CachePadded<Mutex<Vote>>]);

impl Synchronous for Votes<'_> {
    type State = Vote;

    const NAME: &'static str = "machine-test";

    fn step(&self, own: Node<Vote>, _: View<Vote>) -> Vote {
        *self.0[own.id as usize].lock()
    }

    fn random_state(&self, _: &mut Rng) -> Vote {
        Vote::default()
    }

    fn wants(&self, _: Node<Vote>, _: View<Vote>, _: &Vote) -> bool {
        false
    }
}

impl ComputeLoad {
    /// A worker that begins at a later turn begins at another kernel.
    pub(in crate::stress) fn new(context: &Context) -> Self {
        let next_tick = AtomicU64::new(mix(context.turn.number as u64) >> 16);
        Self { pieces: pieces::calibrate(context).into(), next_tick }
    }

    pub(in crate::stress) fn run(&self, context: &Context) -> Result<(), Error> {
        let pieces = self.pieces.lock().clone();
        let is_chosen =
            |at: &usize| context.turn.unit.is_none_or(|unit| unit == pieces[*at].kernel.unit);
        let mut chosen = Vec::from_iter((0..pieces.len()).filter(is_chosen));
        if chosen.is_empty() {
            chosen.extend(0..pieces.len());
        }
        let weight = |&at: &usize| (pieces[at].kernel.unit == Unit::Fma, pieces[at].kernel.bits);
        let heaviest =
            chosen.iter().copied().max_by_key(weight).expect("some kernels are portable");
        let (nodes_per_cpu, first_tick) = (context.nodes_per_cpu(), self.next_tick.load(Relaxed));
        let start = Vote { tick: first_tick, ..Vote::default() };
        let votes = Vec::from_iter(
            (0..nodes_per_cpu * context.turn.ring.len()).map(|_| CachePadded::new(start.into())),
        );
        let round = Round {
            load: self,
            pieces,
            context,
            chosen,
            heaviest,
            first_tick,
            nodes_per_cpu,
            votes: &votes,
        };
        let manner = Manner { nodes_per_cpu, works_ahead: true, options: Options::default() };
        context.run(Votes(&votes), manner, |_| start, |p| Voter::new(&round, p))
    }
}

/// The unit in which two runs of `unit`'s kernel differ, and what each gave there.
fn difference(unit: Unit, digests @ [a, b]: [Digests; 2]) -> (Unit, [Hex; 2]) {
    match a.own == b.own {
        true => (Unit::Mul, digests.map(|it| Hex(it.products))),
        false => (unit, digests.map(|it| Hex(it.own))),
    }
}

pub(super) fn miscomputed(cpu: Option<usize>, unit: Unit, digests: [Digests; 2]) -> Flaw {
    let (unit, [first, second]) = difference(unit, digests);
    let (expected, found) =
        (format!("one {unit} digest from two runs"), format!("{first} and then {second}"));
    Flaw::new(Symptom::Miscomputed, [cpu, None], expected, found).in_unit(Some(unit))
}

/// What the nodes of one turn agree on.
struct Round<'a> {
    load: &'a ComputeLoad,
    context: &'a Context<'a>,
    pieces: Vec<Piece>,
    /// Places in `pieces`.
    chosen: Vec<usize>,
    heaviest: usize,
    first_tick: u64,
    nodes_per_cpu: usize,
    votes: &'a [CachePadded<Mutex<Vote>>],
}

impl Round<'_> {
    fn piece_at(&self, tick: u64) -> usize {
        let in_order = self.chosen[(tick % self.chosen.len() as u64) as usize];
        if tick.is_multiple_of(TICKS_A_STEP) { self.heaviest } else { in_order }
    }

    fn unit_at(&self, tick: u64) -> Unit {
        self.pieces[self.piece_at(tick)].kernel.unit
    }
}

struct Voter<'a> {
    round: &'a Round<'a>,
    p: usize,
    input: Box<Input>,
    found_right: BTreeSet<Unit>,
    in_kernels: Duration,
    /// Each piece's least time.
    best: Vec<Option<Duration>>,
}

impl<'a> Voter<'a> {
    fn new(round: &'a Round<'a>, p: usize) -> Self {
        let (found_right, in_kernels) = Default::default();
        Self {
            round,
            p,
            input: Input::new(),
            found_right,
            in_kernels,
            best: vec![None; round.pieces.len()],
        }
    }

    fn cpu_of(&self, p: usize) -> usize {
        self.round.context.turn.ring[p / self.round.nodes_per_cpu]
    }

    /// Its CPU, unless it has been taken off it.
    fn cpu(&self) -> Option<usize> {
        os::current_cpu().map(usize::from).filter(|&cpu| cpu == self.cpu_of(self.p))
    }

    fn run(&mut self, kernel: Kernel, seed: u64, rounds: usize) -> (Digests, Duration) {
        let (context, began) = (self.round.context, Instant::now());
        context.heartbeat(self.p).set_unit(Some(kernel.unit));
        let digest = kernel.run(&mut self.input, context.seed ^ seed, rounds);
        context.heartbeat(self.p).set_unit(None);
        let took = began.elapsed();
        self.in_kernels += took;
        (digest, took)
    }

    fn compute(&mut self, tick: u64) -> Digests {
        let at = self.round.piece_at(tick);
        let Piece { kernel, rounds, .. } = self.round.pieces[at];
        let (digest, took) = self.run(kernel, tick, rounds);
        self.best[at] = Some(self.best[at].map_or(took, |best| best.min(took)));
        let is_struck = kernel.unit == Unit::Mul
            && self.round.context.access.strikes(PlantKind::Compute, rounds * kernel.operations);
        Digests { own: digest.own ^ u64::from(is_struck), ..digest }
    }

    /// Keeps a fast CPU at checked work until its neighbours have finished `tick` too.
    fn work_while_ahead(&mut self, tick: u64, neighbors: View<Vote>) {
        let Round { votes, context, ref pieces, .. } = *self.round;
        let Piece { kernel, rounds, .. } = pieces[self.round.piece_at(tick)];
        let is_ahead = || neighbors.iter().any(|q| votes[q.id as usize].lock().tick <= tick);
        for slice in (1..=SLICES as u64).take_while(|_| is_ahead()) {
            let digests =
                [(); 2].map(|()| self.run(kernel, tick ^ slice << 56, rounds.div_ceil(SLICES)).0);
            if digests[0] != digests[1] {
                context.fail(Some(self.p), miscomputed(self.cpu(), kernel.unit, digests));
            }
        }
    }

    /// Runs the piece of `vote` again, and gives the second answer.
    fn ask_again(&mut self, vote: &Vote) -> Digests {
        let (again, unit) = (self.compute(vote.tick - 1), self.round.unit_at(vote.tick - 1));
        if again != vote.digest {
            self.round
                .context
                .fail(Some(self.p), miscomputed(self.cpu(), unit, [vote.digest, again]));
        }
        again
    }

    /// Reports each neighbour that kept to another answer. Of the two, the earlier node does.
    fn report_disagreements(&self, own: &Vote, neighbors: View<Vote>) {
        for q in neighbors.iter().filter(|q| q.id as usize > self.p) {
            let Some((ours, theirs)) = own.insisted.zip(q.state.insisted).filter(|(a, b)| a != b)
            else {
                continue;
            };
            let (unit, [ours, theirs]) =
                difference(self.round.unit_at(own.tick - 2), [ours, theirs]);
            let cpus = [self.cpu(), Some(self.cpu_of(q.id as usize))];
            let found = format!("{ours} and {theirs}, though each ran it again");
            let flaw = Flaw::new(
                Symptom::Disagreed,
                cpus,
                format!("one digest from the {unit} units of both"),
                found,
            );
            self.round.context.fail(Some(self.p), flaw.in_unit(Some(unit)));
        }
    }

    /// The geometric mean of the kernels' best rounds a second, if it has run them all.
    fn rate(&self) -> Option<f64> {
        let mut sum = 0.0;
        for (best, &Piece { kernel, rounds, .. }) in self.best.iter().zip(&self.round.pieces) {
            let Kernel { unit, bits, operations, .. } = kernel;
            let rate = rounds as f64 / (*best)?.as_secs_f64();
            tracing::debug!(
                "{unit} on {bits} bits: {:.3e} operations a second",
                rate * operations as f64
            );
            sum += rate.ln();
        }
        Some((sum / self.best.len() as f64).exp()).filter(|rate| rate.is_finite())
    }
}

impl Task<Vote> for Voter<'_> {
    fn tick(&mut self, own: &Vote, neighbors: View<Vote>, _: &Vote) {
        let mut insisted = None;
        if own.tick > self.round.first_tick {
            self.report_disagreements(own, neighbors);
            if neighbors.iter().any(|q| q.state.digest != own.digest) {
                insisted = Some(self.ask_again(own)).filter(|&again| again == own.digest);
            } else if self.cpu().is_some() {
                self.found_right.insert(self.round.unit_at(own.tick - 1));
            }
        }
        if own.tick.is_multiple_of(TICKS_A_STEP) {
            let until = (os::monotonic_ns() + STEP_NS / 2).next_multiple_of(STEP_NS);
            thread::sleep(Duration::from_nanos(until.saturating_sub(os::monotonic_ns() + SPUN_NS)));
            while os::monotonic_ns() < until {}
        }
        let vote = Vote { tick: own.tick + 1, digest: self.compute(own.tick), insisted };
        *self.round.votes[self.p].lock() = vote;
        if self.round.nodes_per_cpu == 1 {
            self.work_while_ahead(own.tick, neighbors);
        }
    }
}

impl Drop for Voter<'_> {
    fn drop(&mut self) {
        let (Round { load, context, first_tick, votes, .. }, cpu) =
            (self.round, self.cpu_of(self.p));
        let last = *votes[self.p].lock();
        // No neighbour is left to check the last piece.
        if last.tick > *first_tick && !thread::panicking() {
            context.heartbeat(self.p).during(|| self.ask_again(&last));
        }
        load.next_tick.fetch_max(last.tick - 1, Relaxed);
        if self.p == 0 {
            let mut pieces = load.pieces.lock();
            pieces
                .iter_mut()
                .zip(&self.best)
                .for_each(|(piece, best)| best.iter().for_each(|&took| piece.adjust(took)));
        }
        let rate = self.rate();
        if !self.found_right.is_empty() {
            context.found_right(cpu, []);
        }
        context.add(|report| {
            report.units.entry(cpu).or_default().extend(&self.found_right);
            report.compute_rates.extend(rate.map(|rate| (cpu, rate)));
            report.kernel_seconds +=
                self.in_kernels.as_secs_f64() / self.round.nodes_per_cpu as f64;
        });
    }
}
