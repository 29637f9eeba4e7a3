//! Groups the lines after the header into steps.

use super::{
    format::{End, FAULT, Record},
    lines::Lines,
};
use crate::{
    Error,
    audit::{Event, Step},
    model::{Algorithm, Fault, Move, Rule},
    scheduler::Stamp,
};

const LINE_LIMIT: u64 = 16 << 20;

/// A line after the header, checked.
enum Line<S> {
    Record(u64, Option<Stamp>, Change<S>),
    End(End),
    /// The file stops here, perhaps in the middle of a line.
    Cut,
}

enum Change<S> {
    Move(Move<S>),
    Hit { fault: Fault<S>, joined: bool },
}

pub(super) struct Steps<'a, A: Algorithm> {
    lines: Lines,
    order: Order,
    algorithm: &'a A,
    next: Line<A::State>,
    moves: Vec<Move<A::State>>,
    hits: Vec<Fault<A::State>>,
}

impl<'a, A: Algorithm> Steps<'a, A> {
    pub(super) fn new(lines: Lines, algorithm: &'a A, nodes: usize) -> Result<Self, Error> {
        let (moved_at, moves, hits) = (vec![None; nodes], Vec::new(), Vec::new());
        let order = Order { rules: A::RULES, last: None, moved_at };
        let mut steps = Self { lines, order, algorithm, next: Line::Cut, moves, hits };
        steps.next = steps.read()?;
        Ok(steps)
    }

    /// Whether the next step has a stamp.
    pub(super) fn are_timed(&self) -> bool {
        matches!(self.next, Line::Record(_, Some(_), _))
    }

    /// The end line, if that is what comes next.
    pub(super) fn finish(mut self) -> Result<Option<End>, Error> {
        let Line::End(end) = self.next else { return Ok(None) };
        if self.lines.advance(LINE_LIMIT)? {
            return Err(self.lines.error("text after the end line; a file holds one run"));
        }
        Ok(Some(end))
    }

    /// The next step, or `None` once there is no other.
    pub(super) fn gather(&mut self) -> Result<Option<Step<'_, A::State>>, Error> {
        let Line::Record(number, stamp, _) = self.next else { return Ok(None) };
        self.moves.clear();
        self.hits.clear();
        loop {
            match std::mem::replace(&mut self.next, Line::Cut) {
                Line::Record(step, _, Change::Move(m)) if step == number => self.moves.push(m),
                Line::Record(step, _, Change::Hit { fault, joined })
                    if step == number || (joined && self.has_room_in_fault()) =>
                {
                    self.hits.push(fault);
                }
                other => {
                    self.next = other;
                    break;
                }
            }
            self.next = self.read()?;
        }
        let event =
            if self.hits.is_empty() { Event::Moves(&self.moves) } else { Event::Fault(&self.hits) };
        Ok(Some(Step { number, event, stamp }))
    }

    fn has_room_in_fault(&self) -> bool {
        (1..self.order.moved_at.len()).contains(&self.hits.len())
    }

    fn read(&mut self) -> Result<Line<A::State>, Error> {
        if !self.lines.advance(LINE_LIMIT)? {
            return Ok(Line::Cut);
        }
        let record: Record<A::State> = match serde_json::from_str(self.lines.current()) {
            Ok(record) => record,
            Err(cause) => return Ok(end(&mut self.lines, &cause)?.map_or(Line::Cut, Line::End)),
        };
        let stamp = record.stamp();
        let Record { step, node, rule, mut state, joined, .. } = record;

        let rule = self.order.admit(step, node, &rule).map_err(|why| self.lines.error(why))?;
        if let Some(simulated) = self.algorithm.simulated() {
            simulated.bind(node, &mut state);
        }
        let change = match rule {
            Some(rule) => Change::Move(Move { node, rule, state }),
            None => {
                self.algorithm.validate(&state).map_err(|why| self.lines.error(why))?;
                Change::Hit { fault: Fault { node, state }, joined }
            }
        };
        Ok(Line::Record(step, stamp, change))
    }
}

/// What has to hold of each record, and from one to the next.
struct Order {
    rules: &'static [&'static str],
    /// The last step read, and whether it was a fault.
    last: Option<(u64, bool)>,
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
        match self.last.replace((step, is_fault)) {
            Some((last, _)) if step < last => {
                return Err(format!("step {step} follows step {last}; steps must be in order"));
            }
            Some((last, was_fault)) if step == last && was_fault != is_fault => {
                return Err(format!("a fault and a move share step {step}; give each its own"));
            }
            _ if self.moved_at[node].replace(step) == Some(step) => {
                return Err(format!("node {node} appears twice in step {step}"));
            }
            _ => {}
        }
        match self.rules.iter().position(|&label| label == rule) {
            None if !is_fault => {
                let rules = self.rules.join(", ");
                Err(format!("unknown rule {rule:?}; use one of {rules} or {FAULT}"))
            }
            position => Ok(position.map(|rule| Rule(rule as u8))),
        }
    }
}

/// Makes sense of a line that is no record: the end, or `None` if the file is cut short in it.
fn end(lines: &mut Lines, cause: &serde_json::Error) -> Result<Option<End>, Error> {
    if let Ok(end) = serde_json::from_str(lines.current()) {
        Ok(Some(end))
    } else if cause.is_eof() && lines.is_last() {
        Ok(None)
    } else {
        Err(lines.json_error(cause, "each line is a move, a fault or the end"))
    }
}
