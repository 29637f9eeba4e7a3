//! What the keys do.

use std::{
    sync::atomic::{AtomicBool, Ordering},
    time::Duration,
};

use ratatui::crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use super::feed::Snapshot;
use crate::{
    model::{Rng, events::NetworkEvent},
    runtime::{Faults, Steering},
};

/// Each key and what it does, the most needed first.
pub(super) const HELP: [(&str, &str); 6] = [
    ("q", "quit"),
    ("f", "inject a fault"),
    ("space", "pause"),
    ("s", "step"),
    ("+ -", "speed"),
    ("a", "corrupt all"),
];
pub(super) const EVENT_HELP: [(&str, &str); 4] = [
    ("tab", "select a node"),
    ("c", "crash it, or the leader"),
    ("x", "cut its link"),
    ("h", "heal"),
];

/// The sleep before each move, from slowest to full speed.
const PACES_MS: [u64; 10] = [2000, 1000, 500, 200, 100, 50, 20, 5, 1, 0];
/// Slow enough for the eye.
pub(super) const FIRST_PACE: Duration = Duration::from_millis(500);

/// What a key asks for that the steering cannot do.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Request {
    Quit,
    Event(NetworkEvent),
    /// A single step, when no node can move.
    GoOn,
    Refused(&'static str),
}

pub(super) struct Keys {
    pub(super) selected: Option<usize>,
    pub(super) takes_events: bool,
    fault: Faults,
    rng: Rng,
}

impl Keys {
    /// `faults` are those of a stress run, which takes no events.
    pub(super) fn new(faults: Option<Faults>) -> Self {
        let (takes_events, fault) = (faults.is_none(), faults.unwrap_or_default());
        Self { selected: None, takes_events, fault, rng: Rng::new(0) }
    }

    pub(super) fn press(
        &mut self,
        key: KeyEvent,
        snapshot: &Snapshot,
        steering: &Steering,
        interrupt: &AtomicBool,
    ) -> Option<Request> {
        let n = snapshot.setting.network.node_count();
        let (now, mut paces) = (steering.pace(), PACES_MS.map(Duration::from_millis).into_iter());
        match key.code {
            // In raw mode the terminal sends no signal.
            KeyCode::Char('c') if key.modifiers.contains(KeyModifiers::CONTROL) => {
                interrupt.store(true, Ordering::Relaxed);
                return Some(Request::Quit);
            }
            KeyCode::Char('q' | 'Q') | KeyCode::Esc => {
                steering.finish();
                return Some(Request::Quit);
            }
            KeyCode::Char(key) if let Some(request) = self.event(key, snapshot) => {
                return Some(request);
            }
            KeyCode::Char('f') => steering.inject(self.fault),
            KeyCode::Char('a') => steering.inject(Faults { nodes: n, ..Faults::default() }),
            KeyCode::Char(' ' | 'p') => steering.set_paused(!steering.is_paused()),
            KeyCode::Char('s' | '.') => return self.step(snapshot, steering),
            // Going round, they pass through no node at all.
            KeyCode::Tab => {
                self.selected = Some(self.selected.map_or(0, |p| p + 1)).filter(|&p| p < n)
            }
            KeyCode::BackTab => self.selected = self.selected.unwrap_or(n).checked_sub(1),
            KeyCode::Char('+' | '=') | KeyCode::Up | KeyCode::Right => {
                steering.set_pace(paces.find(|&pace| pace < now).unwrap_or(now));
            }
            KeyCode::Char('-' | '_') | KeyCode::Down | KeyCode::Left => {
                steering.set_pace(paces.rfind(|&pace| pace > now).unwrap_or(now));
            }
            _ => {}
        }
        None
    }

    /// Pauses, and lets one node move: the selected one if it can, and else any that can.
    fn step(&mut self, snapshot: &Snapshot, steering: &Steering) -> Option<Request> {
        steering.set_paused(true);
        let chosen = self.selected.filter(|&p| snapshot.can_move(p));
        let Some(p) = chosen.or_else(|| self.any(snapshot, |p| snapshot.can_move(p))) else {
            return Some(Request::GoOn);
        };
        // The threads know a node by its index in their part.
        let part = snapshot.stage.as_ref().map(|stage| &stage.parts[snapshot.part]);
        steering.release(part.map_or(Some(p), |part| part.find(p))?);
        None
    }

    fn any(&mut self, snapshot: &Snapshot, is_fit: impl Fn(usize) -> bool) -> Option<usize> {
        let fit = Vec::from_iter((0..snapshot.setting.network.node_count()).filter(|&p| is_fit(p)));
        fit.get(self.rng.below(fit.len().max(1) as u64) as usize).copied()
    }

    /// `None` unless the key stands for an event.
    fn event(&mut self, key: char, snapshot: &Snapshot) -> Option<Request> {
        if !self.takes_events {
            return None;
        }
        let Snapshot { setting, stage, leaders, .. } = snapshot;
        let leader = leaders.iter().flatten().copied().min_by_key(|&p| setting.ids[p]);
        let node = self.selected.or(leader).ok_or("there is no leader; select a node with tab");
        // A fault hits only the part that is moving.
        let split = stage.as_ref().filter(|stage| stage.parts.len() > 1);
        let event = match (key, split) {
            ('h', _) => Ok(NetworkEvent::Heal),
            ('c', _) => node.map(|node| NetworkEvent::Crash { node }),
            ('x', _) => node.and_then(|p| {
                let parent = snapshot.marks[p / snapshot.nodes_per_mark].parent;
                let beside = parent.into_iter().chain(setting.network.neighbors(p).iter().copied());
                let other = beside.map(|q| q as usize).find(|&q| snapshot.links(p, q));
                other.map(|q| NetworkEvent::Cut { link: [p, q] }).ok_or("it has no link left")
            }),
            ('f', _) if self.selected.is_some() => {
                Ok(NetworkEvent::Corrupt { node: self.selected })
            }
            ('f', Some(stage)) => {
                Ok(NetworkEvent::Corrupt { node: self.any(snapshot, |p| stage.damage.is_up(p)) })
            }
            ('a', Some(_)) => Ok(NetworkEvent::Corrupt { node: None }),
            _ => return None,
        };
        Some(event.map_or_else(Request::Refused, Request::Event))
    }
}
