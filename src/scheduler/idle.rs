//! How long each CPU had no task while some task was ready and had no CPU.
//!
//! A task that has begun counts as being on its CPU until it ends, so of two that share a CPU, one
//! waits. Where more CPUs are free than tasks wait, each gets an equal part of the blame.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, BinaryHeap},
};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    Ready,
    Begins(usize),
    Ends(usize),
}

#[derive(Default)]
pub(super) struct IdleWhileReady {
    /// Tasks are told of when they end, so their events wait here to be taken in order.
    events: BinaryHeap<Reverse<(u64, Event)>>,
    now: u64,
    /// The tasks that are ready or have begun.
    pending: usize,
    cpus: BTreeMap<usize, Cpu>,
    busy_cpus: usize,
    /// What a CPU that had always been free would have lost by now.
    loss: f64,
}

#[derive(Default)]
struct Cpu {
    tasks: usize,
    lost: f64,
    /// The common loss when it last became free.
    loss_when_freed: f64,
}

impl IdleWhileReady {
    pub(super) fn new(cpus: &[usize]) -> Self {
        Self { cpus: cpus.iter().map(|&cpu| (cpu, Cpu::default())).collect(), ..Self::default() }
    }

    pub(super) fn add_task(&mut self, cpu: usize, ready: u64, began: u64, ended: u64) {
        let began = began.min(ended);
        let events = [
            (ready.min(began), Event::Ready),
            (began, Event::Begins(cpu)),
            (ended, Event::Ends(cpu)),
        ];
        self.events.extend(events.map(Reverse));
    }

    /// Takes the events up to `ns`, before which no task that is still to come was ready.
    pub(super) fn settle(&mut self, ns: u64) {
        while let Some(&Reverse((at, event))) = self.events.peek().filter(|next| next.0.0 <= ns) {
            self.events.pop();
            let (free, waiting) = (self.cpus.len() - self.busy_cpus, self.pending - self.busy_cpus);
            let share = free.min(waiting) as f64 / free.max(1) as f64;
            self.loss += at.saturating_sub(self.now) as f64 * share;
            self.now = self.now.max(at);
            self.take(event);
        }
    }

    fn take(&mut self, event: Event) {
        match event {
            Event::Ready => self.pending += 1,
            Event::Begins(cpu) => {
                let loss_when_freed = self.loss;
                let cpu = self.cpus.entry(cpu).or_insert(Cpu { loss_when_freed, ..Cpu::default() });
                if cpu.tasks == 0 {
                    cpu.lost += self.loss - cpu.loss_when_freed;
                    self.busy_cpus += 1;
                }
                cpu.tasks += 1;
            }
            Event::Ends(cpu) => {
                let cpu = self.cpus.get_mut(&cpu).expect("a task begins before it ends");
                (cpu.tasks, self.pending) = (cpu.tasks - 1, self.pending - 1);
                if cpu.tasks == 0 {
                    cpu.loss_when_freed = self.loss;
                    self.busy_cpus -= 1;
                }
            }
        }
    }

    /// Each CPU, with its nanoseconds.
    pub(super) fn finish(mut self) -> impl Iterator<Item = (usize, u64)> {
        self.settle(u64::MAX);
        let lost = move |cpu: Cpu| (cpu.lost + self.loss - cpu.loss_when_freed).round() as u64;
        self.cpus.into_iter().map(move |(number, cpu)| (number, lost(cpu)))
    }
}

#[test]
fn a_free_cpu_counts_only_while_a_task_waits() {
    let lost = |cpus: &[usize], tasks: &[(usize, [u64; 3])]| {
        let mut idle = IdleWhileReady::new(cpus);
        tasks.iter().for_each(|&(cpu, [a, b, c])| idle.add_task(cpu, a, b, c));
        idle.finish().map(|(_, ns)| ns).collect::<Vec<_>>()
    };
    assert_eq!(lost(&[0, 1], &[(0, [0, 0, 10]), (0, [10, 10, 20])]), [0, 0], "nothing waits");
    assert_eq!(lost(&[0, 1], &[(0, [0, 0, 10]), (0, [0, 10, 20])]), [0, 10], "one is queued");
    assert_eq!(lost(&[0, 1], &[(0, [2, 2, 8]), (0, [0, 0, 20])]), [0, 6], "one is preempted");
    assert_eq!(lost(&[0, 1], &[(1, [0, 8, 9])]), [4, 4], "either could have run it");
}
