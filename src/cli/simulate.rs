//! The `simulate` command.

use crate::{Error, summary::Verdict};

#[derive(clap::Args, Debug)]
#[command(after_help = "Examples:\n  unison-rt simulate")]
pub(super) struct SimulateArgs {}

pub(super) fn run(_: &SimulateArgs) -> Result<Verdict, Error> {
    Err(Error::Input("`simulate` is not built yet".into()))
}
