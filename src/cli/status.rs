//! Progress on standard error: a bar on a terminal, and plain lines elsewhere.

use std::{
    io::{self, IsTerminal},
    mem,
    time::{Duration, Instant},
};

use indicatif::{ProgressBar, ProgressStyle};

use super::console;
use crate::{
    audit::Phase,
    runtime::{Options, Progress},
    units::{count, counted, rate},
};

/// A run shorter than this shows nothing.
const QUIET: Duration = Duration::from_secs(1);
const REDRAW: Duration = Duration::from_millis(250);

/// A line that is renewed now and then. On a terminal, dropping this clears it.
pub(super) struct Ticker {
    /// `None` if nothing is to be shown.
    interval: Option<Duration>,
    on_terminal: bool,
    duration: Option<Duration>,
    bar: Option<ProgressBar>,
    next: Duration,
}

impl Ticker {
    /// Without an `interval`, only a `stress` shows its status where there is no terminal.
    pub(super) fn new(
        duration: Option<Duration>,
        interval: Option<Duration>,
        is_stress: bool,
    ) -> Self {
        let on_terminal = io::stderr().is_terminal();
        let default = if on_terminal { Some(REDRAW) } else { is_stress.then_some(QUIET) };
        Self {
            interval: interval.or(default).filter(|interval| !interval.is_zero()),
            on_terminal,
            duration,
            bar: None,
            next: interval.unwrap_or(QUIET),
        }
    }

    pub(super) fn show(&mut self, elapsed: Duration, line: impl FnOnce() -> String) {
        let Some(interval) = self.interval.filter(|_| elapsed >= self.next) else { return };
        self.next = self.next.saturating_add(interval).max(elapsed);
        let line = format!("{:6.1} s  {}", elapsed.as_secs_f64(), line());
        if !self.on_terminal {
            return console::note(&line);
        }
        let bar = self.bar.get_or_insert_with(|| new_bar(self.duration));
        bar.set_position(elapsed.as_millis() as u64);
        bar.set_message(line);
    }
}

/// The status of a run on threads.
pub(super) struct Status {
    ticker: Ticker,
    pub(super) is_stress: bool,
    /// The time and the moves last shown.
    shown: (Duration, u64),
    /// Those last heard of, and the totals of the executions before that one.
    latest: (Duration, u64),
    earlier: (Duration, u64),
}

impl Status {
    pub(super) fn new(options: &Options, interval: Option<Duration>) -> Self {
        let is_stress = options.faults.is_some();
        Self {
            ticker: Ticker::new(options.duration, interval, is_stress),
            is_stress,
            shown: (Duration::ZERO, 0),
            latest: (Duration::ZERO, 0),
            earlier: (Duration::ZERO, 0),
        }
    }

    pub(super) fn show(&mut self, progress: &Progress) {
        // After an event, each part's execution counts its time and its moves from 0. After a
        // search only the moves begin again.
        let (then, moves_then) = mem::replace(&mut self.latest, (progress.elapsed, progress.moves));
        if progress.elapsed < then {
            self.earlier = (self.earlier.0 + then, self.earlier.1 + moves_then);
        } else if progress.moves < moves_then {
            self.earlier.1 += moves_then;
        }
        let (elapsed, moves) = (self.earlier.0 + progress.elapsed, self.earlier.1 + progress.moves);
        let progress = &Progress { elapsed, moves, ..*progress };
        self.ticker
            .show(progress.elapsed, || Self::line(progress, self.is_stress, &mut self.shown));
    }

    fn line(progress: &Progress, is_stress: bool, shown: &mut (Duration, u64)) -> String {
        let Progress { elapsed, moves, episodes, phase, roots } = *progress;
        let (then, moves_then) = mem::replace(shown, (elapsed, moves));
        let speed = (moves - moves_then) as f64 / (elapsed - then).as_secs_f64().max(1e-9);
        let state = match (phase, roots) {
            _ if is_stress => format!("stabilized {}", counted(episodes, "time")),
            (Phase::Stabilizing, Some(roots @ 1..)) => {
                format!("stabilizing, {}", counted(roots as u64, "error root"))
            }
            (Phase::Stabilizing, _) => "stabilizing".into(),
            (Phase::Settling, _) => "legitimate, output settling".into(),
            (Phase::Recovered, _) => "legitimate".into(),
        };
        format!("{} moves  {}/s  {state}", count(moves), rate(speed))
    }
}

fn new_bar(duration: Option<Duration>) -> ProgressBar {
    let (bar, template) = match duration {
        Some(duration) => (ProgressBar::new(duration.as_millis() as u64), "{bar:20} {wide_msg}"),
        None => (ProgressBar::no_length(), "{spinner} {wide_msg}"),
    };
    bar.with_style(ProgressStyle::with_template(template).expect("the templates are valid"))
}

/// Progress through a known amount of work. It shows on a terminal after a second, until dropped.
pub(super) struct Bar {
    bar: ProgressBar,
    began: Instant,
}

impl Bar {
    pub(super) fn new() -> Self {
        let style = ProgressStyle::with_template("{bar:20} {percent:>3}%  {wide_msg}");
        let bar = ProgressBar::no_length().with_style(style.expect("the template is valid"));
        Self { bar, began: Instant::now() }
    }

    pub(super) fn show(&self, done: u64, total: u64, message: impl FnOnce() -> String) {
        if !self.bar.is_hidden() && self.began.elapsed() >= QUIET {
            self.bar.set_length(total);
            self.bar.set_position(done);
            self.bar.set_message(message());
        }
    }
}

#[test]
fn time_and_moves_go_on_after_an_event_or_a_search() {
    let mut status = Status::new(&Options::default(), Some(Duration::from_secs(1)));
    for (seconds, moves) in [(2, 1000), (0, 1), (3, 10), (4, 5)] {
        let (elapsed, phase) = (Duration::from_secs(seconds), Phase::Recovered);
        status.show(&Progress { elapsed, moves, episodes: 0, phase, roots: None });
    }
    assert_eq!(status.shown, (Duration::from_secs(6), 1015));
}
