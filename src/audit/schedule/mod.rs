//! The former paths of what is now in `scheduler`.

pub(crate) mod stamp {
    pub(crate) use crate::scheduler::{Stamp, Threads, Unpark};
}
