//! The `sweep` command.

use crate::{Error, summary::Verdict};

#[derive(clap::Args, Debug)]
#[command(after_help = "Examples:\n  unison-rt sweep")]
pub(super) struct SweepArgs {}

pub(super) fn run(_: &SweepArgs) -> Result<Verdict, Error> {
    Err(Error::Input("`sweep` is not built yet".into()))
}
