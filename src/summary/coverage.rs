use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// What of the machine did checked work, as the nodes saw it and not as it was planned.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Coverage {
    /// The CPUs that the nodes were allowed.
    pub cpus: usize,
    /// Those on which a move was checked.
    pub cpus_checked: usize,
    /// The numbers of the others.
    pub unchecked_cpus: Vec<usize>,
    /// For the machine test, the pairs of those CPUs.
    pub pairs: Option<usize>,
    /// The pairs in which each CPU has checked what the other wrote.
    pub pairs_checked: Option<usize>,
    /// The bytes of blocks that were read and compared.
    pub bytes_checked: Option<u64>,
    /// The bytes of blocks that were written.
    pub bytes_written: Option<u64>,
    /// The bytes of the `memory` load that were never written and then found right.
    pub bytes_unchecked: Option<u64>,
    /// Those that were, by NUMA node.
    pub memory_by_node: Option<BTreeMap<usize, u64>>,
    /// The machine's online CPUs, when the machine test began.
    pub cpus_online: Option<usize>,
    /// The machine's CPUs that it left out, online or not.
    pub untested_cpus: Option<Vec<usize>>,
    /// The units in which each CPU's results were found right.
    pub units: Option<Vec<Unit>>,
}

impl Coverage {
    pub(crate) fn of(cpus: &[usize], is_checked: impl Fn(usize) -> bool) -> Self {
        let unchecked_cpus: Vec<_> = cpus.iter().copied().filter(|&cpu| !is_checked(cpu)).collect();
        let cpus_checked = cpus.len() - unchecked_cpus.len();
        Self { cpus: cpus.len(), cpus_checked, unchecked_cpus, ..Self::default() }
    }
}

/// A part of a CPU that computes, and that the machine test has a kernel for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[derive(clap::ValueEnum)]
#[non_exhaustive]
pub enum Unit {
    /// Integer addition, subtraction and logic.
    Alu,
    /// Shifts and rotations.
    Shift,
    /// Integer multiplication.
    Mul,
    /// Integer division.
    Div,
    /// Counting, finding and moving single bits.
    Bits,
    /// The CRC instruction.
    Crc,
    /// Floating-point addition, subtraction and multiplication.
    Float,
    /// Fused multiplication and addition.
    Fma,
    /// Floating-point division and square roots.
    FloatDiv,
    /// Conversions between integers and floating-point formats.
    Convert,
    /// The x87's extended precision.
    X87,
    /// Addition and logic on vectors.
    VectorAlu,
    /// Multiplication of integer vectors.
    VectorMul,
    /// Shifts of vectors.
    VectorShift,
    /// Permutations of a vector's lanes.
    Shuffle,
    /// Loads from a vector of addresses.
    Gather,
    /// AES rounds.
    Aes,
    /// Carry-less multiplication.
    Clmul,
    /// SHA rounds.
    Sha,
    /// Loads, of every width and alignment.
    Load,
    /// Stores, of every width and alignment.
    Store,
    /// Copying and filling strings.
    Copy,
    /// Atomic updates.
    Atomic,
    /// Ordinary code, full of branches.
    Branch,
}
