//! Puts a recording into the page. `web/data.js` describes the same data from the other side.

use std::{collections::HashMap, hash::Hash};

use serde::Serialize;
use serde_json::{Value, json};

use super::{
    changes::{Cause, Change},
    excerpt::Excerpt,
    latency::Latency,
    layout::Layout,
    recording::{Recording, StageNote},
    workload::{Columns, MAX_CPUS},
};
use crate::{
    model::{Branch, Id},
    summary::Summary,
    view::{
        scene::{Milestone, Note, Output, Scene, label},
        text::{caveats, meaning, reason},
    },
};

const TEMPLATE: &str = include_str!("web/page.html");
const STYLE: &str = include_str!("web/style.css");
const SCRIPT: &str = concat!(
    include_str!("web/data.js"),
    include_str!("web/dom.js"),
    include_str!("web/frames.js"),
    include_str!("web/palette.js"),
    include_str!("web/names.js"),
    include_str!("web/graph.js"),
    include_str!("web/axis.js"),
    include_str!("web/diagram.js"),
    include_str!("web/reads.js"),
    include_str!("web/logical.js"),
    include_str!("web/legend.js"),
    include_str!("web/panel.js"),
    include_str!("web/figures.js"),
    include_str!("web/charts.js"),
    include_str!("web/cpus.js"),
    include_str!("web/main.js"),
);

/// Every thread of a run may be waiting for the first.
const MAX_STUCK: usize = 10;

/// Distinct values, numbered in order of appearance.
struct Interner<K, V> {
    numbers: HashMap<K, usize>,
    rows: Vec<V>,
}

impl<K: Hash + Eq, V> Interner<K, V> {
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
struct FrameColumns {
    step: Vec<u64>,
    span: Vec<u64>,
    moves: Vec<u64>,
    round: Vec<u64>,
    ns: Vec<u64>,
    faults: Vec<u64>,
    events: Vec<u64>,
    roots: Vec<u64>,
    errors: Vec<u64>,
    misled: Vec<u64>,
    enabled: Vec<u64>,
    progress: Vec<u8>,
    /// For each change, the places since the last change, the state and the cause.
    states: Vec<Vec<usize>>,
    /// For each change, the places since the last change, and the note.
    notes: Vec<Vec<usize>>,
}

#[derive(Serialize)]
struct Animation {
    frames: FrameColumns,
    marks: Vec<(usize, Milestone)>,
    /// Frames at which logical time begins, each with places and their birth times.
    births: Vec<(usize, Vec<(usize, i64)>)>,
    states: Vec<Value>,
    causes: Vec<Cause>,
    notes: Vec<Option<Note>>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct StageRow {
    /// By place.
    cut: Vec<[usize; 2]>,
    round_bound: Option<u64>,
}

impl StageRow {
    fn of(stage: &StageNote, excerpt: &Excerpt) -> Self {
        let places = |&[a, b]: &[usize; 2]| Some([excerpt.place(a)?, excerpt.place(b)?]);
        Self { cut: stage.cut.iter().filter_map(places).collect(), round_bound: stage.round_bound }
    }
}

/// All that the page's script is given.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Data<'a> {
    summary: Summary,
    /// As objects, the pairs of a large machine would fill the page.
    pairs: Vec<[u64; 4]>,
    /// JavaScript would round a large number.
    seed: Option<String>,
    builds_tree: bool,
    stages: Vec<StageRow>,
    rule_notes: &'a [(&'a str, &'a str)],
    reason: String,
    caveats: Vec<String>,
    meanings: Vec<&'a str>,
    culprit: Option<usize>,
    names: Vec<String>,
    degrees: Vec<usize>,
    ids: Vec<Id>,
    edges: Vec<usize>,
    workload: Columns<'a>,
    latency: &'a Latency,
    layout: &'a Layout,
    animation: Animation,
}

pub(super) fn render(
    recording: &Recording,
    layout: &Layout,
    scene: &Scene,
    summary: &Summary,
    culprit: Option<usize>,
) -> String {
    let excerpt = recording.tracker.excerpt();
    let (network, nodes) = (excerpt.network(), excerpt.nodes());
    let mut shown = Summary { tree: None, ..summary.clone() };
    shown.stuck.truncate(MAX_STUCK);
    let pairs = shown.scheduler.iter_mut().flat_map(|scheduler| scheduler.by_pair.drain(..));
    let pairs = pairs.map(|pair| [pair.from.into(), pair.to.into(), pair.samples, pair.mean_ns]);
    let data = serde_json::to_string(&Data {
        pairs: pairs.take(MAX_CPUS * MAX_CPUS).collect(),
        summary: shown,
        seed: summary.seed.map(|seed| seed.to_string()),
        builds_tree: scene.setting.builds_tree,
        stages: recording.stages.iter().map(|stage| StageRow::of(stage, excerpt)).collect(),
        rule_notes: &summary.rule_notes,
        reason: reason(summary),
        caveats: caveats(summary),
        meanings: summary.violations.iter().map(|broken| meaning(broken.check)).collect(),
        culprit: culprit.and_then(|p| excerpt.place(p)),
        names: nodes.iter().map(|&p| label(network, p)).collect(),
        degrees: nodes.iter().map(|&p| network.neighbors(p).len()).collect(),
        ids: nodes.iter().filter_map(|&p| scene.setting.ids.get(p).copied()).collect(),
        edges: excerpt.edges().flat_map(<[usize; 2]>::from).collect(),
        workload: recording.workload.columns(network),
        latency: &recording.latency,
        layout,
        animation: animation(recording),
    });
    // Only `<` can end a script element, or begin a comment in one. The data goes in last, so that
    // no name is taken for a placeholder.
    let data = data.expect("the data has only string and number keys").replace('<', r"\u003c");
    TEMPLATE.replace("/*STYLE*/", STYLE).replace("/*SCRIPT*/", SCRIPT).replace("/*DATA*/", &data)
}

fn animation(recording: &Recording) -> Animation {
    let (mut states, mut causes, mut notes) = (Interner::new(), Interner::new(), Interner::new());
    let (mut frames, mut marks) = (FrameColumns::default(), Vec::new());
    let (mut births, mut gone) = (Vec::new(), None);
    for (i, frame) in recording.frames.iter().enumerate() {
        let (now, counts) = (frame.reading, frame.counts);
        frames.step.push(now.step);
        frames.span.push(frame.span);
        frames.moves.push(now.moves);
        frames.round.push(now.round);
        frames.ns.push(now.ns);
        frames.faults.push(now.faults);
        frames.events.push(now.events);
        frames.roots.push(counts.roots);
        frames.errors.push(counts.errors);
        frames.misled.push(counts.misled);
        frames.enabled.push(counts.enabled);
        frames.progress.push(now.progress as u8);
        frames.states.push(pack(&frame.changes.states, |change| {
            let key = (&change.text, change.look, change.output, change.standing);
            let state = states.number(key, || state_row(change));
            [state, causes.number(change.cause, || change.cause)]
        }));
        frames.notes.push(pack(&frame.changes.notes, |&note| [notes.number(note, || note)]));
        if !frame.changes.births.is_empty() {
            births.push((i, frame.changes.births.clone()));
        }
        // A made-up id can come back out of an `old`, so only an episode's last such mark is true.
        let episode = (now.faults, now.events);
        let is_gone = frame.marks.contains(&Milestone::MadeUpGone);
        if let Some((earlier, _)) =
            gone.take_if(|(_, of)| *of == episode && (is_gone || counts.misled > 0))
        {
            marks.retain(|&mark| mark != (earlier, Milestone::MadeUpGone));
        }
        gone = is_gone.then_some((i, episode)).or(gone);
        marks.extend(frame.marks.iter().map(|&mark| (i, mark)));
    }
    Animation { frames, marks, births, states: states.rows, causes: causes.rows, notes: notes.rows }
}

/// Each change as numbers, after the gap from the last place: a gap has fewer digits than a place.
fn pack<'a, T, const N: usize>(
    changes: &'a [(usize, T)],
    mut numbers: impl FnMut(&'a T) -> [usize; N],
) -> Vec<usize> {
    let (mut packed, mut last) = (Vec::new(), 0);
    for (place, change) in changes {
        packed.push(place - std::mem::replace(&mut last, *place));
        packed.extend(numbers(change));
    }
    packed
}

fn state_row(Change { text, look, output, standing, .. }: &Change) -> Value {
    let (in_error, clock, standing) = (u8::from(look.in_error), look.clock, *standing as u8);
    match *output {
        Some(Output::Branch(Branch { leader, dist, parent })) => {
            json!([text, in_error, clock, leader, standing, dist, parent])
        }
        Some(Output::Other { look, parent }) => {
            json!([text, in_error, clock, look.clock, standing, null, parent])
        }
        None if standing == 0 => json!([text, in_error, clock]),
        None => json!([text, in_error, clock, null, standing]),
    }
}
