//! The `compare` command.

use crate::{Error, summary::Verdict};

#[derive(clap::Args, Debug)]
#[command(after_help = "Examples:\n  unison-rt compare ring:8 --vary wait=park,yield")]
pub(super) struct CompareArgs {}

pub(super) fn run(_: &CompareArgs) -> Result<Verdict, Error> {
    Err(Error::Input("`compare` is not built yet".into()))
}
