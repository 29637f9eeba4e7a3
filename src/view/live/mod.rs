//! The live view.
//!
//! The observer publishes a [`Snapshot`] now and then and waits for nobody. The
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
    cell::{Cell, RefCell},
    io,
    sync::{Arc, atomic::AtomicBool},
};

use arc_swap::ArcSwapOption;

pub(crate) use self::keys::Request;
use self::{
    draw::Picture,
    feed::{Feed, Snapshot},
    keys::Keys,
    mark::Palette,
    screen::Screen,
};
use super::Views;
use crate::{
    Error,
    runtime::{Options, Steering},
};

/// The terminal, taken over until this is dropped. It catches signals itself, since the terminal
/// must be restored before one exits.
pub(crate) struct Watch {
    /// For the run to obey.
    pub(crate) steering: Steering,
    pub(crate) interrupt: Arc<AtomicBool>,
    keys: RefCell<Keys>,
    screen: Screen,
    palette: Palette,
    latest: Arc<ArcSwapOption<Snapshot>>,
    drawn: Cell<Option<Arc<Snapshot>>>,
}

impl Watch {
    /// Adds the live view to the `views` of a run that has these options.
    pub(crate) fn open(views: &mut Views, options: &Options) -> Result<Self, Error> {
        let (screen, interrupt) = Screen::open()?;
        let watch = Self {
            steering: Steering::default(),
            interrupt,
            keys: Keys::new(options.faults).into(),
            screen,
            palette: Palette::from_environment(),
            latest: Arc::default(),
            drawn: Cell::new(None),
        };
        watch.steering.set_pace(keys::FIRST_PACE);
        views.all.push(Box::new(Feed::new(Arc::clone(&watch.latest))));
        Ok(watch)
    }

    /// Reads the keys and draws what is new, with a `notice`. To be called often while the run goes.
    pub(crate) fn refresh(&self, notice: &str) -> Vec<Request> {
        let Some(snapshot) = self.latest.load_full() else { return Vec::new() };
        self.show(snapshot, notice).unwrap_or_else(|cause| {
            self.screen.close();
            tracing::warn!("the terminal failed, so the run ends here: {cause}");
            self.steering.finish();
            vec![Request::Quit]
        })
    }

    /// Whether the part that is moving has recovered.
    pub(crate) fn is_recovered(&self) -> bool {
        self.latest.load().as_ref().is_some_and(|snapshot| snapshot.now.is_recovered)
    }

    /// Gives the terminal back now, while the run still borrows this.
    pub(crate) fn close(&self) {
        self.screen.close();
    }

    fn show(&self, snapshot: Arc<Snapshot>, notice: &str) -> io::Result<Vec<Request>> {
        let Self { steering, interrupt, screen, palette, .. } = self;
        let (mut keys, mut requests) = (self.keys.borrow_mut(), Vec::new());
        while let Some(key) = screen.key()? {
            requests.extend(keys.press(key, &snapshot, steering, interrupt));
            if requests.last() == Some(&Request::Quit) {
                // Files may take a while to finish, and a second Ctrl-C must be a signal again.
                screen.close();
            }
        }
        let before = self.drawn.replace(Some(Arc::clone(&snapshot)));
        if before.is_none_or(|before| !Arc::ptr_eq(&before, &snapshot)) {
            screen.draw(Picture {
                snapshot: &snapshot,
                palette: *palette,
                pace: steering.pace(),
                paused: steering.is_paused(),
                selected: keys.selected,
                takes_events: keys.takes_events,
                notice,
            })?;
        }
        Ok(requests)
    }
}
