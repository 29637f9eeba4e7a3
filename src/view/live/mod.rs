//! The live view.
//!
//! The observer publishes a [`Snapshot`](feed::Snapshot) now and then and waits for nobody. The
//! calling thread draws the latest one and reads the keys, so a slow terminal holds up no node.

mod draw;
mod feed;
mod keys;
mod mark;
mod nodes;
mod plan;
mod screen;
#[cfg(test)]
mod tests;

use std::{
    io,
    sync::{Arc, atomic::AtomicBool},
};

use arc_swap::ArcSwapOption;

use self::{
    draw::View,
    feed::{Feed, Snapshot},
    keys::Keys,
    mark::Palette,
    screen::Screen,
};
use crate::{
    Error,
    audit::Sinks,
    model::Depict,
    runtime::{Options, Run, Steering},
    summary::Outcome,
};

/// Runs `run`, which has `options`, with the live view beside `sinks`. It catches signals itself,
/// since the terminal must be restored before a second one exits.
pub(crate) fn run<'a, A: Depict>(
    run: Run<'a, A>,
    sinks: Sinks<'a, A>,
    options: &Options,
) -> Result<Outcome<A::State>, Error> {
    let (steering, latest) = (Steering::default(), ArcSwapOption::empty());
    let interrupt = Arc::new(AtomicBool::new(false));
    let mut sinks: Sinks<A> = sinks;
    sinks.push(Box::new(Feed::new(&latest)));
    let mut keys = Keys::new(&steering, &interrupt, options.faults.unwrap_or_default());
    let palette = Palette::from_environment();

    let screen = Screen::open(Arc::clone(&interrupt))?;
    let mut drawn: Option<Arc<Snapshot>> = None;
    let mut refresh = |snapshot: Arc<Snapshot>| -> io::Result<()> {
        while let Some(key) = screen.key()? {
            if keys.press(key, snapshot.network.node_count()).is_break() {
                // Files may take a while to finish, and a second Ctrl-C must be a signal again.
                screen.close();
            }
        }
        if drawn.as_ref().is_some_and(|drawn| Arc::ptr_eq(drawn, &snapshot)) {
            return Ok(());
        }
        let (pace, paused) = (steering.pace(), steering.is_paused());
        screen.draw(View { snapshot: drawn.insert(snapshot), palette, pace, paused })
    };
    run.interrupt_on(&interrupt).steering(Some(&steering)).sinks(sinks).run_showing(|_| {
        if let Some(Err(cause)) = latest.load_full().map(&mut refresh) {
            screen.close();
            tracing::warn!("the terminal failed, so the run ends here: {cause}");
            steering.finish();
        }
    })
}
