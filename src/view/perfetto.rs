//! A timeline in the Trace Event format, which Perfetto opens.
//!
//! A move has one stamp and no duration, so its slice has a nominal width and ends at the stamp.
//! Before it lies the wait since the node was enabled, and at the end of that wait, inside it, the
//! wait for locks. A task is a slice between the wait and the move. No slice begins before the last
//! one on its track has ended, so slices nest.

use std::{io::Write, iter};

use serde::Serialize;
use serde_json::{Value, json};

use super::scene::{Counts, Milestone, Scene, States, Step, View, label};
use crate::{
    Error,
    output::Output,
    scheduler::{Stamp, losses},
    summary::{Scheduler, Summary},
    units::{self, count},
};

const MAX_EVENTS: usize = 250_000;
/// Slices and counters stop this far short of the cap, so that later milestones still show.
const KEPT_FOR_MARKS: usize = 2_000;
/// And milestones this far, for the rest of a step's marks, the notice, the losses and the verdict.
const KEPT_FOR_THE_END: usize = 32 + 2 * MAX_CPUS;
const MAX_CPUS: usize = 256;
const MAX_TRACKS: usize = 10_000;
/// The width of a threaded move.
const MOVE_NS: u64 = 250;
/// A simulated step has no time, and is drawn as one microsecond.
const STEP_NS: u64 = 1_000;

/// Writes the timeline of a run.
pub(super) struct Perfetto {
    output: Output,
    events: Events,
    tracks: Vec<Track>,
    /// The counters as last written.
    counters: [Option<u64>; 4],
    step: u64,
    now: u64,
    /// The step at which slices and counters stopped.
    cut_at: Option<u64>,
    notices: Vec<String>,
}

#[derive(Clone, Copy, Default)]
struct Track {
    enabled_since: Option<u64>,
    /// The end of the last slice.
    free_from: u64,
}

/// Events as JSON, with commas between.
#[derive(Default)]
struct Events {
    json: Vec<u8>,
    count: usize,
}

impl Events {
    /// `place` is a node's track, or none for the whole run. `kind` is the JSON of the event's type.
    fn push(
        &mut self,
        name: &str,
        place: Option<usize>,
        ns: u64,
        kind: &str,
        args: impl Serialize,
    ) {
        let comma = if self.count > 0 { ",\n" } else { "" };
        let (name, ts, tid) = (json!(name), microseconds(ns), place.map_or(0, |p| p + 1));
        // Writing to memory cannot fail.
        let _ = write!(
            self.json,
            r#"{comma}{{"name":{name},{kind},"ts":{ts},"pid":1,"tid":{tid},"args":"#
        );
        let _ = serde_json::to_writer(&mut self.json, &args);
        self.json.push(b'}');
        self.count += 1;
    }

    fn slice(&mut self, name: &str, p: usize, [from, to]: [u64; 2], args: impl Serialize) {
        let kind = format!(r#""ph":"X","dur":{}"#, microseconds(to - from));
        self.push(name, Some(p), from, &kind, args);
    }

    fn mark(&mut self, name: &str, place: Option<usize>, ns: u64, args: Value) {
        let kind = if place.is_some() { r#""ph":"i","s":"t""# } else { r#""ph":"i","s":"g""# };
        self.push(name, place, ns, kind, args);
    }

    /// A slice on a track of its own, which bears its name too.
    fn span(&mut self, name: &str, [from, to]: [u64; 2], args: impl Serialize) {
        let id = self.count;
        for (phase, ns) in [('b', from), ('e', to)] {
            let kind = format!(r#""ph":"{phase}","cat":"scheduler","id":{id}"#);
            self.push(name, None, ns, &kind, &args);
        }
    }

    fn metadata(&mut self, name: &str, place: Option<usize>, args: Value) {
        self.push(name, place, 0, r#""ph":"M""#, args);
    }
}

/// Exact, as rounding could make slices overlap.
fn microseconds(ns: u64) -> String {
    format!("{}.{:03}", ns / 1000, ns % 1000)
}

impl Perfetto {
    pub(super) fn new(output: Output) -> Self {
        Self {
            output,
            events: Events::default(),
            tracks: Vec::new(),
            counters: [None; 4],
            step: 0,
            now: 0,
            cut_at: None,
            notices: Vec::new(),
        }
    }

    fn notice(&mut self, notice: String) {
        self.events.mark(&notice, None, self.now, json!({}));
        self.notices.push(notice);
    }

    /// Whether slices and counters go on. The first refusal is marked.
    fn has_room(&mut self) -> bool {
        if self.cut_at.is_none() && self.events.count >= MAX_EVENTS - KEPT_FOR_MARKS {
            let step = *self.cut_at.insert(self.step);
            let (cap, step) = (count(MAX_EVENTS as u64), count(step));
            self.notice(format!(
                "capped at {cap} events: slices and counters end at step {step}, and at most {} \
                 marks follow",
                count(KEPT_FOR_MARKS as u64)
            ));
        }
        self.cut_at.is_none()
    }

    fn moved(&mut self, p: usize, rule: &str, state: Value, stamp: Option<Stamp>) {
        #[derive(Serialize)]
        struct Args {
            step: u64,
            #[serde(skip_serializing_if = "Option::is_none")]
            cpu: Option<u16>,
            state: Value,
        }

        let track = self.tracks[p];
        let since = track.enabled_since.unwrap_or(self.now).max(track.free_from);
        let end = stamp.map_or(self.now, |stamp| stamp.ns).max(since);
        let begin = end.saturating_sub(stamp.map_or(STEP_NS, |_| MOVE_NS)).max(since);
        let task = stamp.and_then(|stamp| stamp.task);
        let wait_end = task.map_or(begin, |task| task.began_ns.clamp(since, begin));
        if since < wait_end {
            self.events.slice("wait", p, [since, wait_end], json!({}));
        }
        if let Some(task) = task {
            self.events.slice("task", p, [wait_end, begin], json!({ "cpu_ns": task.cpu_ns }));
        }
        if let Some(ns) =
            stamp.map(|stamp| stamp.lock_wait_ns).filter(|&ns| ns > 0 && since < begin)
        {
            let from = begin.saturating_sub(ns).max(if task.is_some() { wait_end } else { since });
            self.events.slice("lock wait", p, [from, begin], json!({ "ns": ns }));
        }
        let (step, cpu) = (self.step, stamp.and_then(|stamp| stamp.cpu));
        self.events.slice(rule, p, [begin, end], Args { step, cpu, state });
        self.tracks[p] = Track { enabled_since: None, free_from: end };
    }

    /// Ends a wait that no move ended.
    fn end_wait(&mut self, p: usize, why: &str, ns: u64) {
        let track = &mut self.tracks[p];
        if let Some(since) = track.enabled_since.take().map(|since| since.max(track.free_from))
            && since < ns
        {
            track.free_from = ns;
            self.events.slice("wait", p, [since, ns], json!({ "ended": why }));
        }
    }

    fn draw(&mut self, step: &Step, scene: &Scene, states: &dyn States) {
        let tracks = self.tracks.len();
        for &(p, rule) in step.writes.iter().filter(|&&(p, _)| p < tracks) {
            let state = states.json(p);
            match rule {
                _ if !self.has_room() => return,
                Some(rule) => self.moved(p, rule, state, step.stamp),
                None => self.events.mark("hit", Some(p), self.now, json!({ "state": state })),
            }
        }
        let ns = step.stamp.map_or(self.now, |stamp| stamp.ns);
        let neighbors = |p| scene.setting.network.neighbors(p).iter().map(|&q| q as usize);
        let written = step.writes.iter().flat_map(|&(p, _)| iter::once(p).chain(neighbors(p)));
        // An event changes neighbourhoods without writing any state.
        let all = if scene.is_at_event() { 0..tracks } else { 0..0 };
        for q in written.filter(|&q| q < tracks).chain(all) {
            if scene.nodes()[q].is_enabled {
                self.tracks[q].enabled_since.get_or_insert(ns);
            } else if self.has_room() {
                self.end_wait(q, "neutralized", ns);
            }
        }
    }

    fn count_and_mark(&mut self, scene: &Scene) {
        let (now, Counts { roots, errors, misled, enabled }) = (scene.now, scene.counts);
        let counters = [
            ("roots", Some(roots)),
            ("errors", Some(errors)),
            ("misled", (!scene.setting.ids.is_empty()).then_some(misled)),
            // For a unison this would change with most moves, and say little.
            ("enabled", scene.setting.period.is_none().then_some(enabled)),
        ];
        for (i, (name, nodes)) in counters.into_iter().enumerate() {
            if self.counters[i] != nodes && self.has_room() {
                self.counters[i] = nodes;
                self.events.push(name, None, self.now, r#""ph":"C""#, json!({ "nodes": nodes }));
            }
        }
        if self.events.count < MAX_EVENTS - KEPT_FOR_THE_END {
            for milestone in scene.milestones() {
                let mut args = json!({ "step": now.step, "round": now.round });
                if let Some(stage) = scene.stage.as_ref().filter(|_| milestone == Milestone::Event)
                {
                    args["event"] = stage.event.describe(&scene.setting.network).into();
                }
                self.milestone(milestone, args);
            }
        }
    }

    /// Where each CPU's time went, and the worst waits.
    fn draw_losses(&mut self, scheduler: &Scheduler, end: u64) {
        for (number, cpu) in scheduler.by_cpu.iter().take(MAX_CPUS) {
            if let Some(parts) = losses::time_spent(cpu) {
                self.events.span(&format!("CPU {number}: {parts}"), [0, end], json!({}));
            }
        }
        for (rank, wait) in (1..).zip(&scheduler.worst_waits) {
            let name = format!("Worst wait {rank}: {}", losses::worst_wait(wait));
            self.events.span(&name, [wait.ready_ns, wait.moved_ns], wait);
        }
    }

    fn milestone(&mut self, milestone: Milestone, args: Value) {
        self.events.mark(&milestone.to_string(), None, self.now, args);
    }
}

impl View for Perfetto {
    fn start(&mut self, scene: &Scene, _: &dyn States) {
        let n = scene.nodes().len();
        let title = format!("{} on {}", scene.setting.algorithm, units::counted(n as u64, "node"));
        self.events.metadata("process_name", None, json!({ "name": title }));
        for p in 0..n.min(MAX_TRACKS) {
            let name = label(&scene.setting.network, p);
            self.events.metadata("thread_name", Some(p), json!({ "name": name }));
            self.events.metadata("thread_sort_index", Some(p), json!({ "sort_index": p }));
            let enabled_since = scene.nodes()[p].is_enabled.then_some(0);
            self.tracks.push(Track { enabled_since, free_from: 0 });
        }
        if n > MAX_TRACKS {
            let (tracks, n) = (count(MAX_TRACKS as u64), count(n as u64));
            self.notice(format!("only the first {tracks} of {n} nodes have a track"));
        }
        self.count_and_mark(scene);
    }

    fn step(&mut self, step: &Step, scene: &Scene, states: &dyn States) {
        self.step = scene.now.step;
        let ns = step.stamp.map_or(self.step.saturating_mul(STEP_NS), |stamp| stamp.ns);
        self.now = self.now.max(ns);
        if self.has_room() {
            self.draw(step, scene, states);
        }
        self.count_and_mark(scene);
    }

    fn finish(&mut self, summary: &Summary, _: &Scene, _: &dyn States) -> Result<(), Error> {
        // A node that never got its turn is what a stalled run's timeline is opened for. A
        // simulation's seconds are not on this axis, and a trace's end at its last stamp.
        let seconds = summary.machine.as_ref().and(summary.seconds).unwrap_or(0.0);
        let end = self.now.max(((seconds + summary.suspended_seconds.unwrap_or(0.0)) * 1e9) as u64);
        for p in 0..self.tracks.len() {
            if self.has_room() {
                self.end_wait(p, "with the run", end);
            }
        }
        if let Some(scheduler) = &summary.scheduler {
            self.draw_losses(scheduler, end);
        }
        if let Some(violation) = summary.violations.first() {
            self.milestone(Milestone::Violation, json!(violation));
        }
        self.events.mark("end", None, end, json!({ "verdict": summary.verdict }));
        for notice in &self.notices {
            tracing::warn!("--perfetto: {notice}");
        }

        let origin = summary.machine.as_ref().and_then(|machine| machine.clock_origin_ns);
        let about = json!({ "verdict": summary.verdict, "notices": self.notices, "clock_origin_ns": origin });
        self.output.write(|file| {
            writeln!(file, r#"{{"displayTimeUnit":"ns","otherData":{about},"traceEvents":["#)?;
            file.write_all(&self.events.json)?;
            file.write_all(b"\n]}\n")
        })?;
        self.output.flush()
    }
}
