//! From the tasks' records to the score and the figures that explain it.

use std::collections::BTreeMap;

use super::{Stamp, greedy::Greedy, idle::IdleWhileReady};
use crate::{
    summary::{Scheduler, Tasks},
    topology::Graph,
};

pub(crate) struct Scorer<'a> {
    graph: &'a Graph,
    cpus: usize,
    ns_per_operation_alone: f64,
    count: u64,
    operations: u64,
    /// The tasks' CPU time, by where they ended.
    cpu_ns: BTreeMap<Option<u16>, u64>,
    idle: IdleWhileReady,
    /// While the unison is legitimate.
    race: Option<Race<'a>>,
}

/// The real scheduler and the ideal one, from the same moment on.
struct Race<'a> {
    ideal: Greedy<'a>,
    began_ns: u64,
    latest_ns: u64,
}

impl<'a> Scorer<'a> {
    pub(crate) fn new(graph: &'a Graph, cpus: &[usize], ns_per_operation_alone: f64) -> Self {
        Self {
            graph,
            cpus: cpus.len(),
            ns_per_operation_alone,
            count: 0,
            operations: 0,
            cpu_ns: BTreeMap::new(),
            idle: IdleWhileReady::new(cpus),
            race: None,
        }
    }

    /// After the start and each step, at `ns`. `time_of` gives a node's time, if the unison is
    /// legitimate. The score is of the last stretch in which it was.
    pub(crate) fn follow_times(&mut self, ns: u64, time_of: impl Fn(usize) -> Option<i64>) {
        if time_of(0).is_some() != self.race.is_some() {
            let times: Option<Vec<_>> = (0..self.graph.node_count()).map(time_of).collect();
            let ideal = times.map(|times| Greedy::new(self.graph, &times, self.cpus));
            self.race = ideal.map(|ideal| Race { ideal, began_ns: ns, latest_ns: ns });
        }
    }

    /// Node `p`, which has been enabled since `ready_ns`, has moved or given up its task.
    pub(crate) fn moved(&mut self, p: usize, ready_ns: u64, stamp: &Stamp) {
        if let Some(race) = &mut self.race {
            // Of a task that was under way when the race began, only the rest counts.
            let length = stamp.task.map_or(0.0, |task| {
                let since = |ns: u64| stamp.ns.saturating_sub(ns) as f64;
                task.cpu_ns as f64 * (since(race.began_ns) / since(task.began_ns)).min(1.0)
            });
            race.ideal.push(p, length as u64);
            race.latest_ns = race.latest_ns.max(stamp.ns);
        }
        let Some(task) = stamp.task else { return };
        (self.count, self.operations) = (self.count + 1, self.operations + task.operations);
        *self.cpu_ns.entry(stamp.cpu).or_default() += task.cpu_ns;
        if let Some(cpu) = stamp.cpu {
            self.idle.add_task(cpu.into(), ready_ns, task.began_ns, stamp.ns);
        }
    }

    /// No node that has yet to move was enabled before `ns`, so earlier records can be let go.
    pub(crate) fn settle(&mut self, ns: u64) {
        self.idle.settle(ns);
    }

    /// Idling is yet to be held to what the kernel counted.
    pub(crate) fn report(self, scheduler: &mut Scheduler) {
        let cpu_ns: u64 = self.cpu_ns.values().sum();
        if self.operations == 0 {
            return;
        }
        for (cpu, ns) in self.idle.finish() {
            let figures = scheduler.by_cpu.entry(cpu as u32).or_default();
            figures.idle_while_ready_ns = Some(ns);
            figures.task_ns = Some(self.cpu_ns.get(&Some(cpu as u16)).copied().unwrap_or(0));
        }
        let race = self.race.filter(|race| race.latest_ns > race.began_ns);
        let times = race.map(|race| (race.ideal.finish(), race.latest_ns - race.began_ns));
        // Greedy is not optimal, so the real schedule may by luck be the better one.
        scheduler.score = times.map(|(ideal, real)| (ideal as f64 / real as f64).min(1.0));
        let ns_per_operation = cpu_ns as f64 / self.operations as f64;
        scheduler.task_cost = Some(ns_per_operation / self.ns_per_operation_alone);
        let (ideal_ns, real_ns) = times.unzip();
        scheduler.tasks = Some(Tasks {
            count: self.count,
            cpu_ns,
            ideal_ns,
            real_ns,
            ns_per_operation,
            ns_per_operation_alone: self.ns_per_operation_alone,
        });
    }
}
