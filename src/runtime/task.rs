//! The real work that a node does before each tick, under `--task`.

use std::{f64::consts::TAU, hint::black_box, time::Duration};

use parking_lot::Mutex;

use super::{
    Options,
    protocol::{SideTable, Timing},
};
use crate::{
    Error,
    machine::{memory, os},
    model::{Rng, Rule},
    scheduler::TaskRecord,
    units,
};

/// How many operations a task does before it looks whether the run has been stopped.
const BATCH: u64 = 1 << 13;
/// The cost of an operation alone is the median of so many rounds, each this long.
const CALIBRATION_ROUNDS: usize = 9;
const CALIBRATION_ROUND: Duration = Duration::from_millis(2);

/// What every task of a run is to do.
#[derive(Clone, Copy)]
pub(super) struct TaskPlan {
    /// On average.
    operations: f64,
    footprint: u64,
    uneven: bool,
    pub(super) ns_per_operation_alone: f64,
}

/// What a run's threads share of its tasks.
pub(super) struct SharedTasks {
    pub(super) plan: TaskPlan,
    /// The rule of the moves that have a task; all do if the algorithm has no tick.
    pub(super) tick: Option<Rule>,
    pub(super) records: SideTable<TaskRecord>,
    /// Those that the end of the run cut short, with their nodes. No move follows them.
    pub(super) unfinished: Mutex<Vec<(usize, Timing, TaskRecord)>>,
}

/// One node's tasks.
pub(super) struct Worker {
    plan: TaskPlan,
    lines: Vec<CacheLine>,
    state: u64,
}

#[derive(Clone, Copy)]
#[repr(align(64))]
struct CacheLine(u64);

impl TaskPlan {
    /// Times an operation on this thread, if the options ask for tasks.
    pub(super) fn calibrate(options: &Options, nodes: usize) -> Result<Option<Self>, Error> {
        let Options { task, footprint, uneven, .. } = *options;
        if task.is_zero() {
            return Ok(None);
        } else if os::cpu_time().is_none() {
            return Err(Error::Machine("--task is unavailable on this system".into()));
        }
        let needed = footprint.saturating_mul(nodes as u64);
        if let Some(available) = memory::available().filter(|&available| available < needed) {
            let [needed, available] = [needed, available].map(units::bytes);
            return Err(Error::Machine(format!(
                "the nodes' working sets need {needed}, and {available} is available; lower \
                 --footprint, or use fewer nodes"
            )));
        }
        let plan = Self { operations: 0.0, footprint, uneven, ns_per_operation_alone: 0.0 };
        let mut worker = Worker::new(plan);
        let mut costs = [(); CALIBRATION_ROUNDS].map(|()| {
            let end = os::monotonic_ns() + CALIBRATION_ROUND.as_nanos() as u64;
            let round = worker.operate(u64::MAX, || os::monotonic_ns() >= end);
            round.cpu_ns.max(1) as f64 / round.operations as f64
        });
        costs.sort_by(f64::total_cmp);
        let ns_per_operation_alone = costs[CALIBRATION_ROUNDS / 2];
        let operations = task.as_nanos() as f64 / ns_per_operation_alone;
        Ok(Some(Self { operations, ns_per_operation_alone, ..plan }))
    }

    /// The operations of the next task.
    fn draw(&self, rng: &mut Rng) -> u64 {
        let mut uniform = || (1 + rng.below(1 << 53)) as f64 / (1_u64 << 53) as f64;
        // Box and Muller's normal, into a log-normal with σ = 1 and a mean of 1.
        let mut log_normal =
            || ((-2.0 * uniform().ln()).sqrt() * (TAU * uniform()).cos() - 0.5).exp();
        let factor = if self.uneven { log_normal() } else { 1.0 };
        (self.operations * factor).ceil() as u64
    }
}

impl SharedTasks {
    pub(super) fn new(plan: TaskPlan, tick: Option<Rule>, journal_capacity: usize) -> Self {
        Self { plan, tick, records: SideTable::new(journal_capacity), unfinished: Mutex::default() }
    }
}

impl Worker {
    /// On the node's own thread, so that the memory is near its CPU.
    pub(super) fn new(plan: TaskPlan) -> Self {
        let lines = plan.footprint.div_ceil(size_of::<CacheLine>() as u64).max(1);
        Self { plan, lines: vec![CacheLine(1); lines as usize], state: 1 }
    }

    /// Does a task, or as much of it as comes before `is_stopped`, and says whether that was all.
    pub(super) fn run(
        &mut self,
        rng: &mut Rng,
        is_stopped: impl Fn() -> bool,
    ) -> (TaskRecord, bool) {
        let operations = self.plan.draw(rng);
        let record = self.operate(operations, is_stopped);
        (record, record.operations == operations)
    }

    /// An operation reads and writes one cache line, which the value read before has chosen. So the
    /// CPU cannot fetch ahead, and each miss shows in full.
    fn operate(&mut self, most: u64, is_stopped: impl Fn() -> bool) -> TaskRecord {
        let (began_ns, before) = (os::monotonic_ns(), os::cpu_time().unwrap_or_default());
        let (mut operations, mut state, lines) = (0, self.state, self.lines.len() as u128);
        loop {
            let batch = BATCH.min(most - operations);
            for _ in 0..batch {
                let line = &mut self.lines[((u128::from(state) * lines) >> 64) as usize];
                state = state.wrapping_add(line.0).wrapping_mul(0x9e37_79b9_7f4a_7c15) | 1;
                line.0 = state.rotate_left(32);
            }
            operations += batch;
            if operations == most || is_stopped() {
                break;
            }
        }
        self.state = black_box(state);
        let cpu_ns = (os::cpu_time().unwrap_or_default() - before).as_nanos() as u64;
        TaskRecord { began_ns, cpu_ns, operations }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PLAN: TaskPlan = TaskPlan {
        operations: 20_000.0,
        footprint: 64 << 10,
        uneven: false,
        ns_per_operation_alone: 1.0,
    };

    #[test]
    fn a_task_is_a_fixed_count_of_operations_over_the_whole_working_set() {
        let (mut worker, rng) = (Worker::new(PLAN), &mut Rng::new(1));
        let (record, is_whole) = worker.run(rng, || false);
        assert_eq!((record.operations, is_whole), (20_000, true));
        assert!(worker.lines.len() == 1024 && worker.lines.iter().all(|line| line.0 != 1));
        let (record, is_whole) = worker.run(rng, || true);
        assert_eq!((record.operations, is_whole), (BATCH, false));
    }

    #[test]
    fn uneven_tasks_keep_the_mean_and_have_a_log_normal_median() {
        let (plan, mut rng) = (TaskPlan { uneven: true, ..PLAN }, Rng::new(1));
        let mut lengths = Vec::from_iter((0..50_000).map(|_| plan.draw(&mut rng)));
        lengths.sort_unstable();
        assert!((19_500..20_500).contains(&(lengths.iter().sum::<u64>() / 50_000)));
        assert!((11_800..12_500).contains(&lengths[25_000]), "20,000 ÷ √e");
    }
}
