//! Standard output, standard error and signals.

use std::{
    fmt,
    fs::File,
    io::{self, ErrorKind, IsTerminal, Write},
    path::Path,
    sync::{Arc, atomic::AtomicBool},
};

use tracing::{Event, Level, Subscriber, level_filters::LevelFilter};
use tracing_subscriber::{
    EnvFilter,
    fmt::{FmtContext, FormatEvent, FormatFields, format::Writer},
    registry::LookupSpan,
};

use crate::{Error, error::INTERRUPTED, signals, summary::Verdict, text};

/// Writes to standard output. A reader that has gone away is no error.
pub(super) fn print(text: &str) -> Result<(), Error> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(Error::Machine(format!("cannot write to standard output: {cause}")))
        }
        _ => Ok(()),
    }
}

/// Prints what a run found. If standard output fails, it goes to standard error; and if that fails
/// too, as when the terminal is gone, to a file.
pub(super) fn print_result(page: &str) -> Result<(), Error> {
    let Err(error) = print(page) else { return Ok(()) };
    if io::stderr().write_all(page.as_bytes()).is_ok() {
        return Err(error);
    }
    let name = format!("unison-rt-summary-{}.txt", std::process::id());
    let save = |path: &Path| File::create_new(path)?.write_all(page.as_bytes());
    save(name.as_ref()).or_else(|_| save(&std::env::temp_dir().join(name))).map_err(|_| error)
}

/// One JSON object on one line, in which no name can command a terminal.
pub(super) fn json(value: &impl serde::Serialize) -> String {
    let json = serde_json::to_string(value).expect("summaries have only string and number keys");
    text::printable_json(&json) + "\n"
}

/// Writes a line to standard error. If that fails there is nowhere to say so.
pub(super) fn note(line: &str) {
    let _ = writeln!(io::stderr(), "{}", text::printable(line));
}

pub(super) fn complain(error: &Error) {
    note(&format!("error: {error}"));
}

/// The exit status of a command. If it failed, this also says why.
pub(super) fn exit_status(outcome: &Result<Verdict, Error>) -> u8 {
    match outcome.as_ref().inspect_err(|error| complain(error)) {
        Ok(Verdict::Pass) => 0,
        Ok(Verdict::Violation) => 1,
        Err(Error::Topology(_) | Error::Input(_)) => 2,
        Err(Error::Machine(_)) => 3,
        Ok(Verdict::Inconclusive) => 4,
        // Rust's own status for a panic.
        Err(Error::Panic { .. }) => 101,
        Ok(Verdict::Interrupted) => INTERRUPTED,
    }
}

/// From now on, a signal sets the flag instead of killing the process. Call it once.
pub(super) fn catch_signals() -> Result<Arc<AtomicBool>, Error> {
    signals::catch(|| {})
}

/// Without `-v` or `RUST_LOG`, only warnings are shown, as plain lines.
pub(super) fn start_logging(verbosity: u8) {
    let levels = [LevelFilter::WARN, LevelFilter::INFO, LevelFilter::DEBUG, LevelFilter::TRACE];
    let level = levels[usize::from(verbosity).min(levels.len() - 1)];
    let filter = EnvFilter::builder().with_default_directive(level.into()).from_env_lossy();
    let plain = filter.max_level_hint().is_some_and(|most| most <= Level::WARN);
    let logger = tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(io::stderr)
        .with_ansi(!plain && io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none())
        .log_internal_errors(false);
    if plain {
        logger.event_format(Warning).init();
    } else {
        logger.with_thread_names(true).init();
    }
}

struct Warning;

impl<S, N> FormatEvent<S, N> for Warning
where
    S: Subscriber + for<'a> LookupSpan<'a>,
    N: for<'a> FormatFields<'a> + 'static,
{
    fn format_event(
        &self,
        context: &FmtContext<S, N>,
        mut out: Writer,
        event: &Event,
    ) -> fmt::Result {
        let mut message = String::new();
        context.format_fields(Writer::new(&mut message), event)?;
        writeln!(out, "warning: {}", text::printable(&message))
    }
}
