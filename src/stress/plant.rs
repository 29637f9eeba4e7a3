//! Rare faults, planted below the checks to show that they are found and rightly blamed.
//!
//! A plant changes only what is read, written or locked. It leaves no record for the blame to use.

use std::{
    fmt,
    str::FromStr,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    time::{Duration, Instant},
};

use clap::ValueEnum;
use parking_lot::Mutex;

use super::{
    pattern::{LINE_WORDS, Line, Pattern},
    vector::{Mismatch, Vectors},
};
use crate::{model::Rng, runtime::flag_value};

/// Between two strikes the CPU handles at least so many words, and this much time passes. The time
/// decides on real hardware, where that is millions of words, and the count under an emulator.
const RARITY: (usize, Duration) = (10_000, Duration::from_millis(25));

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
        let mend =
            "write memory, or KIND@CPU as in read@3, with read, write, stale, lock or freeze";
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
    thawed: AtomicBool,
}

struct Wear {
    words: usize,
    struck: Option<Instant>,
    rng: Rng,
}

impl Planted {
    pub(super) fn new(plant: Plant, any_cpu: usize, seed: u64) -> Self {
        let wear = Mutex::new(Wear { words: 0, struck: None, rng: Rng::new(seed) });
        Self { kind: plant.kind, cpu: plant.cpu.unwrap_or(any_cpu), wear, thawed: false.into() }
    }

    /// Lets a frozen thread go.
    pub(super) fn thaw(&self) {
        self.thawed.store(true, Relaxed);
    }
}

/// What the blocks are read and written with.
#[derive(Clone, Copy)]
pub(super) struct Bench<'a> {
    pub(super) vectors: Vectors,
    pub(super) plant: Option<&'a Planted>,
}

impl Bench<'_> {
    /// Compares `lines`, as `cpu` reads them, with `pattern`. They held `former` before.
    pub(super) fn check(
        self,
        cpu: Option<usize>,
        lines: &[Line],
        pattern: Pattern,
        former: Pattern,
    ) -> Option<Mismatch> {
        self.freeze(cpu, lines);
        let flipped = self.strike(PlantKind::Read, cpu, lines.len()).map(|(index, bit)| {
            let mut read = lines[index];
            read.flip(bit);
            (index, read)
        });
        let stale = || self.strike(PlantKind::Stale, cpu, lines.len());
        let Some((index, read)) = flipped.or_else(|| stale().map(|(at, _)| (at, former.line(at))))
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

    /// Whether locks fail on `cpu`, now that it has handled so many more lines.
    pub(super) fn loses_locks(self, cpu: Option<usize>, lines: usize) -> bool {
        self.strike(PlantKind::Lock, cpu, lines).is_some()
    }

    fn flip(self, kind: PlantKind, cpu: Option<usize>, lines: &mut [Line]) {
        if let Some((index, bit)) = self.strike(kind, cpu, lines.len()) {
            lines[index].flip(bit);
        }
    }

    /// It spins, as a thread that slept would leave its CPU to others.
    fn freeze(self, cpu: Option<usize>, lines: &[Line]) {
        if let Some(plant) =
            self.plant.filter(|_| self.strike(PlantKind::Freeze, cpu, lines.len()).is_some())
        {
            // A stopped CPU keeps its thread. If we may not stay, the blame follows the thread.
            let _ = crate::machine::os::set_cpus(&[plant.cpu]);
            while !plant.thawed.load(Relaxed) {
                std::hint::spin_loop();
            }
        }
    }

    /// Counts the lines, and now and then picks one of them and a bit.
    fn strike(self, kind: PlantKind, cpu: Option<usize>, lines: usize) -> Option<(usize, usize)> {
        let plant = self.plant.filter(|plant| plant.kind == kind && Some(plant.cpu) == cpu)?;
        let wear = &mut *plant.wear.lock();
        wear.words += lines * LINE_WORDS;
        if wear.words < RARITY.0 || wear.struck.is_some_and(|at| at.elapsed() < RARITY.1) {
            return None;
        }
        (wear.words, wear.struck) = (0, Some(Instant::now()));
        Some((wear.rng.below(lines.max(1) as u64) as usize, wear.rng.below(512) as usize))
    }
}
