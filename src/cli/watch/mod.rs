//! The live view.

use std::sync::atomic::AtomicBool;

use crate::{
    Error,
    audit::Sinks,
    model::Depict,
    runtime::{Options, Run},
    summary::Outcome,
};

/// Runs `run`, which has `options` and ends on `interrupt`, with the live view beside `sinks`.
pub(super) fn run<'a, A: Depict>(
    _run: Run<'a, A>,
    _sinks: Sinks<'a, A>,
    _options: &Options,
    _interrupt: &AtomicBool,
) -> Result<Outcome<A::State>, Error> {
    Err(Error::Input("--watch is not built yet".into()))
}
