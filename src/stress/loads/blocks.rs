//! The loads that pass blocks: `coherence`, `cache`, `memory` and `scheduler`. On each tick a node
//! checks a block of each neighbour's, and renews one of its own.

use std::{
    collections::BTreeMap,
    thread,
    time::{Duration, Instant},
};

use super::ring::{Context, Manner, Task};
use crate::{
    Error,
    algorithms::View,
    machine::{Layout, os},
    model::FaultKind,
    runtime::{Faults, Options, Wait},
    stress::{
        memory::{Blocks, Key, Keys, Line, Reading},
        plan::{PAGE, Plan, Shape},
        plant::PlantKind,
        policy::Purpose,
        protocol::Flaw,
    },
    summary::{Hex, Load, Page, Symptom, WrongWord},
};

/// Planted, locks fail for so many moves, and each of those dawdles so that a neighbour can intrude.
const LOCKLESS_MOVES: u32 = 3;
const LOCKLESS_DELAY: Duration = Duration::from_millis(2);

/// A load's blocks, for each of its nodes. Nodes that follow each other belong to one CPU.
pub(in crate::stress) struct BlockLoad<'m> {
    pub(in crate::stress) shape: Shape,
    nodes: Vec<Blocks<'m>>,
}

impl<'m> BlockLoad<'m> {
    pub(in crate::stress) fn new(shape: Shape, lines: &'m mut [Line]) -> Self {
        let block_lines = shape.block_bytes as usize / size_of::<Line>();
        let nodes = lines.chunks_mut(shape.blocks_per_node * block_lines);
        Self { shape, nodes: nodes.map(|lines| Blocks::new(lines, block_lines)).collect() }
    }

    pub(in crate::stress) fn run(&self, plan: &Plan, context: &Context) -> Result<(), Error> {
        let (turn, per_cpu) = (context.turn, self.shape.nodes_per_cpu);
        let owned = |&cpu| {
            &self.nodes[(plan.place(cpu) + turn.shift) % plan.cpus.len() * per_cpu..][..per_cpu]
        };
        if turn.purpose == Purpose::LastCheck {
            return check_all(context, turn.ring.iter().map(owned));
        }
        let mut nodes = Vec::from_iter(turn.ring.iter().flat_map(owned));
        if let [only] = nodes[..] {
            // The other CPUs have been left out, and this one takes another's blocks too.
            nodes.extend(self.nodes.iter().find(|other| !std::ptr::eq(*other, only)));
        }
        let nodes_per_cpu = nodes.len() / turn.ring.len();
        let (works_ahead, wait) = match self.shape.load {
            Load::Coherence if nodes_per_cpu == 1 => (false, Wait::Spin),
            Load::Coherence | Load::Scheduler => (false, Wait::Park),
            _ => (true, Wait::Adaptive),
        };
        // These two kinds leave the keys alone, and so the blocks stay theirs.
        let kind = [FaultKind::Error, FaultKind::Skew][turn.number % 2];
        let faults = turn.roams().then_some(Faults { kind, ..Faults::default() });
        let options = Options { wait, faults, ..Options::default() };
        context.run(
            Keys { seed: context.seed, blocks: self.shape.blocks_per_node },
            Manner { nodes_per_cpu, works_ahead, options },
            |p| nodes[p].latest(),
            |p| BlockTask { nodes: &nodes, checker: Checker::new(context, p), lockless: 0 },
        )
    }
}

/// Each CPU checks what its blocks hold, for as long as the turn lasts.
fn check_all<'a, 'm: 'a>(
    context: &Context,
    owned: impl Iterator<Item = &'a [Blocks<'m>]>,
) -> Result<(), Error> {
    thread::scope(|scope| {
        for (p, (&cpu, nodes)) in context.turn.ring.iter().zip(owned).enumerate() {
            let check = move || {
                // If the CPU has just been lost, another will do.
                let _ = os::set_cpus(&[cpu]);
                let (began, heartbeat) = (Instant::now(), context.heartbeat(p));
                let mut checker = Checker::new(context, p);
                heartbeat.claim();
                let blocks =
                    (0..nodes[0].count()).flat_map(|at| nodes.iter().map(move |node| (node, at)));
                for (node, at) in blocks.take_while(|_| began.elapsed() < context.turn.length) {
                    let reading = heartbeat.during(|| node.check(at, None, context.access));
                    reading.into_iter().for_each(|reading| checker.note(reading));
                }
            };
            let thread = thread::Builder::new().stack_size(256 << 10).spawn_scoped(scope, check);
            thread
                .map_err(|cause| Error::Machine(format!("the system refused a thread: {cause}")))?;
        }
        Ok(())
    })
}

struct BlockTask<'a, 'm> {
    nodes: &'a [&'a Blocks<'m>],
    checker: Checker<'a>,
    /// How many more moves go without locks.
    lockless: u32,
}

impl Task<Key> for BlockTask<'_, '_> {
    fn tick(&mut self, _: &Key, neighbors: View<Key>, next: &Key) {
        let Checker { context, p, bytes_checked: before, .. } = self.checker;
        if self.lockless > 0 {
            self.lockless -= 1;
            thread::sleep(LOCKLESS_DELAY);
        }
        for q in neighbors.iter() {
            let reading = self.nodes[q.id as usize].check_shown(*q.state, context.access);
            reading.into_iter().for_each(|reading| self.checker.note(reading));
        }
        let reading = self.nodes[p].renew(*next, context.access);
        self.checker.bytes_written += reading.bytes;
        self.checker.note(reading);

        let lines = (self.checker.bytes_checked - before) as usize / size_of::<Line>();
        let is_locked = matches!(context.turn.load, Load::Coherence | Load::Scheduler);
        if is_locked && context.access.strikes(PlantKind::Lock, lines) {
            self.lockless = LOCKLESS_MOVES;
        }
    }

    fn drops_locks(&mut self) -> bool {
        self.lockless > 0
    }
}

/// Adds up one thread's readings.
struct Checker<'a> {
    context: &'a Context<'a>,
    p: usize,
    bytes_checked: u64,
    bytes_written: u64,
    newly_tested: BTreeMap<usize, u64>,
    /// Each CPU on which it found a block right, with the CPU that wrote it. It is sorted.
    seen: Vec<[usize; 2]>,
}

impl<'a> Checker<'a> {
    fn new(context: &'a Context<'a>, p: usize) -> Self {
        let (bytes_checked, bytes_written, newly_tested, seen) = Default::default();
        Self { context, p, bytes_checked, bytes_written, newly_tested, seen }
    }

    fn note(&mut self, reading: Reading) {
        let Reading { bytes, reader, writer, is_right, newly_tested, flaws } = reading;
        for (symptom, word) in flaws {
            self.context.fail(Some(self.p), describe(symptom, [reader, writer], word));
        }
        if !is_right {
            return;
        }
        self.bytes_checked += bytes;
        if let (Some(reader), Some(writer)) = (reader, writer)
            && let Err(at) = self.seen.binary_search(&[reader, writer])
        {
            self.seen.insert(at, [reader, writer]);
        }
        if let Some(address) = newly_tested.filter(|_| self.context.turn.load == Load::Memory) {
            // Where the kernel does not tell, it has not let us choose either.
            let first_touch = || Layout::here().cpu(writer?).numa_node;
            let node = os::numa_node_of(address).or_else(first_touch).unwrap_or(0);
            *self.newly_tested.entry(node).or_default() += bytes;
        }
    }
}

impl Drop for Checker<'_> {
    fn drop(&mut self) {
        self.seen.iter().for_each(|&[reader, writer]| self.context.found_right(reader, [writer]));
        self.context.add(|report| {
            report.bytes_checked += self.bytes_checked;
            report.bytes_written += self.bytes_written;
            for (&node, bytes) in &self.newly_tested {
                *report.newly_tested.entry(node).or_default() += bytes;
            }
        });
    }
}

#[cold]
fn describe(symptom: Symptom, cpus: [Option<usize>; 2], word: Option<WrongWord>) -> Flaw {
    let Some(WrongWord {
        address, expected, read, reread, stale, physical_address, numa_node, ..
    }) = word
    else {
        return match symptom {
            Symptom::Miscomputed => {
                Flaw::new(symptom, [cpus[0], None], "equal lines to compare equal", "them unequal")
            }
            _ => Flaw::new(
                symptom,
                cpus,
                "the block of the key that it was shown",
                "that of another",
            ),
        };
    };
    let how = match (stale, (expected.0 ^ read.0).count_ones()) {
        (true, _) => "what was there before".into(),
        (_, 1) => format!("bit {} flipped", (expected.0 ^ read.0).trailing_zeros()),
        (_, bits) => format!("{bits} bits wrong"),
    };
    let again = match symptom {
        Symptom::Misread => "right when read again".into(),
        _ if reread == read => "the same when read again".into(),
        _ => format!("{reread} when read again"),
    };
    let start = |address: Hex| Hex(address.0 / PAGE * PAGE);
    let page =
        Page { address: start(address), physical_address: physical_address.map(start), numa_node };
    let (expected, found) =
        (format!("{expected} at {address}"), format!("{read} ({how}), and {again}"));
    Flaw { word, page: Some(page), ..Flaw::new(symptom, cpus, expected, found) }
}
