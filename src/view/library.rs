//! The report, for runs that a program makes without the command.

use std::path::Path;

use super::Views;
use crate::{Error, Run, model::Algorithm, output::Output, simulation::Simulation};

macro_rules! with_report {
    ($($executor:ident),*) => {$(
        impl<A: Algorithm> $executor<'_, A> {
            /// Also writes the page of `--report`. This needs the `views` feature.
            ///
            /// # Errors
            /// If the file cannot be opened.
            pub fn report(self, path: impl AsRef<Path>) -> Result<Self, Error> {
                let views = Views::new(Some(Output::open(path.as_ref())?), None);
                let sinks = views.into_sinks(self.algorithm());
                Ok(self.sinks(sinks))
            }
        }
    )*};
}

with_report!(Run, Simulation);
