//! The ideal scheduler: it has no overhead, and never leaves a CPU idle while a task is ready.
//!
//! A node's task for tick *t* waits for its neighbours' ticks *t−1*, and for nothing else. Ready tasks
//! are started in the order in which they became ready. The schedule is worked out as the real tasks
//! come in, and is never more than twice the diameter behind any node, so its memory is bounded.

use std::{
    cmp::Reverse,
    collections::{BinaryHeap, VecDeque},
};

use crate::topology::Graph;

pub(super) struct Greedy<'a> {
    graph: &'a Graph,
    cpus: usize,
    nodes: Vec<Node>,
    ready: VecDeque<usize>,
    /// When each running task ends, and its node.
    running: BinaryHeap<Reverse<(u64, usize)>>,
    now: u64,
}

struct Node {
    time: i64,
    /// How many neighbours have yet to reach that time.
    behind: usize,
    /// The lengths of its tasks that have not been started.
    tasks: VecDeque<u64>,
}

impl<'a> Greedy<'a> {
    /// `times` are those of a legitimate unison.
    pub(super) fn new(graph: &'a Graph, times: &[i64], cpus: usize) -> Self {
        let node = |(p, &time): (usize, &i64)| {
            let behind = graph.neighbors(p).iter().filter(|&&q| times[q as usize] < time).count();
            Node { time, behind, tasks: VecDeque::new() }
        };
        let nodes: Vec<_> = times.iter().enumerate().map(node).collect();
        let ready = (0..nodes.len()).filter(|&p| nodes[p].behind == 0).collect();
        Self { graph, cpus, nodes, ready, running: BinaryHeap::new(), now: 0 }
    }

    /// The next task of node `p` is this long.
    pub(super) fn push(&mut self, p: usize, length: u64) {
        self.nodes[p].tasks.push_back(length);
        self.advance();
    }

    /// When the last task ends.
    pub(super) fn finish(mut self) -> u64 {
        self.advance();
        while self.ready.pop_front().is_some() {
            self.advance();
        }
        self.now
    }

    /// Goes on until a task is due whose length is not known.
    fn advance(&mut self) {
        loop {
            while self.running.len() < self.cpus
                && let Some(&p) = self.ready.front()
            {
                let Some(length) = self.nodes[p].tasks.pop_front() else { return };
                self.ready.pop_front();
                self.running.push(Reverse((self.now + length, p)));
            }
            let Some(Reverse((end, p))) = self.running.pop() else { return };
            self.now = end;
            self.tick(p);
        }
    }

    fn tick(&mut self, p: usize) {
        self.nodes[p].time += 1;
        let time = self.nodes[p].time;
        for q in self.graph.neighbors(p).iter().map(|&q| q as usize) {
            if self.nodes[q].time < time {
                self.nodes[p].behind += 1;
                continue;
            }
            self.nodes[q].behind -= 1;
            if self.nodes[q].behind == 0 {
                self.ready.push_back(q);
            }
        }
        if self.nodes[p].behind == 0 {
            self.ready.push_back(p);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Network, model::Rng};

    fn length(topology: &str, times: &[i64], cpus: usize, tasks: &[&[u64]]) -> u64 {
        let network: Network = topology.parse().unwrap();
        let mut greedy = Greedy::new(&network, times, cpus);
        for (p, tasks) in tasks.iter().enumerate() {
            tasks.iter().for_each(|&length| greedy.push(p, length));
        }
        greedy.finish()
    }

    #[test]
    fn schedules_worked_out_by_hand() {
        // Two neighbours wait for each other at every tick: max(1, 5) + max(4, 2).
        assert_eq!(length("path:2", &[0, 0], 2, &[&[1, 4], &[5, 2]]), 9);
        assert_eq!(length("path:2", &[0, 0], 1, &[&[1, 4], &[5, 2]]), 12);
        // Three equal tasks on two CPUs take two turns for each tick.
        assert_eq!(length("complete:3", &[0; 3], 2, &[&[1_u64; 5][..]; 3]), 10);
        // Node 0 does not wait for node 2: its second task runs from 1 to 10, beside 2's first.
        assert_eq!(length("path:3", &[0; 3], 3, &[&[1, 9], &[1, 1], &[8, 1]]), 10);
        // From a slope, each has to wait for the one before.
        assert_eq!(length("path:3", &[0, 1, 2], 3, &[&[2], &[3], &[4]]), 9);
    }

    #[test]
    fn it_lies_between_the_bounds_and_keeps_few_tasks() {
        let topologies = ["ring:7", "path:5", "star:6", "torus:3x4", "complete:4", "path:1"];
        for seed in 0..300 {
            let mut rng = Rng::new(seed);
            let network: Network = topologies[seed as usize % 6].parse().unwrap();
            let (n, cpus) = (network.node_count(), 1 + rng.below(6));
            let mut greedy = Greedy::new(&network, &vec![0; n], cpus as usize);
            // When each task would end with CPUs enough, after a first entry for the start.
            let (mut ends, mut work) = (vec![vec![0]; n], 0);
            for _ in 0..rng.below(2000) {
                let p = rng.below(n as u64) as usize;
                let around = network.neighbors(p).iter().map(|&q| q as usize).chain([p]);
                let needed: Option<Vec<u64>> =
                    around.map(|q| ends[q].get(ends[p].len() - 1).copied()).collect();
                let Some(ready) = needed.and_then(|ends| ends.into_iter().max()) else { continue };
                let length = 1 << rng.below(10);
                ends[p].push(ready + length);
                work += length;
                greedy.push(p, length);
                let most = 2 * network.diameter() as usize + 1;
                assert!(greedy.nodes.iter().all(|node| node.tasks.len() <= most), "seed {seed}");
            }
            let (chain, share) = (*ends.iter().flatten().max().unwrap(), work.div_ceil(cpus));
            assert!((share.max(chain)..=share + chain).contains(&greedy.finish()), "seed {seed}");
        }
    }
}
