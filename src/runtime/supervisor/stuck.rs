//! Tells the thread that holds a run up from those that wait for it.

use std::{cmp::Reverse, collections::HashMap, time::Duration};

use crate::{
    machine::counters::{self, Task, TaskState},
    summary::{Stuck, StuckReason},
    topology::Graph,
};

/// A thread that should have got further, and what it says of itself.
#[derive(Clone, Copy)]
pub(super) struct Suspect {
    /// `None` for the observer.
    pub(super) node: Option<usize>,
    pub(super) thread_id: Option<u32>,
    /// As the options ask.
    pub(super) pausing: bool,
    /// A node for a lock or for room in the journal; the observer for a node.
    pub(super) waiting: bool,
}

/// The CPU time of each suspect at a first look. The kernel calls a thread runnable whether it
/// spins or starves, so only a second look tells them apart.
pub(super) struct FirstLook(HashMap<Option<usize>, Task>);

/// A thread's CPU time between the two looks.
#[derive(Clone, Copy, Default)]
struct Ran {
    user: Duration,
    system: Duration,
}

impl Suspect {
    fn task(&self) -> Option<Task> {
        counters::task(self.thread_id?)
    }

    fn reason(&self, state: Option<TaskState>, ran: Ran) -> StuckReason {
        match state {
            Some(TaskState::Stopped | TaskState::Traced) => StuckReason::Stopped,
            // It looks again and again, so it may well be runnable.
            _ if self.node.is_none() && self.waiting => StuckReason::Waiting,
            _ if self.pausing => StuckReason::Pausing,
            Some(TaskState::Runnable) if (ran.user + ran.system).is_zero() => StuckReason::Starved,
            // Faulting pages in or reclaiming them, say, which is no fault of its code or its CPU.
            Some(TaskState::Runnable) if ran.system > ran.user => StuckReason::Blocked,
            Some(TaskState::Runnable) => StuckReason::Spinning,
            Some(TaskState::Sleeping) | None if self.waiting => StuckReason::Waiting,
            _ => StuckReason::Blocked,
        }
    }
}

impl FirstLook {
    pub(super) fn take(suspects: &[Suspect]) -> Self {
        Self(suspects.iter().filter_map(|it| Some((it.node, it.task()?))).collect())
    }

    fn ran(&self, suspect: &Suspect, task: Option<Task>) -> Ran {
        task.zip(self.0.get(&suspect.node)).map_or_else(Ran::default, |(now, then)| Ran {
            user: now.user_time.saturating_sub(then.user_time),
            system: now.system_time.saturating_sub(then.system_time),
        })
    }

    pub(super) fn any_has_run(&self, suspects: &[Suspect]) -> bool {
        let mut times = suspects.iter().map(|suspect| self.ran(suspect, suspect.task()));
        times.any(|ran| !(ran.user + ran.system).is_zero())
    }

    /// The likeliest cause first.
    pub(super) fn conclude(&self, suspects: &[Suspect], graph: &Graph) -> Vec<Stuck> {
        let examine = |suspect: &Suspect| {
            let task = suspect.task();
            let ran = self.ran(suspect, task);
            let reason = suspect.reason(task.map(|task| task.state), ran);
            (ran.user, describe(suspect, task, reason, graph))
        };
        let mut examined: Vec<_> = suspects.iter().map(examine).collect();
        examined.sort_by_key(|(ran, stuck)| (stuck.reason, Reverse(*ran)));
        let looks_on = |it: &Stuck| it.node.is_none() && it.reason == StuckReason::Waiting;
        examined.into_iter().map(|(_, stuck)| stuck).filter(|it| !looks_on(it)).collect()
    }
}

fn describe(suspect: &Suspect, task: Option<Task>, reason: StuckReason, graph: &Graph) -> Stuck {
    let node = suspect.node.map(|p| String::from(graph.name(p)));
    let who = node.as_ref().map_or("The observer".into(), |name| format!("Node {name}"));
    let what = match reason {
        StuckReason::Stopped => "is stopped, as by a debugger",
        StuckReason::Spinning => "runs, but gets nowhere",
        StuckReason::Blocked if task.is_some_and(|task| task.state == TaskState::Runnable) => {
            "is busy in the kernel"
        }
        StuckReason::Blocked => "is blocked, and not by a lock of ours",
        StuckReason::Starved => "could run, but gets no CPU",
        StuckReason::Pausing => {
            "pauses under --slow, --jitter, --work or --task, past --stall-after"
        }
        StuckReason::Waiting => "waits for another thread",
    };
    let evidence = suspect.thread_id.zip(task).map_or_else(String::new, |(id, task)| {
        format!(": thread {id}, last on CPU {}, state {}", task.cpu, task.state.name())
    });
    Stuck {
        node,
        thread_id: suspect.thread_id,
        cpu: task.map(|task| task.cpu),
        state: task.map(|task| task.state.name().into()),
        reason,
        message: format!("{who} {what}{evidence}."),
    }
}

#[test]
fn what_the_kernel_says_outweighs_what_a_thread_says() {
    use {StuckReason::*, TaskState::*};
    let suspect = |pausing, waiting| Suspect { node: Some(0), thread_id: None, pausing, waiting };
    let ran = |user, system| Ran {
        user: Duration::from_millis(user),
        system: Duration::from_millis(system),
    };
    let (idle, busy) = (ran(0, 0), ran(20, 10));
    assert_eq!(suspect(false, false).reason(Some(Runnable), ran(10, 490)), Blocked);
    let reasons = [
        suspect(true, true).reason(Some(Traced), idle),
        suspect(false, false).reason(Some(Runnable), busy),
        suspect(false, true).reason(Some(Uninterruptible), idle),
        suspect(false, true).reason(Some(Runnable), idle),
        suspect(true, false).reason(Some(Runnable), idle),
        suspect(false, true).reason(Some(Sleeping), idle),
    ];
    assert_eq!(reasons, [StuckReason::Stopped, Spinning, Blocked, Starved, Pausing, Waiting]);
    assert!(reasons.is_sorted());
}
