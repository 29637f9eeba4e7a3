//! Puts a recording into the page. `web/data.js` describes the same data from the other side.

use std::{collections::HashMap, hash::Hash};

use serde::Serialize;
use serde_json::{Value, json};

use super::{
    Recording,
    layout::Layout,
    stage::{Cause, Change, Note},
};
use crate::{
    model::Algorithm,
    summary::Summary,
    view::{gauges::Milestone, label},
};

const TEMPLATE: &str = include_str!("web/page.html");
const STYLE: &str = include_str!("web/style.css");
const SCRIPT: &str = concat!(
    include_str!("web/data.js"),
    include_str!("web/dom.js"),
    include_str!("web/film.js"),
    include_str!("web/palette.js"),
    include_str!("web/graph.js"),
    include_str!("web/diagram.js"),
    include_str!("web/panel.js"),
    include_str!("web/figures.js"),
    include_str!("web/charts.js"),
    include_str!("web/main.js"),
);

/// Distinct values, numbered in order of appearance.
struct Table<K, V> {
    numbers: HashMap<K, usize>,
    rows: Vec<V>,
}

impl<K: Hash + Eq, V> Table<K, V> {
    fn new() -> Self {
        Self { numbers: HashMap::new(), rows: Vec::new() }
    }

    fn number(&mut self, key: K, row: impl FnOnce() -> V) -> usize {
        *self.numbers.entry(key).or_insert_with(|| {
            self.rows.push(row());
            self.rows.len() - 1
        })
    }
}

/// One array for each figure, with an entry for each frame.
#[derive(Default, Serialize)]
struct Frames {
    step: Vec<u64>,
    span: Vec<u64>,
    moves: Vec<u64>,
    round: Vec<u64>,
    ns: Vec<u64>,
    faults: Vec<u64>,
    roots: Vec<usize>,
    errors: Vec<usize>,
    believers: Vec<usize>,
    progress: Vec<u8>,
    /// For each change, the places since the last change, the state and the cause.
    states: Vec<Vec<usize>>,
    /// For each change, the places since the last change, and the note.
    notes: Vec<Vec<usize>>,
}

#[derive(Serialize)]
struct Reel {
    frames: Frames,
    marks: Vec<(usize, Milestone)>,
    /// The names of the values in a state, as in `curr.leader`.
    fields: Vec<String>,
    states: Vec<Value>,
    causes: Vec<Value>,
    notes: Vec<Option<Note>>,
}

pub(super) fn render<A: Algorithm>(
    recording: &Recording<A::State>,
    layout: &Layout,
    summary: &Summary,
) -> String {
    #[derive(Serialize)]
    struct Data<'a> {
        #[serde(flatten)]
        run: Value,
        layout: &'a Layout,
        reel: Reel,
    }

    let excerpt = recording.stage.excerpt();
    let (network, nodes) = (excerpt.network(), excerpt.nodes());
    let run = json!({
        "summary": Summary { tree: None, ..summary.clone() },
        // JavaScript would round a large number.
        "seed": summary.seed.map(|seed| seed.to_string()),
        "roundBound": recording.round_bound,
        "names": nodes.iter().map(|&p| label(network, p)).collect::<Vec<_>>(),
        "degrees": nodes.iter().map(|&p| network.neighbors(p).len()).collect::<Vec<_>>(),
        "ids": recording.stage.ids(),
        "edges": excerpt.edges().flat_map(<[usize; 2]>::from).collect::<Vec<_>>(),
        "workload": recording.workload.columns(network),
    });
    let data = serde_json::to_string(&Data { run, layout, reel: reel::<A>(recording) });
    // Only `<` can end a script element, or begin a comment in one. The data goes in last, so that
    // no name is taken for a placeholder.
    let data = data.expect("the data has only string and number keys").replace('<', r"\u003c");
    TEMPLATE.replace("/*STYLE*/", STYLE).replace("/*SCRIPT*/", SCRIPT).replace("/*DATA*/", &data)
}

fn reel<A: Algorithm>(recording: &Recording<A::State>) -> Reel {
    let (mut states, mut causes, mut notes) = (Table::new(), Table::new(), Table::new());
    let (mut frames, mut marks) = (Frames::default(), Vec::new());
    for (i, frame) in recording.film.frames().enumerate() {
        let now = frame.reading;
        frames.step.push(now.step);
        frames.span.push(frame.span);
        frames.moves.push(now.moves);
        frames.round.push(now.round);
        frames.ns.push(now.ns);
        frames.faults.push(now.faults);
        frames.roots.push(now.roots);
        frames.errors.push(now.errors);
        frames.believers.push(now.believers);
        frames.progress.push(now.progress as u8);
        frames.states.push(pack(&frame.changes.states, |change| {
            let key = serde_json::to_vec(&change.state).unwrap_or_default();
            let state = states.number(key, || state_row(change, recording));
            [state, causes.number(change.cause, || cause_row::<A>(change.cause))]
        }));
        frames.notes.push(pack(&frame.changes.notes, |&note| [notes.number(note, || note)]));
        marks.extend(frame.marks.iter().map(|&mark| (i, mark)));
    }
    let fields = leaves(json!(recording.stage.states()[0])).into_iter().map(|(name, _)| name);
    let (states, causes, notes) = (states.rows, causes.rows, notes.rows);
    Reel { frames, marks, fields: fields.collect(), states, causes, notes }
}

/// Each change as numbers, after the gap from the last place: a gap has fewer digits than a place.
fn pack<T, const N: usize>(
    changes: &[(usize, T)],
    mut numbers: impl FnMut(&T) -> [usize; N],
) -> Vec<usize> {
    let (mut packed, mut last) = (Vec::new(), 0);
    for (place, change) in changes {
        packed.push(place - std::mem::replace(&mut last, *place));
        packed.extend(numbers(change));
    }
    packed
}

fn state_row<S: Serialize>(change: &Change<S>, recording: &Recording<S>) -> Value {
    let values: Vec<_> = leaves(json!(change.state)).into_iter().map(|(_, text)| text).collect();
    let (values, in_error, clock) =
        (values.join("|"), u8::from(change.look.in_error), change.look.clock);
    match change.branch {
        Some(branch) => {
            let made_up = u8::from(!recording.gauges.is_real(branch.leader));
            json!([values, in_error, clock, branch.leader, made_up, branch.dist, branch.parent])
        }
        None => json!([values, in_error, clock]),
    }
}

fn cause_row<A: Algorithm>(cause: Cause) -> Value {
    match cause {
        Cause::Start => json!({ "kind": "start" }),
        Cause::Fault => json!({ "kind": "fault" }),
        Cause::Move { rule, cpu } => {
            json!({ "kind": "move", "rule": rule.label::<A>(), "cpu": cpu })
        }
    }
}

/// The path and the text of each plain value in a state.
fn leaves(value: Value) -> Vec<(String, String)> {
    let text = match value {
        Value::Object(fields) => {
            let within = |(name, value): (String, Value)| {
                let path =
                    move |rest: String| format!("{name}.{rest}").trim_end_matches('.').into();
                leaves(value).into_iter().map(move |(rest, text)| (path(rest), text))
            };
            return fields.into_iter().flat_map(within).collect();
        }
        Value::Null => String::new(),
        Value::String(text) => text,
        other => other.to_string(),
    };
    vec![(String::new(), text)]
}
