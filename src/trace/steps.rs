//! Groups the lines after the header into steps.

use serde::{Deserialize, de::IgnoredAny};

use super::{
    format::{End, EventLine, FAULT, Record},
    lines::Lines,
};
use crate::{
    Error,
    audit::{Event, Step},
    model::{Algorithm, Fault, Move, Rule, Value, events::Stage},
    scheduler::Stamp,
};

const LINE_LIMIT: u64 = 16 << 20;

/// A line after the header, checked.
pub(super) enum Line<S> {
    Write(Write<S>),
    Event(EventLine<S>),
    End(End),
    /// The file stops here, perhaps in the middle of a line.
    Cut,
}

/// A move, or without a rule a fault's hit.
pub(super) struct Write<S> {
    step: u64,
    pub(super) stamp: Option<Stamp>,
    node: usize,
    rule: Option<Rule>,
    state: S,
    joined: bool,
}

/// The execution that is being read: after an event, the stage and the index of the part; and the
/// number of steps before it.
pub(crate) type Place<'a> = (Option<(&'a Stage, usize)>, u64);

pub(super) struct Steps<S> {
    pub(super) lines: Lines,
    order: Order,
    pub(super) next: Line<S>,
    moves: Vec<Move<S>>,
    hits: Vec<Fault<S>>,
}

impl<S: Value> Steps<S> {
    pub(super) fn new(
        lines: Lines,
        rules: &'static [&'static str],
        nodes: usize,
    ) -> Result<Self, Error> {
        let order = Order { rules, last: None, moved_at: vec![None; nodes] };
        let mut steps = Self { lines, order, next: Line::Cut, moves: Vec::new(), hits: Vec::new() };
        steps.advance()?;
        Ok(steps)
    }

    /// The end line, if that is what comes next.
    pub(super) fn take_end(&mut self) -> Result<Option<End>, Error> {
        let Line::End(end) = std::mem::replace(&mut self.next, Line::Cut) else { return Ok(None) };
        if self.lines.advance(LINE_LIMIT)? {
            return Err(self.lines.error("text after the end line; a file holds one run"));
        }
        Ok(Some(end))
    }

    /// The execution's next step, with its own numbers for nodes and steps, or `None` once it has
    /// no other.
    pub(super) fn gather<A: Algorithm<State = S>>(
        &mut self,
        algorithm: &A,
        (part, steps_before): Place,
    ) -> Result<Option<Step<'_, S>>, Error> {
        let Line::Write(Write { step: number, stamp, node, .. }) = self.next else {
            return Ok(None);
        };
        if part.is_some_and(|(stage, index)| stage.part_of[node] > Some(index as u32)) {
            return Ok(None);
        }
        self.moves.clear();
        self.hits.clear();
        loop {
            let write = match std::mem::replace(&mut self.next, Line::Cut) {
                Line::Write(write) if write.step == number || self.joins_fault(&write) => write,
                other => {
                    self.next = other;
                    break;
                }
            };
            let Write { node, rule, mut state, .. } = write;
            let node = part.map_or(Some(node), |(stage, index)| stage.parts[index].find(node)).ok_or_else(|| {
                self.lines.error(format!(
                    "node {node} is down or out of turn; after an event, the parts move one after another"
                ))
            })?;
            if let Some(inner) = algorithm.synchronous() {
                inner.bind(node, &mut state);
            }
            match rule {
                Some(rule) => self.moves.push(Move { node, rule, state }),
                None => {
                    algorithm.validate(&state).map_err(|why| self.lines.error(why))?;
                    self.hits.push(Fault { node, state });
                }
            }
            self.advance()?;
        }
        let event =
            if self.hits.is_empty() { Event::Moves(&self.moves) } else { Event::Fault(&self.hits) };
        Ok(Some(Step { number: number.saturating_sub(steps_before), event, stamp }))
    }

    fn joins_fault(&self, write: &Write<S>) -> bool {
        let has_room = (1..self.order.moved_at.len()).contains(&self.hits.len());
        write.rule.is_none() && write.joined && has_room
    }

    pub(super) fn advance(&mut self) -> Result<(), Error> {
        self.next = if self.lines.advance(LINE_LIMIT)? { self.parse()? } else { Line::Cut };
        Ok(())
    }

    fn parse(&mut self) -> Result<Line<S>, Error> {
        let record: Record<S> = match serde_json::from_str(self.lines.current()) {
            Ok(record) => record,
            Err(cause) => return self.parse_other(cause),
        };
        let stamp = record.stamp();
        let Record { step, node, rule, state, joined, .. } = record;
        let rule = self.order.admit(step, node, &rule).map_err(|why| self.lines.error(why))?;
        Ok(Line::Write(Write { step, stamp, node, rule, state, joined }))
    }

    /// Makes sense of a line that is no record.
    fn parse_other(&mut self, mut cause: serde_json::Error) -> Result<Line<S>, Error> {
        #[derive(Deserialize)]
        struct HasEvent {
            #[serde(rename = "event")]
            _event: IgnoredAny,
        }

        let line = self.lines.current();
        if let Ok(end) = serde_json::from_str(line) {
            return Ok(Line::End(end));
        } else if serde_json::from_str::<HasEvent>(line).is_ok() {
            match serde_json::from_str::<EventLine<S>>(line) {
                Ok(event) => {
                    self.order
                        .follow(event.step, Kind::Event)
                        .map_err(|why| self.lines.error(why))?;
                    return Ok(Line::Event(event));
                }
                Err(wrong) => cause = wrong,
            }
        }
        if cause.is_eof() && self.lines.is_last() {
            return Ok(Line::Cut);
        }
        Err(self.lines.json_error(&cause, "each line is a move, a fault, an event or the end"))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Move,
    Fault,
    Event,
}

/// What has to hold of each record, and from one to the next.
struct Order {
    rules: &'static [&'static str],
    /// The last step read.
    last: Option<(u64, Kind)>,
    /// The step at which each node last moved.
    moved_at: Vec<Option<u64>>,
}

impl Order {
    /// Checks a record, and gives its rule, or `None` for a fault.
    fn admit(&mut self, step: u64, node: usize, rule: &str) -> Result<Option<Rule>, String> {
        let (nodes, is_fault) = (self.moved_at.len(), rule == FAULT);
        if node >= nodes {
            return Err(format!("there is no node {node}; nodes go from 0 to {}", nodes - 1));
        }
        self.follow(step, if is_fault { Kind::Fault } else { Kind::Move })?;
        if self.moved_at[node].replace(step) == Some(step) {
            return Err(format!("node {node} appears twice in step {step}"));
        }
        match self.rules.iter().position(|&label| label == rule) {
            None if !is_fault => {
                let rules = self.rules.join(", ");
                Err(format!("unknown rule {rule:?}; use one of {rules} or {FAULT}"))
            }
            position => Ok(position.map(|rule| Rule(rule as u8))),
        }
    }

    fn follow(&mut self, step: u64, kind: Kind) -> Result<(), String> {
        let (last, was) = self.last.replace((step, kind)).unwrap_or((0, kind));
        if step < last {
            Err(format!("step {step} follows step {last}; steps must be in order"))
        } else if step == last && [was, kind].contains(&Kind::Event) {
            Err(format!("an event shares step {step}; give it its own"))
        } else if step == last && was != kind {
            Err(format!("a fault and a move share step {step}; give each its own"))
        } else {
            Ok(())
        }
    }
}
