//! Rare faults, planted below the checks to show that they are found and rightly blamed.
//!
//! A plant changes only what is read, written, computed or locked. The diagnosis is not told of it.

use std::{
    fmt,
    str::FromStr,
    time::{Duration, Instant},
};

use clap::ValueEnum;
use parking_lot::Mutex;

use super::memory::{Key, LINE_WORDS, Line, Mismatch, Pattern, Vectors};
use crate::{machine::os, model::Rng, runtime::flag_value, summary::Load};

/// Between two strikes the CPU handles at least so many words, and this much time passes. The time
/// decides on real hardware, where that is millions of words, and the count under an emulator.
const WORDS_BETWEEN: usize = 10_000;
const TIME_BETWEEN: Duration = Duration::from_millis(25);

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum PlantKind {
    /// A load flips a bit.
    Read,
    /// A store flips a bit.
    Write,
    /// A load gives what the line held before.
    Stale,
    /// Locks do not hold.
    Lock,
    /// The CPU stops.
    Freeze,
    /// A bit flips at rest.
    Memory,
    /// The multiplier flips a bit.
    Compute,
    /// An atomic update is lost.
    Atomic,
    /// An instruction is taken for illegal.
    Crash,
}

impl PlantKind {
    /// The loads under which it can strike.
    pub(super) fn loads(self) -> &'static [Load] {
        use Load::*;
        match self {
            Self::Read | Self::Write | Self::Stale | Self::Memory => {
                &[Coherence, Cache, Memory, Scheduler]
            }
            Self::Lock => &[Coherence, Scheduler],
            Self::Compute => &[Compute],
            Self::Atomic => &[Consistency],
            Self::Freeze | Self::Crash => {
                &[Compute, Consistency, Coherence, Cache, Memory, Scheduler]
            }
        }
    }
}

/// What to plant, and on which CPU. Memory has none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Plant {
    pub(crate) kind: PlantKind,
    pub(crate) cpu: Option<usize>,
}

impl FromStr for Plant {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let mend = "write memory, or KIND@CPU as in read@3, with read, write, stale, lock, freeze, \
                    compute, atomic or crash";
        let (kind, cpu) =
            text.split_once('@').map_or((text, None), |(kind, cpu)| (kind, Some(cpu)));
        let kind = PlantKind::from_str(kind.trim(), true).map_err(|_| mend)?;
        let cpu = cpu.map(|cpu| cpu.trim().parse().map_err(|_| mend)).transpose()?;
        ((kind == PlantKind::Memory) == cpu.is_none()).then_some(Self { kind, cpu }).ok_or(mend)
    }
}

impl fmt::Display for Plant {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&flag_value(self.kind))?;
        self.cpu.map_or(Ok(()), |cpu| write!(f, "@{cpu}"))
    }
}

/// A plant at work.
pub(super) struct Planted {
    kind: PlantKind,
    /// The CPU whose work sets the pace, even for memory.
    cpu: usize,
    wear: Mutex<Wear>,
}

struct Wear {
    words: usize,
    struck: Option<Instant>,
    rng: Rng,
}

impl Planted {
    pub(super) fn new(plant: Plant, any_cpu: usize, seed: u64) -> Self {
        let wear = Mutex::new(Wear { words: 0, struck: None, rng: Rng::new(seed) });
        Self { kind: plant.kind, cpu: plant.cpu.unwrap_or(any_cpu), wear }
    }

    /// DRAM does not lose what stays in the caches, so the `memory` load has that plant, if it runs.
    pub(super) fn strikes_under(&self, load: Load, loads: &[Load]) -> bool {
        self.kind != PlantKind::Memory || load == Load::Memory || !loads.contains(&Load::Memory)
    }
}

/// How the loads reach the machine: through the plant, if there is one.
#[derive(Clone, Copy)]
pub(super) struct Access<'a> {
    pub(super) vectors: Vectors,
    pub(super) plant: Option<&'a Planted>,
}

impl Access<'_> {
    /// Compares `lines`, as `cpu` reads them, with `pattern`. They are a block's from line
    /// `first` on, and that block's key was `former` before.
    pub(super) fn check(
        self,
        cpu: Option<usize>,
        lines: &[Line],
        pattern: Pattern,
        former: Key,
        first: usize,
    ) -> Option<Mismatch> {
        if self.plant.is_none() || lines.is_empty() {
            return self.vectors.check(lines, pattern);
        }
        let flipped = self.strike(PlantKind::Read, cpu, lines.len()).map(|(index, bit)| {
            let mut read = lines[index];
            read.flip(bit);
            (index, read)
        });
        let stale = || self.strike(PlantKind::Stale, cpu, lines.len());
        let Some((index, read)) =
            flipped.or_else(|| stale().map(|(at, _)| (at, former.pattern().line(first + at))))
        else {
            return self.vectors.check(lines, pattern);
        };
        let pieces = [(0, &lines[..index]), (index, &[read]), (index + 1, &lines[index + 1..])];
        pieces.into_iter().find_map(|(first, piece)| {
            self.vectors.check(piece, pattern.from(first)).map(|(at, read)| (first + at, read))
        })
    }

    /// Called on lines that have been at rest.
    pub(super) fn age(self, cpu: Option<usize>, lines: &mut [Line]) {
        self.flip(PlantKind::Memory, cpu, lines);
    }

    /// Called on lines that `cpu` has just written.
    pub(super) fn written(self, cpu: Option<usize>, lines: &mut [Line]) {
        self.flip(PlantKind::Write, cpu, lines);
    }

    /// Whether this kind strikes the calling thread's CPU, now that it has handled so many more lines.
    pub(super) fn strikes(self, kind: PlantKind, lines: usize) -> bool {
        self.plant.is_some()
            && self.strike(kind, os::current_cpu().map(usize::from), lines).is_some()
    }

    /// Called on each tick of any load.
    pub(super) fn freeze_or_crash(self) {
        const LINES_A_TICK: usize = 128;
        if self.strikes(PlantKind::Crash, LINES_A_TICK) {
            let _ = signal_hook::low_level::raise(signal_hook::consts::SIGILL);
        }
        if let Some(plant) = self.plant.filter(|_| self.strikes(PlantKind::Freeze, LINES_A_TICK)) {
            // A stopped CPU keeps its thread, which spins, as one that slept would leave it to others.
            let _ = os::set_cpus(&[plant.cpu]);
            loop {
                std::hint::spin_loop();
            }
        }
    }

    fn flip(self, kind: PlantKind, cpu: Option<usize>, lines: &mut [Line]) {
        if let Some((index, bit)) = self.strike(kind, cpu, lines.len()) {
            lines[index].flip(bit);
        }
    }

    /// Counts the lines, and now and then picks one of them and a bit.
    fn strike(self, kind: PlantKind, cpu: Option<usize>, lines: usize) -> Option<(usize, usize)> {
        let plant = self.plant.filter(|plant| plant.kind == kind && Some(plant.cpu) == cpu)?;
        let wear = &mut *plant.wear.lock();
        wear.words += lines * LINE_WORDS;
        if wear.words < WORDS_BETWEEN || wear.struck.is_some_and(|at| at.elapsed() < TIME_BETWEEN) {
            return None;
        }
        (wear.words, wear.struck) = (0, Some(Instant::now()));
        Some((wear.rng.below(lines.max(1) as u64) as usize, wear.rng.below(512) as usize))
    }
}
