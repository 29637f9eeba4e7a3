//! What the keys do.

use std::{
    ops::ControlFlow,
    sync::atomic::{AtomicBool, Ordering},
    time::Duration,
};

use ratatui::crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use crate::runtime::{Faults, Steering};

/// Each key and what it does, the most needed first.
pub(super) const HELP: [(&str, &str); 5] = [
    ("q", "quit"),
    ("f", "inject a fault"),
    ("space", "pause"),
    ("+ -", "speed"),
    ("a", "corrupt every node"),
];

/// The sleep before each move, from slowest to full speed.
const PACES_MS: [u64; 10] = [2000, 1000, 500, 200, 100, 50, 20, 5, 1, 0];
/// Slow enough for the eye.
pub(super) const FIRST_PACE: Duration = Duration::from_millis(500);

pub(super) struct Keys<'a> {
    pub(super) steering: &'a Steering,
    pub(super) interrupt: &'a AtomicBool,
    pub(super) fault: Faults,
}

impl Keys<'_> {
    /// Breaks if the key ends the run.
    pub(super) fn press(&self, key: KeyEvent, nodes: usize) -> ControlFlow<()> {
        let (now, mut paces) =
            (self.steering.pace(), PACES_MS.map(Duration::from_millis).into_iter());
        match key.code {
            // In raw mode the terminal sends no signal.
            KeyCode::Char('c') if key.modifiers.contains(KeyModifiers::CONTROL) => {
                self.interrupt.store(true, Ordering::Relaxed);
                return ControlFlow::Break(());
            }
            KeyCode::Char('q' | 'Q') | KeyCode::Esc => {
                self.steering.finish();
                return ControlFlow::Break(());
            }
            KeyCode::Char('f') => self.steering.inject(self.fault),
            KeyCode::Char('a') => self.steering.inject(Faults { nodes, ..Faults::default() }),
            KeyCode::Char(' ' | 'p') => self.steering.set_paused(!self.steering.is_paused()),
            KeyCode::Char('+' | '=') | KeyCode::Up | KeyCode::Right => {
                self.steering.set_pace(paces.find(|&pace| pace < now).unwrap_or(now));
            }
            KeyCode::Char('-' | '_') | KeyCode::Down | KeyCode::Left => {
                self.steering.set_pace(paces.rfind(|&pace| pace > now).unwrap_or(now));
            }
            _ => {}
        }
        ControlFlow::Continue(())
    }
}
