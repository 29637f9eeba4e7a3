//! What the keys do.

use std::{
    ops::ControlFlow,
    sync::atomic::{AtomicBool, Ordering},
    time::Duration,
};

use ratatui::crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use crate::runtime::{Faults, Steering};

/// Each key and what it does, the most needed first.
pub(super) const HELP: [(&str, &str); 5] =
    [("q", "quit"), ("f", "fault"), ("space", "pause"), ("+ -", "speed"), ("a", "fault all nodes")];

/// Milliseconds before each move, from slowest to full speed.
const PACES: [u64; 10] = [2000, 1000, 500, 200, 100, 50, 20, 5, 1, 0];
const FIRST_PACE: usize = 2;

pub(super) struct Keys<'a> {
    steering: &'a Steering,
    interrupt: &'a AtomicBool,
    fault: Faults,
    pace: usize,
}

impl<'a> Keys<'a> {
    /// Slows the run down for the eye.
    pub(super) fn new(steering: &'a Steering, interrupt: &'a AtomicBool, fault: Faults) -> Self {
        let mut keys = Self { steering, interrupt, fault, pace: 0 };
        keys.set_pace(FIRST_PACE);
        keys
    }

    /// Breaks if the key ends the run.
    pub(super) fn press(&mut self, key: KeyEvent, nodes: usize) -> ControlFlow<()> {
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
            KeyCode::Char('+' | '=') | KeyCode::Up | KeyCode::Right => self.set_pace(self.pace + 1),
            KeyCode::Char('-' | '_') | KeyCode::Down | KeyCode::Left => {
                self.set_pace(self.pace.saturating_sub(1));
            }
            _ => {}
        }
        ControlFlow::Continue(())
    }

    fn set_pace(&mut self, pace: usize) {
        self.pace = pace.min(PACES.len() - 1);
        self.steering.set_pace(Duration::from_millis(PACES[self.pace]));
    }
}
