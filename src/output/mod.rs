//! Files that a command writes.
//!
//! No file that the user has is lost: an [`Output`] replaces one only once it is whole, and an
//! [`Opener`] refuses to replace an input at all.

mod draft;
mod file;
mod opener;

pub(crate) use file::Output;
pub(crate) use opener::Opener;
