//! The flags that draw a run into a file.

use std::path::PathBuf;

use crate::{Error, output::Opener, view::Views};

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
    pub(super) fn open(&self, opener: &mut Opener) -> Result<Views, Error> {
        let mut open = |path: &Option<PathBuf>| path.as_deref().map(|p| opener.open(p)).transpose();
        Ok(Views::new(open(&self.report)?, open(&self.perfetto)?))
    }
}
