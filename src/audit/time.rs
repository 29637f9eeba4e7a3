//! Each node's *time* (section 4.1), which is defined once the configuration is legitimate.

use std::ops::{Index, IndexMut};

use crate::{
    machine::os,
    model::Algorithm,
    topology::{Graph, Network},
};

/// The nodes' times, and who waits for whom.
#[derive(Debug)]
pub(crate) struct Time {
    nodes: Vec<NodeTime>,
    least: i64,
    latest: i64,
    /// How many nodes are at each time.
    population: RingBuffer<u32>,
    /// Scratch, for what a tick gives.
    freed: Vec<u32>,
}

#[derive(Clone, Copy, Debug)]
struct NodeTime {
    time: i64,
    /// How many neighbours are behind it. It can tick only when none is, so the audit need not ask
    /// the rules about it again after every neighbour's move.
    behind: u32,
}

/// A value for each time that a node is at, and for a few after those.
#[derive(Debug)]
pub(super) struct RingBuffer<T>(Box<[T]>);

impl<T> Index<i64> for RingBuffer<T> {
    type Output = T;

    fn index(&self, time: i64) -> &T {
        &self.0[time as usize & (self.0.len() - 1)]
    }
}

impl<T> IndexMut<i64> for RingBuffer<T> {
    fn index_mut(&mut self, time: i64) -> &mut T {
        &mut self.0[time as usize & (self.0.len() - 1)]
    }
}

/// Why the nodes of a legitimate unison have no times, so that its ticks cannot be checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Timeless {
    NoLead,
    Winding,
}

impl Timeless {
    pub(crate) fn why(self) -> &'static str {
        match self {
            Self::NoLead => "the algorithm gives no `lead`",
            Self::Winding => "the clocks wind round a cycle, which gives the nodes no times",
        }
    }
}

/// The birth times: the latest node is at 0.
///
/// They come from walking edges, because a clock alone does not tell: `-1` and `B-1` are both
/// followed by 0. `None` if two neighbours are apart, or the clocks wind round a cycle.
pub(crate) fn birth_times<A: Algorithm>(
    graph: &Graph,
    algorithm: &A,
    states: &[A::State],
) -> Option<Vec<i64>> {
    let mut times = vec![None; graph.node_count()];
    times[0] = Some(0);
    let mut stack = vec![(0, 0)];
    while let Some((p, time)) = stack.pop() {
        for &q in graph.neighbors(p) {
            let q = q as usize;
            let lead =
                algorithm.lead(&states[p], &states[q]).filter(|lead| (-1..=1).contains(lead));
            let expected = time + i64::from(lead?);
            match times[q].replace(expected) {
                None => stack.push((q, expected)),
                Some(known) if known != expected => return None,
                Some(_) => {}
            }
        }
    }
    let latest = times.iter().copied().max()??;
    times.into_iter().map(|time| Some(time? - latest)).collect()
}

impl Time {
    pub(super) fn new(network: &Network, times: &[i64]) -> Self {
        // Times differ by D at most, or by one more in the step that breaks safety.
        let length = (network.diameter() as usize + 4).next_power_of_two();
        let mut population = RingBuffer(vec![0; length].into());
        times.iter().for_each(|&time| population[time] += 1);
        let node = |(p, &time): (usize, &i64)| {
            let behind = network.neighbors(p).iter().filter(|&&q| times[q as usize] < time);
            NodeTime { time, behind: behind.count() as u32 }
        };
        let least = times.iter().copied().min().unwrap_or(0);
        let nodes = times.iter().enumerate().map(node).collect();
        Self { nodes, least, latest: 0, population, freed: vec![0; times.len()] }
    }

    pub(super) fn prefetch(&self) {
        os::prefetch(&self.nodes);
    }

    /// A buffer that is long enough for these times.
    pub(super) fn ring_buffer<T: Clone>(&self, filling: T) -> RingBuffer<T> {
        RingBuffer(vec![filling; self.population.0.len()].into())
    }

    pub(super) fn of(&self, p: usize) -> i64 {
        self.nodes[p].time
    }

    pub(super) fn least(&self) -> i64 {
        self.least
    }

    pub(super) fn latest(&self) -> i64 {
        self.latest
    }

    /// The latest time less the least.
    pub(super) fn spread(&self) -> u64 {
        self.latest.abs_diff(self.least)
    }

    pub(super) fn waits(&self, p: usize) -> bool {
        self.nodes[p].behind > 0
    }

    /// Advances `p`, and gives those who waited for it alone, and itself unless it now waits.
    ///
    /// It has no branch on the times, which would be as hard to predict as the schedule.
    #[inline(always)]
    pub(super) fn tick(&mut self, p: usize, neighbors: &[u32]) -> &[u32] {
        let (nodes, freed) = (&mut self.nodes[..], &mut self.freed[..]);
        let now = nodes[p].time + 1;
        let (mut behind, mut count) = (0, 0);
        for &q in neighbors {
            let neighbor = &mut nodes[q as usize];
            let was_waiting = u32::from(neighbor.time == now);
            behind += u32::from(neighbor.time < now);
            neighbor.behind -= was_waiting;
            freed[count] = q;
            count += usize::from(neighbor.behind < was_waiting);
        }
        nodes[p] = NodeTime { time: now, behind };
        freed[count] = p as u32;
        count += usize::from(behind == 0);

        self.latest = self.latest.max(now);
        self.population[now] += 1;
        self.population[now - 1] -= 1;
        self.least += i64::from(self.population[self.least] == 0);
        &self.freed[..count]
    }
}
