//! The flags that draw a run into a file.

use std::path::PathBuf;

use crate::{
    Error,
    audit::Sinks,
    model::Depict,
    output::Opener,
    view::{Perfetto, Report},
};

#[derive(clap::Args, Debug)]
pub(super) struct ViewArgs {
    /// Write one self-contained page that animates the run and charts its figures
    #[arg(long, value_name = "FILE.html")]
    pub(super) report: Option<PathBuf>,

    /// Write a timeline with a track for each node, to open in Perfetto
    #[arg(long, value_name = "FILE.json")]
    pub(super) perfetto: Option<PathBuf>,
}

impl ViewArgs {
    pub(super) fn sinks<'a, A: Depict>(
        &self,
        algorithm: &'a A,
        opener: &mut Opener,
    ) -> Result<Sinks<'a, A>, Error> {
        let mut sinks = Sinks::new();
        if let Some(path) = &self.report {
            sinks.push(Box::new(Report::new(algorithm, opener.open(path)?)));
        }
        if let Some(path) = &self.perfetto {
            sinks.push(Box::new(Perfetto::new(opener.open(path)?)));
        }
        Ok(sinks)
    }
}
