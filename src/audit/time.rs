//! Each node's *time* (section 4.1), which is defined once the configuration is legitimate.

use std::collections::VecDeque;

use crate::{model::Algorithm, topology::Graph};

/// The nodes' times, and who waits for whom.
#[derive(Debug)]
pub(super) struct Time {
    times: Vec<i64>,
    /// How many neighbours of each node are behind it. It can tick only when none is, so the audit
    /// need not ask the rules about it again after every neighbour's move.
    behind: Vec<u32>,
    least: i64,
    /// How many nodes are at `least`, `least + 1`, and so on.
    population: VecDeque<usize>,
}

/// The birth times: the latest node is at 0.
///
/// They come from walking edges, because a clock alone does not tell: `-1` and `B-1` are both
/// followed by 0. `None` if the clocks wind round a cycle, which takes too small a period.
pub(crate) fn birth_times<A: Algorithm>(
    graph: &Graph,
    algorithm: &A,
    states: &[A::State],
) -> Option<Vec<i64>> {
    let mut times = vec![None; states.len()];
    times[0] = Some(0);
    let mut stack = vec![(0, 0)];
    while let Some((p, time)) = stack.pop() {
        for &q in graph.neighbors(p) {
            let q = q as usize;
            let expected = time + i64::from(algorithm.lead(&states[p], &states[q])?);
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
    pub(super) fn new(graph: &Graph, times: Vec<i64>) -> Self {
        let least = times.iter().copied().min().unwrap_or(0);
        let mut population = VecDeque::from(vec![0; (1 - least) as usize]);
        for &time in &times {
            population[(time - least) as usize] += 1;
        }
        let count_behind =
            |p| graph.neighbors(p).iter().filter(|&&q| times[q as usize] < times[p]).count() as u32;
        let behind = (0..times.len()).map(count_behind).collect();
        Self { times, behind, least, population }
    }

    #[inline]
    pub(super) fn of(&self, p: usize) -> i64 {
        self.times[p]
    }

    pub(super) fn least(&self) -> i64 {
        self.least
    }

    /// The latest time less the least.
    pub(super) fn spread(&self) -> u64 {
        self.population.len() as u64 - 1
    }

    #[inline]
    pub(super) fn waits(&self, p: usize) -> bool {
        self.behind[p] > 0
    }

    /// Advances `p`, and calls `free` with each neighbour that is then waiting for no one.
    #[inline]
    pub(super) fn tick(&mut self, p: usize, neighbors: &[u32], mut free: impl FnMut(usize)) {
        let level = (self.times[p] - self.least) as usize;
        self.times[p] += 1;
        let now = self.times[p];
        let mut behind = 0;
        for q in neighbors.iter().map(|&q| q as usize) {
            behind += u32::from(self.times[q] < now);
            self.behind[q] -= u32::from(self.times[q] == now);
            if self.behind[q] == 0 {
                free(q);
            }
        }
        self.behind[p] = behind;

        if level + 1 == self.population.len() {
            self.population.push_back(0);
        }
        self.population[level + 1] += 1;
        self.population[level] -= 1;
        if self.population[0] == 0 {
            self.population.pop_front();
            self.least += 1;
        }
    }
}
