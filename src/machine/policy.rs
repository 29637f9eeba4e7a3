use clap::ValueEnum;

/// A Linux scheduling policy.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Policy {
    /// The usual time sharing
    Other,
    /// Time sharing without preemption on wake-up
    Batch,
    /// Only when nothing else wants the CPU
    Idle,
    /// Real time, first in first out
    Fifo,
    /// Real time, round robin
    Rr,
}

impl Policy {
    pub(crate) fn is_real_time(self) -> bool {
        matches!(self, Self::Fifo | Self::Rr)
    }
}
