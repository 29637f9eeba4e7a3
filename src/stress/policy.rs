//! Chooses each next turn: the loads in their shares of time, and after a failure the turns that
//! best tell its possible causes apart. It is pure.

use std::{collections::BTreeMap, time::Duration};

use serde::{Deserialize, Serialize};

use super::deal;
use crate::summary::{Failure, Load, Symptom, Unit};

/// The units that every kernel and load leans on.
pub(super) const SHARED_UNITS: [Unit; 7] =
    [Unit::VectorAlu, Unit::Load, Unit::Store, Unit::Alu, Unit::Shift, Unit::Mul, Unit::Branch];
/// Each retest is short, as failures in different turns say more than many in one.
pub(super) const RETEST_TURN: Duration = Duration::from_millis(100);
/// A long turn spends less on starting threads.
const SHORTEST_TURN: Duration = Duration::from_millis(20);
const LONGEST_TURN: Duration = Duration::from_millis(500);
/// The least and the most time for the last check of a load's blocks.
const SHORTEST_CHECK: Duration = Duration::from_millis(250);
const LONGEST_CHECK: Duration = Duration::from_secs(1);

/// One load on one ring of CPUs.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Turn {
    pub(super) number: usize,
    pub(super) load: Load,
    pub(super) purpose: Purpose,
    /// For `compute`, the one unit to run.
    pub(super) unit: Option<Unit>,
    /// The CPUs, in their order on the ring, and the number of the deal that gave it.
    pub(super) ring: Vec<usize>,
    pub(super) deal: usize,
    /// How many places each CPU's blocks are passed on, to tell a CPU from its memory.
    pub(super) shift: usize,
    pub(super) length: Duration,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Purpose {
    /// The load as it is.
    Usual,
    /// Pinned, with several nodes to a CPU, so that each CPU is also its own partner.
    Crowded,
    /// Only check what the blocks hold.
    LastCheck,
}

impl Turn {
    pub(super) fn is_crowded(&self) -> bool {
        self.purpose == Purpose::Crowded
    }

    /// Whether the scheduler places its nodes, and the ring says nothing of who meets whom.
    pub(super) fn roams(&self) -> bool {
        (self.load, self.purpose) == (Load::Scheduler, Purpose::Usual)
    }
}

/// What a retest follows up.
#[derive(Clone, Copy)]
pub(super) struct Lead<'a> {
    pub(super) failure: &'a Failure,
    pub(super) turn: &'a Turn,
    /// Whether failures have stopped coming.
    pub(super) is_cold: bool,
}

pub(super) struct Policy {
    /// The CPUs still under test, and how many there were.
    pub(super) cpus: Vec<usize>,
    planned_cpus: usize,
    loads: Vec<Load>,
    seed: u64,
    duration: Duration,
    /// Each load's turns and time.
    spent: BTreeMap<Load, (usize, Duration)>,
    turns: usize,
    deals: usize,
    retests: usize,
}

/// Most faults of real CPUs are wrong results, so `compute` has more than half of the time.
fn share(load: Load) -> f64 {
    match load {
        Load::Compute => 0.6,
        Load::Memory => 0.2,
        Load::Coherence | Load::Cache | Load::Scheduler | Load::Consistency => 0.05,
    }
}

impl Policy {
    pub(super) fn new(cpus: Vec<usize>, loads: Vec<Load>, seed: u64, duration: Duration) -> Self {
        let (spent, turns, deals, retests) = Default::default();
        Self { planned_cpus: cpus.len(), cpus, loads, seed, duration, spent, turns, deals, retests }
    }

    pub(super) fn count(&mut self, turn: &Turn, took: Duration) {
        let (turns, time) = self.spent.entry(turn.load).or_default();
        (*turns, *time) = (*turns + 1, *time + took);
        self.turns += 1;
        self.deals += usize::from(turn.deal == self.deals && !turn.roams());
    }

    /// Whether each chosen load has had a turn.
    pub(super) fn has_opened(&self) -> bool {
        self.loads.iter().all(|load| self.spent.contains_key(load))
    }

    /// The load that is furthest behind its share. First each has a short look.
    pub(super) fn usual(&self, now: Duration, lacks_pairs: bool) -> Turn {
        let behind = |load: &Load| self.spent.get(load).map(|(_, time)| time.div_f64(share(*load)));
        let load = self.loads.iter().copied().min_by_key(behind).expect("some load is chosen");
        let part = share(load) / self.loads.iter().map(|&load| share(load)).sum::<f64>();
        // `consistency` brings all pairs together in one turn. Without it they need many rings.
        let needs_rings = lacks_pairs && !self.loads.contains(&Load::Consistency);
        let turns = if needs_rings { 2 * deal::rings(self.cpus.len()).max(2) } else { 4 };
        let length = match behind(&load) {
            None if load == Load::Compute => RETEST_TURN,
            None => SHORTEST_TURN,
            Some(_) => {
                (self.duration / turns as u32).mul_f64(part).min(self.duration.saturating_sub(now))
            }
        };
        // The memory load's blocks stay with the CPU that they lie near.
        let turn = self.turn(load, length.clamp(SHORTEST_TURN, LONGEST_TURN));
        Turn { shift: if load == Load::Memory { 0 } else { turn.shift }, ..turn }
    }

    /// Every other turn is the one that failed: with the same partners, which a bad link needs, and
    /// with new ones, which clears an innocent partner. Blocks change hands each time.
    pub(super) fn retest(&mut self, lead: Lead) -> Turn {
        let (step, lap) = (self.retests % 4, self.retests / 4);
        self.retests += 1;
        let Lead { failure, turn: failed, is_cold } = lead;
        let is_crowded = failed.roams() && step == 2 || failed.is_crowded();
        let again = Turn {
            purpose: if is_crowded { Purpose::Crowded } else { Purpose::Usual },
            unit: failure.unit,
            ..self.turn(failed.load, RETEST_TURN)
        };
        match step {
            // To meet a deadlock again would take seconds, and show no more.
            _ if failure.symptom == Symptom::Hang && failure.cpu.is_none() && !is_cold => {
                self.probe(Symptom::Hang, self.retests)
            }
            0 => Turn { ring: self.ring(failed.deal), deal: failed.deal, ..again },
            2 => again,
            _ if is_cold || (step == 3 && lap % 4 == 3) => {
                self.turn(self.usual(Duration::ZERO, false).load, RETEST_TURN)
            }
            _ => self.probe(failure.symptom, 2 * lap + step / 2),
        }
    }

    /// The `number`-th turn of another kind, which only some causes of `symptom` would fail.
    fn probe(&self, symptom: Symptom, number: usize) -> Turn {
        let turn = |load| self.turn(load, RETEST_TURN);
        let compute = |unit| Turn { unit, ..turn(Load::Compute) };
        let crowded = |load| Turn { purpose: Purpose::Crowded, ..turn(load) };
        let shared = compute(Some(SHARED_UNITS[number / 2 % 4]));
        match (symptom, number % 2) {
            (Symptom::Inconsistent, 0) => crowded(Load::Consistency),
            (Symptom::Inconsistent | Symptom::Overlap | Symptom::Hang, 1) => {
                compute(Some(Unit::Atomic))
            }
            (Symptom::Misread | Symptom::Overlap, 0) => crowded(Load::Scheduler),
            (Symptom::Decayed | Symptom::WrongAtFirst, 0) if self.loads.contains(&Load::Memory) => {
                if number.is_multiple_of(4) {
                    turn(Load::Memory)
                } else {
                    crowded(Load::Scheduler)
                }
            }
            // A wrong word has two ends, but a wrong result only one.
            (Symptom::WrongAtFirst, _) => compute(Some(Unit::Store)),
            (Symptom::Misread, _) => compute(Some(Unit::Load)),
            (_, 0) => compute(None),
            _ => shared,
        }
    }

    /// The last check of `load`'s blocks, in a tenth of the test's time.
    pub(super) fn last_check(&self, load: Load) -> Turn {
        let length = (self.duration / 10).clamp(SHORTEST_CHECK, LONGEST_CHECK);
        Turn { purpose: Purpose::LastCheck, shift: 0, ..self.turn(load, length) }
    }

    fn turn(&self, load: Load, length: Duration) -> Turn {
        // Multiples of the golden ratio soon come near every shift, whatever the number of CPUs.
        let earlier = self.spent.get(&load).map_or(0, |&(turns, _)| turns);
        let shift = ((earlier as f64 * 0.618_034).fract() * self.planned_cpus as f64) as usize;
        let (number, deal, ring) = (self.turns, self.deals, self.ring(self.deals));
        Turn { number, load, purpose: Purpose::Usual, unit: None, ring, deal, shift, length }
    }

    fn ring(&self, deal: usize) -> Vec<usize> {
        deal::ring(self.cpus.len(), deal, self.seed).into_iter().map(|at| self.cpus[at]).collect()
    }
}
