//! The live view.
//!
//! The observer publishes a [`Snapshot`](feed::{Feed, Snapshot}) now and then and waits for nobody. The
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
    cell::Cell,
    io,
    sync::{Arc, atomic::AtomicBool},
};

use arc_swap::ArcSwapOption;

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
    runtime::{Faults, Options, Steering},
};

/// The terminal, taken over until this is dropped. It catches signals itself, since the terminal
/// must be restored before one exits.
pub(crate) struct Watch {
    /// For the run to obey.
    pub(crate) steering: Steering,
    pub(crate) interrupt: Arc<AtomicBool>,
    fault: Faults,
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
            fault: options.faults.unwrap_or_default(),
            screen,
            palette: Palette::from_environment(),
            latest: Arc::default(),
            drawn: Cell::new(None),
        };
        watch.steering.set_pace(keys::FIRST_PACE);
        views.0.push(Box::new(Feed::new(Arc::clone(&watch.latest))));
        Ok(watch)
    }

    /// Reads the keys and draws what is new. To be called often while the run goes.
    pub(crate) fn refresh(&self) {
        if let Some(Err(cause)) = self.latest.load_full().map(|snapshot| self.show(snapshot)) {
            self.screen.close();
            tracing::warn!("the terminal failed, so the run ends here: {cause}");
            self.steering.finish();
        }
    }

    /// Gives the terminal back now, while the run still borrows this.
    pub(crate) fn close(&self) {
        self.screen.close();
    }

    fn show(&self, snapshot: Arc<Snapshot>) -> io::Result<()> {
        let Self { steering, interrupt, screen, .. } = self;
        let keys = Keys { steering, interrupt, fault: self.fault };
        while let Some(key) = screen.key()? {
            if keys.press(key, snapshot.setting.network.node_count()).is_break() {
                // Files may take a while to finish, and a second Ctrl-C must be a signal again.
                screen.close();
            }
        }
        let before = self.drawn.replace(Some(Arc::clone(&snapshot)));
        if before.is_some_and(|before| Arc::ptr_eq(&before, &snapshot)) {
            return Ok(());
        }
        let (pace, paused) = (steering.pace(), steering.is_paused());
        screen.draw(Picture { snapshot: &snapshot, palette: self.palette, pace, paused })
    }
}
