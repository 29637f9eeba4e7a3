//! The former paths of what is now in `scheduler`.

pub(crate) use crate::scheduler::{Schedule, activity};

pub(crate) mod stamp {
    pub(crate) use crate::scheduler::{Stamp, Threads, Unpark};
}

impl From<super::episode::Moment> for crate::scheduler::Moment {
    fn from(super::episode::Moment { moves, rounds, ns }: super::episode::Moment) -> Self {
        Self { moves, rounds, ns }
    }
}
