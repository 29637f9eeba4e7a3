//! One load on one ring of CPUs, as a run of the synchronizer.

use std::{
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    time::Duration,
};

use super::{
    block::Bay,
    deal,
    pattern::Keys,
    plan::{Settings, Shape},
    plant::Bench,
    porter::{Duty, Haul, Hold},
};
use crate::{
    Error, Network, Run,
    algorithms::{Ids, Pair, Period, Synchronizer},
    machine::os,
    model::{FaultKind, Id, Mode},
    runtime::{Faults, Hooks, Options, Progress, Scheduling, Wait},
    summary::{Load, Summary},
};

/// How long no node may move before a thread is taken for stuck, and the bytes of a block for which
/// it gets a second more: few enough for an emulator.
const PATIENCE: (Duration, u64) = (Duration::from_millis(2500), 5 << 20);

/// A load's ring and blocks. Bays that follow each other belong to one CPU.
pub(super) struct Rig<'m> {
    pub(super) shape: Shape,
    pub(super) network: Network,
    pub(super) algorithm: Synchronizer<Keys>,
    bays: Vec<Bay<'m>>,
}

/// What a turn is to do.
#[derive(Clone, Copy, Debug)]
pub(super) struct Turn {
    /// The load, by its place in the plan.
    pub(super) rig: usize,
    pub(super) manner: Manner,
    /// Which ring of CPUs.
    pub(super) deal: usize,
    /// How many places each CPU's blocks are passed on, to tell a CPU from its memory.
    pub(super) shift: usize,
    pub(super) length: Duration,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Manner {
    /// The load as it is.
    Usual,
    /// Pinned, and without faults. With several nodes to a CPU, each CPU is also its own partner.
    Crowded,
    /// Only check what the blocks hold.
    Closing,
}

/// What a turn needs of the test, and tells it on the way.
pub(super) struct Table<'a> {
    pub(super) settings: &'a Settings,
    pub(super) cpus: &'a [usize],
    pub(super) bench: Bench<'a>,
    /// Told the time and whether anything has failed. It answers whether to end early.
    pub(super) beat: &'a dyn Fn(Duration, bool) -> bool,
    /// Called if a thread does not end. The turn itself ends only when that thread does.
    pub(super) on_stuck: &'a dyn Fn(Played),
}

/// What a turn did.
pub(super) struct Played {
    pub(super) summary: Summary,
    pub(super) haul: Haul,
}

impl<'m> Rig<'m> {
    pub(super) fn new(shape: Shape, bays: Vec<Bay<'m>>, seed: u64) -> Result<Self, Error> {
        let n = shape.nodes;
        let network: Network = format!("{}:{n}", if n > 2 { "ring" } else { "path" }).parse()?;
        let ids = Ids::new((0..n as Id).collect()).expect("the numbers differ");
        let algorithm = Synchronizer::new(Keys { seed }, Period::least(network.diameter()), ids);
        Ok(Self { shape, network, algorithm: algorithm.with_mode(Mode::Greedy), bays })
    }

    /// Whether this turn ties its nodes to CPUs.
    pub(super) fn is_pinned(&self, turn: Turn) -> bool {
        (self.shape.load, turn.manner) != (Load::Scheduler, Manner::Usual)
    }

    pub(super) fn play(&self, turn: Turn, table: &Table) -> Result<Played, Error> {
        // A CPU that has gone offline leaves its nodes to another.
        let mut online = os::allowed_cpus().unwrap_or_default();
        online.retain(|cpu| table.cpus.binary_search(cpu).is_ok());
        let spare = *online.first().ok_or(Error::Machine("no CPU under test is left".into()))?;
        let (cpus, per_cpu) = (table.cpus.len(), self.shape.nodes_per_cpu);
        let (mut pins, mut bays) = (Vec::new(), Vec::new());
        for place in deal::ring(cpus, turn.deal, table.settings.seed) {
            let cpu = Some(table.cpus[place]).filter(|cpu| online.binary_search(cpu).is_ok());
            pins.extend(std::iter::repeat_n(cpu.unwrap_or(spare), per_cpu));
            bays.extend(&self.bays[(place + turn.shift) % cpus * per_cpu..][..per_cpu]);
        }

        let (duty, options) = self.options(turn, table.settings, online);
        let hold = Hold::new(bays, table.bench, duty);
        let state = |(p, [old, curr]): (usize, [_; 2])| {
            self.algorithm.state(p, Pair::correct(0), old, curr)
        };
        // The first tick writes a block on this CPU, and the second reads the neighbours'.
        let least_ticks = if duty == Duty::Closing { 1 } else { 2 };
        let enough = AtomicBool::new(false);
        let show = &mut |progress: &Progress| {
            let cut_short =
                (table.beat)(progress.elapsed, hold.has_flaws()) && duty != Duty::Closing;
            let is_over = progress.elapsed >= turn.length && hold.fewest_ticks() >= least_ticks;
            enough.fetch_or(cut_short || is_over, Relaxed);
        };
        let on_stuck = &mut |summary: &Summary| {
            (table.on_stuck)(Played { summary: summary.clone(), haul: hold.unload() })
        };
        let outcome = Run::new(&self.network, &self.algorithm)
            .seed(table.settings.seed.wrapping_add(turn.deal as u64 + turn.shift as u64))
            .start(hold.keys().enumerate().map(state).collect())
            .options(options)
            .workload(&hold, self.is_pinned(turn).then_some(pins))
            .interrupt_on(&enough)
            .run_with(Hooks { show, on_stuck: Some(on_stuck) })?;
        Ok(Played { summary: outcome.summary, haul: hold.unload() })
    }

    fn options(&self, turn: Turn, settings: &Settings, online: Vec<usize>) -> (Duty, Options) {
        let has_own_cpu = self.shape.nodes <= online.len();
        let (duty, wait) = match (turn.manner, self.shape.load) {
            (Manner::Closing, _) => (Duty::Closing, Wait::Park),
            (_, Load::Coherence) if has_own_cpu => (Duty::Locked, Wait::Spin),
            (_, Load::Coherence | Load::Scheduler) => (Duty::Locked, Wait::Park),
            (_, Load::Cache | Load::Memory) => (Duty::Ahead, Wait::Adaptive),
        };
        // These two kinds leave the keys alone, and so the blocks stay theirs.
        let kind = [FaultKind::Error, FaultKind::Skew][turn.shift % 2];
        let faults = (!self.is_pinned(turn)).then_some(Faults { kind, ..Faults::default() });
        let block_seconds = self.shape.nodes_per_cpu as u64 * self.shape.block_bytes / PATIENCE.1;
        let options = Options {
            wait,
            audit: faults.is_some(),
            ticks: if faults.is_some() { 3 } else { u64::MAX },
            faults,
            stall_after: settings
                .stall_after
                .unwrap_or(PATIENCE.0 + Duration::from_secs(block_seconds)),
            scheduling: Scheduling { cpus: Some(online), ..settings.scheduling.clone() },
            ..Options::default()
        };
        (duty, options)
    }
}
