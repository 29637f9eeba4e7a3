//! Tells a worker that is stuck from one that is slow, and finds the thread or CPU that holds it up.

use std::{
    collections::BTreeMap,
    time::{Duration, Instant},
};

use crate::{
    machine::counters::{self, Task, TaskState},
    stress::{
        heartbeat::{Heartbeats, PAUSE},
        plan::Plan,
        policy::Turn,
    },
    summary::{Stuck, StuckReason},
};

/// How long a worker may get nowhere by default: if the cause is plain, and if it may only be that
/// the machine is very busy.
const WITH_CAUSE: Duration = Duration::from_secs(3);
const WITHOUT_CAUSE: Duration = Duration::from_secs(30);
/// How often the kernel is asked about the worker.
const INQUIRY: Duration = Duration::from_millis(250);

#[derive(Clone, Copy)]
pub(super) struct Patience {
    /// By `--stall-after`.
    pub(super) asked: Option<Duration>,
    /// Whether a bad CPU may have spoiled the worker.
    pub(super) has_failed: bool,
    /// Whether swapping or a quota may be all that keeps a CPU from its work.
    pub(super) is_excused: bool,
}

impl Patience {
    fn with_cause(self) -> Duration {
        self.asked.unwrap_or(WITH_CAUSE)
    }

    fn without_cause(self) -> Duration {
        let default = if self.has_failed { WITH_CAUSE } else { WITHOUT_CAUSE };
        self.asked.unwrap_or(default).saturating_mul(if self.is_excused { 10 } else { 1 })
    }

    /// For a worker of which no thread runs at all.
    pub(super) fn for_process(self) -> Duration {
        self.with_cause().max(WITHOUT_CAUSE)
    }
}

/// Its times are on the heartbeats' clock.
#[derive(Default)]
pub(super) struct Watch {
    began_ms: u32,
    /// When the nodes last got on, and the sum of their phases then.
    moved_ms: u32,
    phases: u64,
    asked_at: Option<Instant>,
    seen: Option<Seen>,
    /// By CPU, how long threads that were stopped there held the others up.
    pub(super) stopped: BTreeMap<usize, Duration>,
}

/// What seemed to be the cause at the last look.
struct Seen {
    stuck: Stuck,
    /// If it is a thread that is stopped.
    task: Option<Task>,
    since_ms: u32,
}

/// One of the worker's threads: a node's, or with none the first.
struct Thread {
    node: Option<usize>,
    id: u32,
    is_at_work: bool,
    task: Task,
}

impl Watch {
    pub(super) fn begin(&mut self, heartbeats: &Heartbeats) {
        (self.began_ms, self.moved_ms) = (heartbeats.clock_ms(), heartbeats.clock_ms());
    }

    pub(super) fn look(
        &mut self,
        heartbeats: &Heartbeats,
        pid: u32,
        plan: &Plan,
        turn: &Turn,
        patience: Patience,
    ) -> Option<Stuck> {
        let now_ms = heartbeats.clock_ms();
        let since = |then: u32| Duration::from_millis(now_ms.wrapping_sub(then).into());
        let phases = heartbeats.nodes.iter().map(|node| node.phases()).fold(0, u64::wrapping_add);
        if phases != std::mem::replace(&mut self.phases, phases) {
            let still = since(std::mem::replace(&mut self.moved_ms, now_ms));
            let stopped = self.seen.as_ref().and_then(|it| it.task).filter(|_| still >= PAUSE);
            if let Some(Task { cpu, .. }) = stopped {
                *self.stopped.entry(cpu as usize).or_default() += still;
            }
        }
        // The nodes may also go on for ever, if the thread that would end their turn is stuck.
        let (still, overdue) =
            (since(self.moved_ms), since(self.began_ms).saturating_sub(turn.length));
        let held = still.max(overdue);
        if held < PAUSE.min(patience.with_cause() / 2) {
            self.seen = None;
            return None;
        } else if !is_due(&mut self.asked_at) {
            return None;
        }
        let silent = silent_cpu(heartbeats, plan, turn, held);
        let may_be_deadlock =
            silent.is_none() && !patience.is_excused && still >= patience.with_cause() / 2;
        let threads = threads(heartbeats, pid);
        let long = patience.with_cause() / 2;
        let deadlock = || {
            (may_be_deadlock && heartbeats.has_ring_started() && all_wait(&threads, long))
                .then(|| unknown(StuckReason::Waiting, "The nodes all wait for each other."))
        };
        if let Some(stuck) = cause(&threads, long).or_else(deadlock) {
            // A debugger that steps a thread stops it again and again, and it gets on all the same.
            let is_stopped = stuck.reason == StuckReason::Stopped;
            let thread = threads.iter().find(|it| is_stopped && Some(it.id) == stuck.thread_id);
            let seen = Seen { stuck, task: thread.map(|it| it.task), since_ms: now_ms };
            let is_same = |old: &Seen| {
                (old.stuck.reason, old.stuck.thread_id, old.task)
                    == (seen.stuck.reason, seen.stuck.thread_id, seen.task)
            };
            let Some(old) = self.seen.as_ref().filter(|old| is_same(old)) else {
                self.seen = Some(seen);
                return None;
            };
            let lasted = if is_stopped { since(old.since_ms) + PAUSE } else { still };
            // Nodes that all wait may yet be waiting for a machine that is very busy.
            let is_doubtful = seen.stuck.reason == StuckReason::Waiting && !patience.has_failed;
            let limit = patience.with_cause().saturating_mul(if is_doubtful { 3 } else { 1 });
            return (lasted >= limit).then_some(seen.stuck);
        }
        self.seen = None;
        (still >= patience.without_cause()
            || overdue / 2 >= patience.for_process().max(patience.without_cause()))
        .then(|| match silent.filter(|_| !patience.is_excused) {
            Some(cpu) => {
                let message = format!(
                    "CPU {cpu} runs none of the test's threads: it is frozen, or taken by another."
                );
                Stuck { cpu: Some(cpu as u32), ..unknown(StuckReason::Starved, &message) }
            }
            None => {
                unknown(StuckReason::Blocked, "The worker gets nowhere, and nothing shows why.")
            }
        })
    }

    /// The CPU that holds the turn up, and for how long so far, however much patience is left.
    pub(super) fn holding_up(
        &self,
        heartbeats: &Heartbeats,
        pid: u32,
        plan: &Plan,
        turn: &Turn,
    ) -> Option<(usize, Duration)> {
        let still = Duration::from_millis(heartbeats.clock_ms().wrapping_sub(self.moved_ms).into());
        let mut at_work = threads(heartbeats, pid).into_iter().filter(|it| it.is_at_work);
        let last_at_work = at_work.next().filter(|_| at_work.next().is_none());
        let cpu = silent_cpu(heartbeats, plan, turn, still)
            .or(last_at_work.map(|it| it.task.cpu as usize));
        Some((cpu?, still)).filter(|_| still >= PAUSE)
    }
}

/// One of the turn's CPUs that has not beaten for much of the time that the turn has been `held` up.
fn silent_cpu(heartbeats: &Heartbeats, plan: &Plan, turn: &Turn, held: Duration) -> Option<usize> {
    let silence = |cpu| heartbeats.cpus[plan.place(cpu)].silence(heartbeats.clock_ms());
    turn.ring.iter().copied().find(|&cpu| silence(cpu) >= held / 2)
}

fn threads(heartbeats: &Heartbeats, pid: u32) -> Vec<Thread> {
    let nodes = heartbeats
        .nodes
        .iter()
        .enumerate()
        .map(|(p, it)| (Some(p), it.thread_id(), it.is_at_work()));
    let thread =
        |(node, id, is_at_work)| Some(Thread { node, id, is_at_work, task: counters::task(id)? });
    nodes.chain([(None, pid, false)]).filter_map(thread).collect()
}

/// A thread that is stopped, or one that has spun for `long` in one piece of work.
fn cause(threads: &[Thread], long: Duration) -> Option<Stuck> {
    let is_stopped = |it: &&Thread| matches!(it.task.state, TaskState::Stopped | TaskState::Traced);
    let spins = |it: &&Thread| it.is_at_work && it.has_spun(long);
    let (stopped, spinning) = (
        Vec::from_iter(threads.iter().filter(is_stopped)),
        Vec::from_iter(threads.iter().filter(spins)),
    );
    match (&stopped[..], &spinning[..]) {
        ([first, ..], _) => {
            Some(first.describe(StuckReason::Stopped, "is stopped, as by a debugger"))
        }
        (_, [only]) => Some(only.describe(StuckReason::Spinning, "runs, but gets nowhere")),
        (_, [_, ..]) => Some(unknown(StuckReason::Spinning, "Several nodes run, but get nowhere.")),
        _ => None,
    }
}

/// Whether some nodes are left, and each thread sleeps or has spun for `long` between two pieces of
/// work, as on a lock that a bad CPU spoiled. One that is busy in the kernel may just be slow.
fn all_wait(threads: &[Thread], long: Duration) -> bool {
    let waits =
        |it: &Thread| it.task.state == TaskState::Sleeping || (!it.is_at_work && it.has_spun(long));
    threads.iter().any(|it| it.node.is_some()) && threads.iter().all(waits)
}

impl Thread {
    fn has_spun(&self, long: Duration) -> bool {
        self.task.state == TaskState::Runnable && self.task.user_time >= long
    }

    fn describe(&self, reason: StuckReason, what: &str) -> Stuck {
        let (id, cpu, state) = (self.id, self.task.cpu, self.task.state.name());
        let who = self.node.map_or("The worker's first thread".into(), |p| format!("Node {p}"));
        let message = format!("{who} {what}: thread {id}, last on CPU {cpu}, state {state}.");
        let (node, state) = (self.node.map(|p| p.to_string()), Some(state.into()));
        Stuck { node, thread_id: Some(id), cpu: Some(cpu), state, reason, message }
    }
}

pub(super) fn unknown(reason: StuckReason, message: &str) -> Stuck {
    Stuck { node: None, thread_id: None, cpu: None, state: None, reason, message: message.into() }
}

/// Whether it is time to ask the kernel again.
pub(super) fn is_due(asked_at: &mut Option<Instant>) -> bool {
    let is_due = asked_at.is_none_or(|at| at.elapsed() >= INQUIRY);
    *asked_at = if is_due { Some(Instant::now()) } else { *asked_at };
    is_due
}

#[test]
fn a_deadlock_is_when_no_thread_that_is_left_can_go_on() {
    let long = Duration::from_secs(1);
    let node = |is_at_work, state, user_time| {
        let task = Task { state, cpu: 0, user_time, system_time: long };
        Thread { node: Some(0), id: 1, is_at_work, task }
    };
    let asleep = || node(false, TaskState::Sleeping, Duration::ZERO);
    let in_kernel = || node(false, TaskState::Runnable, Duration::ZERO);
    let first = |like| Thread { node: None, ..like };
    assert!(all_wait(&[asleep(), node(false, TaskState::Runnable, long)], long));
    assert!(all_wait(&[asleep(), node(true, TaskState::Sleeping, long)], long), "on a block");
    assert!(all_wait(&[asleep(), first(asleep())], long), "the other node has ended");
    assert!(!all_wait(&[asleep(), in_kernel()], long));
    assert!(!all_wait(&[asleep(), first(in_kernel())], long));
    assert!(!all_wait(&[first(asleep())], long));
}
