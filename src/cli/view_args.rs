//! The flags that draw a run into a file.

use super::output_args::Opener;
use crate::{Error, audit::Sinks, model::Depict};

#[derive(clap::Args, Debug)]
pub(super) struct ViewArgs {}

impl ViewArgs {
    pub(super) fn sinks<'a, A: Depict + 'a>(&self, _: &mut Opener) -> Result<Sinks<'a, A>, Error> {
        Ok(Sinks::new())
    }
}
