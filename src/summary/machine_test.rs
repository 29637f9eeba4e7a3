//! What the machine test did, what failed, and whom that points to.

use std::fmt;

use serde::{Serialize, Serializer};

use super::Verdict;
use crate::machine::Cpu;

/// The machine test's own figures.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct MachineTest {
    /// The CPUs under test, with those that share the most side by side.
    pub cpus: Vec<Cpu>,
    /// The size of all blocks.
    pub bytes_held: u64,
    /// The memory that the process could have had.
    pub bytes_available: Option<u64>,
    /// The width of the vector instructions used.
    pub vector_bits: usize,
    /// What each load did, its retests included.
    pub loads: Vec<LoadFigures>,
    /// The planted fault, as `--plant` takes it.
    pub plant: Option<String>,
    /// The first failures. The first of these are the summary's violations, in the same order.
    pub failures: Vec<Failure>,
    /// How long the retest took, after the first failure.
    pub retest_seconds: Option<f64>,
    /// What the hardware itself reported meanwhile.
    pub health: Health,
    /// Whether the CPU at one place in `cpus` found right a block that the CPU at another wrote.
    #[serde(skip)]
    pub(crate) has_read: Vec<Vec<bool>>,
}

/// A way to strain the machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Load {
    /// Locks and single cache lines, passed between spinning CPUs
    Coherence,
    /// Transfers between caches
    Cache,
    /// Memory, and the links between sockets
    Memory,
    /// Wake-ups, migration and recovery, with every move audited
    Scheduler,
}

/// One load's work.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LoadFigures {
    /// Which load.
    pub load: Load,
    /// The size of one of its blocks.
    pub block_bytes: u64,
    /// How often it had the machine.
    pub turns: u64,
    /// For how long in all, the starting of threads included.
    pub seconds: f64,
    /// Its nodes' moves.
    pub moves: u64,
    /// The bytes read and compared.
    pub bytes_checked: u64,
    /// The bytes written.
    pub bytes_written: u64,
}

/// The evidence of one failure.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Failure {
    /// What was seen.
    pub symptom: Symptom,
    /// Under which load.
    pub load: Load,
    /// In which turn of the test, counted from 0.
    pub turn: usize,
    /// The time tested by the end of that turn.
    pub seconds: f64,
    /// The CPU that found it, unless the thread changed CPUs meanwhile.
    pub cpu: Option<usize>,
    /// The CPU that wrote the block, or whose move overlapped.
    pub writer_cpu: Option<usize>,
    /// The wrong word, if there is one.
    pub word: Option<WrongWord>,
}

/// How a failure showed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Symptom {
    /// A word was wrong, and right when read again.
    Misread,
    /// A word stayed wrong, in a block that had been found right.
    Decayed,
    /// A word stayed wrong, at its block's first reading.
    WrongAtFirst,
    /// Two neighbours moved at once.
    Overlap,
    /// A move or a key was not what the rules give, or a wake-up was lost.
    WrongMove,
}

/// A word that was not what had been written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct WrongWord {
    /// Its address in the process.
    pub address: Hex,
    /// Its address in the machine, which only root is told.
    pub physical_address: Option<Hex>,
    /// The NUMA node of its page.
    pub numa_node: Option<usize>,
    /// What was written.
    pub expected: Hex,
    /// What was read.
    pub read: Hex,
    /// What a second reading gave.
    pub reread: Hex,
    /// Whether the cache line read was what it had held before the last write.
    pub stale: bool,
}

/// A word or an address. In JSON it is a string such as `"0x1f"`, as numbers lose bits there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Hex(pub u64);

impl fmt::Display for Hex {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:#x}", self.0)
    }
}

impl Serialize for Hex {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// A part of the machine to which the evidence points.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Suspect {
    /// Which part.
    #[serde(flatten)]
    pub part: Part,
    /// Whether the evidence points here and nowhere else. If not, this is only a candidate.
    pub confirmed: bool,
    /// How many failures point to it.
    pub failures: usize,
    /// The part and the evidence, in a sentence.
    pub message: String,
}

/// A part of the machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
#[non_exhaustive]
pub enum Part {
    /// One CPU, with its own caches.
    Cpu(Cpu),
    /// What lies between two CPUs.
    #[non_exhaustive]
    Pair {
        /// Their numbers.
        cpus: [usize; 2],
    },
    /// Memory, or the way to it.
    #[non_exhaustive]
    Memory {
        /// The NUMA node of all its failures, if they share one.
        numa_node: Option<usize>,
    },
}

/// The hardware's own reports during a test. What Linux does not offer is `None`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Health {
    /// Machine-check exceptions, over all CPUs.
    pub machine_checks: Option<u64>,
    /// Memory errors that ECC corrected.
    pub corrected_memory_errors: Option<u64>,
    /// Memory errors that it could not.
    pub uncorrected_memory_errors: Option<u64>,
    /// The highest temperature of a CPU.
    pub highest_celsius: Option<f64>,
}

/// The result of `stress --self-test`.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct SelfTest {
    pub(crate) schema: u32,
    pub(crate) verdict: Verdict,
    pub(crate) seed: u64,
    pub(crate) trials: Vec<Trial>,
}

/// One machine test, with a plant or with none.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Trial {
    pub(crate) plant: Option<String>,
    pub(crate) found_after_seconds: Option<f64>,
    pub(crate) suspects: Vec<Suspect>,
    pub(crate) is_right: bool,
}
