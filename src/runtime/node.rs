//! A node's thread, and what it does around its moves: pausing, stamping and recording.

use std::{
    num::NonZeroU64,
    thread,
    time::{Duration, Instant},
};

use crossbeam::channel::Sender;

use super::{
    NodeWorkload,
    protocol::{Entry, Finished, MoveHooks, NodeLoop, PATIENCE, Timing},
    shared::Shared,
    task::Worker,
};
use crate::{
    machine::os,
    model::{Algorithm, Move, Neighbors, Rng, Rule, State, Stream},
    scheduler::{TaskRecord, Unpark},
};

/// The longest that a pause goes without looking whether the run has been stopped.
const POLL: Duration = Duration::from_millis(50);
/// About one piece of a workload. A CPU that sleeps between two pieces is slow to wake.
const WORKLOAD_PATIENCE: Duration = Duration::from_millis(2);

/// The body of node `p`'s thread. It drops `ready` once it is placed, waits at the gate, and then
/// makes its moves.
pub(super) fn run<A: Algorithm>(shared: &Shared<A>, p: usize, slow: bool, ready: Sender<()>) {
    shared.threads.nodes[p].arrive();
    let name = || format!("node {}", shared.network.name(p));
    let mut worker = None;
    let before = shared.catch(name, || {
        shared.placement.place_node(p)?;
        if slow || !shared.options.jitter.is_zero() {
            os::sharpen_timers();
        }
        worker = shared.tasks.as_ref().map(|tasks| Worker::new(tasks.plan));
        Ok(os::usage())
    });
    drop(ready);
    if shared.clock.gate.wait().is_some() {
        shared.catch(name, || {
            let mut node = Node::new(shared, p, slow, worker);
            NodeLoop::new(&shared.cells).run(p, shared.options.wait, &mut node);
            shared.exclusion.add_overlaps(node.overlaps);
            Ok(())
        });
    }
    shared.threads.leave(p, os::usage().since(before.unwrap_or_default()));
}

struct Node<'a, A: Algorithm> {
    shared: &'a Shared<'a, A>,
    p: usize,
    /// How it was woken for the move to come.
    unpark: Option<Unpark>,
    slow: bool,
    rng: Rng,
    journal_limit: u64,
    /// The CPU of the latest move.
    cpu: Option<u16>,
    overlaps: u64,
    workload: Option<Box<dyn NodeWorkload<A::State> + 'a>>,
    worker: Option<Worker>,
    /// The task that has been done for the move to come.
    task: Option<TaskRecord>,
}

impl<'a, A: Algorithm> Node<'a, A> {
    fn new(shared: &'a Shared<'a, A>, p: usize, slow: bool, worker: Option<Worker>) -> Self {
        Self {
            shared,
            p,
            unpark: None,
            slow,
            rng: Rng::stream(shared.seed.wrapping_add(p as u64), Stream::Pauses),
            journal_limit: 0,
            cpu: None,
            overlaps: 0,
            workload: shared.workload.map(|workload| workload.for_node(p)),
            worker,
            task: None,
        }
    }

    /// Sleeps for `length`, which may change meanwhile, or until the run is stopped.
    fn sleep(&self, length: impl Fn() -> Duration) {
        let began = Instant::now();
        self.shared.threads.nodes[self.p].pause(|| {
            while let Some(left) = length().checked_sub(began.elapsed())
                && !left.is_zero()
                && !self.shared.cells.is_stopped()
            {
                thread::sleep(left.min(POLL));
            }
        });
    }

    /// Does the task, if any, that comes before a move by this rule.
    fn do_task(&mut self, rule: Rule) -> Option<Finished> {
        let Shared { tasks, threads, cells, .. } = self.shared;
        let tasks = tasks.as_ref().filter(|tasks| tasks.tick.is_none_or(|tick| tick == rule));
        let Some((tasks, worker)) = tasks.zip(self.worker.as_mut()) else { return Some(Finished) };
        let (record, is_whole) =
            threads.nodes[self.p].pause(|| worker.run(&mut self.rng, || cells.is_stopped()));
        if !is_whole {
            let end =
                Timing { at: os::monotonic_ns(), cpu: os::current_cpu(), ..Timing::default() };
            tasks.unfinished.lock().push((self.p, end, record));
            return None;
        }
        self.task = Some(record);
        Some(Finished)
    }

    /// Spins until this thread has had `length` of CPU time, which being preempted does not add to.
    fn spin(&self, length: Duration) -> Option<Finished> {
        let began = Instant::now();
        let cpu_time = || os::cpu_time().unwrap_or_else(|| began.elapsed());
        let (end, cells) = (cpu_time().saturating_add(length), &self.shared.cells);
        self.shared.threads.nodes[self.p].pause(|| {
            // The CPU clock takes a system call, so the wall clock says when to read it again.
            let mut left = length;
            while !left.is_zero() && !cells.is_stopped() {
                let since = Instant::now();
                while since.elapsed() < left && !cells.is_stopped() {}
                left = end.saturating_sub(cpu_time());
            }
            left.is_zero().then_some(Finished)
        })
    }
}

impl<A: Algorithm> MoveHooks<A::State> for Node<'_, A> {
    type Ticket = Option<(u64, Timing)>;

    fn woken(&mut self, how: Option<Unpark>) {
        self.unpark = how;
    }

    fn patience(&self) -> Duration {
        if self.workload.is_some() { WORKLOAD_PATIENCE } else { PATIENCE }
    }

    fn before_move(&mut self) {
        if self.slow {
            self.sleep(|| self.shared.options.slow_by);
        }
        if let Some(steering) = self.shared.steering {
            // Equal pauses would turn the OS into the synchronous daemon.
            let percent = 50 + self.rng.below(101) as u32;
            self.sleep(|| steering.delay(self.p, percent));
        }
    }

    fn works_ahead(&self) -> bool {
        self.worker.is_some() || self.workload.as_ref().is_some_and(|it| it.works_ahead())
    }

    fn work(
        &mut self,
        own: &A::State,
        neighbors: Neighbors<A::State>,
        (rule, next): &(Rule, A::State),
    ) -> Option<Finished> {
        if let Some(workload) = self.workload.as_mut().filter(|workload| workload.works_ahead()) {
            workload.work(*rule, own, neighbors, next);
        }
        self.do_task(*rule)
    }

    fn drops_locks(&mut self) -> bool {
        self.workload.as_mut().is_some_and(|workload| workload.drops_locks())
    }

    fn in_move(
        &mut self,
        own: &A::State,
        neighbors: Neighbors<A::State>,
        (rule, next): &(Rule, A::State),
    ) -> Option<Finished> {
        if let Some(workload) = self.workload.as_mut().filter(|workload| !workload.works_ahead()) {
            workload.work(*rule, own, neighbors, next);
        }
        let options = self.shared.options;
        if !options.work.is_zero() {
            self.spin(options.work)?;
        }
        if !options.jitter.is_zero() {
            let longest = u64::try_from(options.jitter.as_nanos()).unwrap_or(u64::MAX);
            let pause = Duration::from_nanos(self.rng.below(longest));
            self.sleep(|| pause);
        }
        Some(Finished)
    }

    fn overlapped(&mut self, q: usize) {
        self.overlaps += 1;
        self.shared.exclusion.overlapped(self.p, q, self.cpu);
    }

    fn take_ticket(&mut self, lock_wait: Duration) -> Self::Ticket {
        let cpu = os::current_cpu();
        if std::mem::replace(&mut self.cpu, cpu) != cpu {
            self.shared.exclusion.checked_on(cpu);
        }
        let journal = self.shared.journal.as_ref()?;
        let unpark = self.unpark.take();
        let timing = Timing {
            at: os::monotonic_ns(),
            lock_wait: lock_wait.as_nanos() as u64,
            unpark: unpark.and_then(|unpark| NonZeroU64::new(unpark.ns)),
            cpu,
            waker: unpark.and_then(|unpark| unpark.from),
        };
        Some((journal.ticket(), timing))
    }

    fn record(&mut self, ticket: Self::Ticket, Move { node, rule, state }: Move<A::State>) {
        if let (Some(journal), Some((ticket, timing))) = (&self.shared.journal, ticket) {
            let entry = Entry { node, rule, word: state.word(), timing };
            journal.await_slot(ticket, &mut self.journal_limit);
            self.shared.large_states.put(ticket, state);
            if let Some(tasks) = &self.shared.tasks
                && let Some(task) = self.task.take()
            {
                tasks.records.put(ticket, task);
            }
            journal.write(ticket, entry.pack());
        }
    }
}
