use serde::Serialize;

/// What of the machine did checked work, as the nodes saw it and not as it was planned.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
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
}

impl Coverage {
    pub(crate) fn of(cpus: &[usize], is_checked: impl Fn(usize) -> bool) -> Self {
        let unchecked_cpus: Vec<_> = cpus.iter().copied().filter(|&cpu| !is_checked(cpu)).collect();
        let cpus_checked = cpus.len() - unchecked_cpus.len();
        Self { cpus: cpus.len(), cpus_checked, unchecked_cpus, ..Self::default() }
    }
}
