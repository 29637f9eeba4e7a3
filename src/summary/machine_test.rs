//! What the machine test did, what failed, and whom that points to.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::{Unit, Verdict};
use crate::machine::Cpu;
pub use crate::machine::host::Host;

/// The machine test's own figures.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MachineTest {
    /// When it began, as RFC 3339 writes it.
    pub started: String,
    /// On what.
    pub host: Host,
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
    /// What each CPU computed, in the order of `cpus`.
    pub by_cpu: Vec<CpuUnits>,
    /// The share of the CPUs' time that the `compute` load spent in its kernels.
    pub kernel_share: Option<f64>,
    /// For each group of readers and of writers, in the order of `cpus`, whether each reader found
    /// right what each writer wrote. A group is one CPU, unless there are many.
    #[serde(skip)]
    pub(crate) has_read: Vec<Vec<bool>>,
}

/// One CPU's part in the `compute` load.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CpuUnits {
    /// Its number.
    pub cpu: usize,
    /// The geometric mean of its kernels' best rounds a second. Only CPUs of one model compare.
    pub compute_rate: Option<f64>,
    /// The units that it has, and in which no result of its was found right.
    pub untested_units: Vec<Unit>,
    /// The units in whose kernels it failed.
    pub failed_units: Vec<Unit>,
}

/// A way to strain the machine.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, clap::ValueEnum,
)]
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
    /// Each unit of each CPU, whose results its neighbours compare with theirs
    Compute,
    /// Atomic updates, shared lines, the order of stores, and remapped pages
    Consistency,
}

/// One load's work.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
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
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Failure {
    /// What was seen.
    pub symptom: Symptom,
    /// Under which load.
    pub load: Load,
    /// In which turn of the test, counted from 0.
    pub turn: usize,
    /// The time tested until it was found.
    pub seconds: f64,
    /// The CPU that found it, unless the thread changed CPUs meanwhile.
    pub cpu: Option<usize>,
    /// The CPU that wrote the block, or whose move overlapped.
    pub writer_cpu: Option<usize>,
    /// The wrong word, if there is one.
    pub word: Option<WrongWord>,
    /// The page of a wrong word, or one that the hardware has lost.
    pub page: Option<Page>,
    /// The unit whose kernel was running.
    pub unit: Option<Unit>,
}

/// A page of the test's memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Page {
    /// Its address in the process.
    pub address: Hex,
    /// Its address in the machine, which takes `CAP_SYS_ADMIN`.
    pub physical_address: Option<Hex>,
    /// Its NUMA node.
    pub numa_node: Option<usize>,
}

/// How a failure showed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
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
    /// A CPU gave two answers to one question.
    Miscomputed,
    /// Two CPUs gave different answers, and each kept to its own.
    Disagreed,
    /// An update that two CPUs share was lost, torn, out of order or unseen.
    Inconsistent,
    /// A fatal signal or a panic ended the worker.
    Crash,
    /// The hardware lost a page.
    Poisoned,
    /// A thread ran without getting on. That is no violation, and is listed in `stuck`.
    Hang,
}

/// A word that was not what had been written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct WrongWord {
    /// Its address in the process.
    pub address: Hex,
    /// Its address in the machine, which takes `CAP_SYS_ADMIN`.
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
    /// How many cache lines of its block were wrong.
    pub wrong_lines: u64,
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

impl<'de> Deserialize<'de> for Hex {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        let word = text.strip_prefix("0x").and_then(|digits| u64::from_str_radix(digits, 16).ok());
        word.map(Self).ok_or_else(|| de::Error::custom("expected a number such as \"0x1f\""))
    }
}

/// A part of the machine to which the evidence points.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Suspect {
    /// Which part.
    #[serde(flatten)]
    pub part: Part,
    /// The tested CPUs of a core, a cache or a package.
    #[serde(skip_deserializing, skip_serializing_if = "Vec::is_empty")]
    pub cpus: Vec<usize>,
    /// The units in whose kernels it failed, the most often first.
    pub units: Vec<Unit>,
    /// Whether the evidence points here and nowhere else. If not, this is only a candidate.
    pub confirmed: bool,
    /// How many failures point to it.
    pub failures: usize,
    /// The part and the evidence, in a sentence.
    pub message: String,
}

/// A part of the machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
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
        /// If it is one page, its address in the process.
        address: Option<Hex>,
        /// That page's address in the machine.
        physical_address: Option<Hex>,
    },
    /// A core, of which several CPUs failed.
    #[non_exhaustive]
    Core {
        /// Its number, as in [`Cpu`].
        core: usize,
    },
    /// A last-level cache.
    #[non_exhaustive]
    Cache {
        /// Its number, as in [`Cpu`].
        cache: usize,
    },
    /// A package.
    #[non_exhaustive]
    Package {
        /// Its number, as in [`Cpu`].
        package: usize,
    },
    /// What lies between two packages.
    #[non_exhaustive]
    Interconnect {
        /// Their numbers.
        packages: [usize; 2],
    },
}

impl Part {
    /// Its short name, as in "suspect core 3".
    pub(crate) fn name(self) -> String {
        match self {
            Self::Cpu(cpu) => format!("CPU {}", cpu.cpu),
            Self::Core { core } => format!("core {core}"),
            Self::Cache { cache } => format!("cache {cache}"),
            Self::Package { package } => format!("package {package}"),
            Self::Pair { cpus: [a, b] } => format!("the link between CPUs {a} and {b}"),
            Self::Interconnect { packages: [a, b] } => {
                format!("the link between packages {a} and {b}")
            }
            Self::Memory { physical_address: Some(page), .. } => format!("memory at {page}"),
            Self::Memory { .. } => "memory".into(),
        }
    }

    /// Whether it is `cpu`, or something that `cpu` is in.
    pub(crate) fn holds(self, cpu: Cpu) -> bool {
        match self {
            Self::Cpu(own) => own.cpu == cpu.cpu,
            Self::Core { core } => cpu.core == Some(core),
            Self::Cache { cache } => cpu.cache == Some(cache),
            Self::Package { package } => cpu.package == Some(package),
            Self::Pair { .. } | Self::Memory { .. } | Self::Interconnect { .. } => false,
        }
    }
}

/// The hardware's own reports during a test. What Linux does not offer is `None`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Health {
    /// Machine-check exceptions, which are errors that were not corrected.
    pub machine_checks: Option<u64>,
    /// Errors that the CPUs corrected and reported.
    pub corrected_machine_checks: Option<u64>,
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
