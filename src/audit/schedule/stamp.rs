/// When and where a thread moved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Stamp {
    /// Nanoseconds since the start gate opened, read while the locks were held.
    pub(crate) ns: u64,
    pub(crate) cpu: Option<u16>,
    /// Nanoseconds spent waiting for those locks.
    pub(crate) lock_wait: u32,
}

impl Stamp {
    pub(crate) fn new(ns: u64, cpu: Option<u16>, lock_wait: u32) -> Self {
        Self { ns, cpu, lock_wait }
    }
}
