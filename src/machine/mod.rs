//! The machine: its CPUs and limits, and all calls to the OS. It knows nothing of algorithms.

mod list;
pub(crate) mod os;
mod policy;

pub(crate) use list::cpu_list;
pub use policy::Policy;
