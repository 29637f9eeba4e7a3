//! The `verify` command.

use crate::{Error, summary::Verdict};

#[derive(clap::Args, Debug)]
#[command(after_help = "Examples:\n  unison-rt verify")]
pub(super) struct VerifyArgs {}

pub(super) fn run(_: &VerifyArgs) -> Result<Verdict, Error> {
    Err(Error::Input("`verify` is not built yet".into()))
}
