//! The machine: its CPUs and limits, and all calls to the OS. It knows nothing of algorithms.

pub(crate) mod cgroup;
pub(crate) mod counters;
mod files;
pub(crate) mod health;
pub(crate) mod host;
mod layout;
mod list;
pub(crate) mod memory;
pub(crate) mod os;
mod policy;
mod sysfs;

pub(crate) use layout::Layout;
pub use layout::{Cpu, Distance};
pub(crate) use list::{cpu_list, parse_cpu_list};
pub use policy::Policy;
