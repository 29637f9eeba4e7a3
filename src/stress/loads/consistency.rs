//! The `consistency` load: what blocks with one writer cannot show.
//!
//! Each node shares a [`Site`] with the next on the ring. Both work on it at one tick, and at the
//! next, while they work on a second one, the first is at rest and is checked. Each node also posts
//! messages, and reads those of all others in turn, so that every two CPUs soon meet.

use std::{
    collections::BTreeSet,
    io,
    iter::{Chain, Cycle},
    ops::Range,
    sync::atomic::{AtomicU8, AtomicU64, Ordering::*},
};

use crossbeam::utils::CachePadded;
use parking_lot::RwLock;

use super::ring::{Context, Manner, Task};
use crate::{
    Error,
    algorithms::{Node, Synchronous, View},
    machine::os::{self, NumberedPages, Window},
    model::Rng,
    runtime::Options,
    stress::{plan::PAGE, plant::PlantKind, protocol::Flaw},
    summary::{Hex, Symptom},
};

/// How often a node updates each shared thing in one tick.
const UPDATES: u64 = 64;
/// Once in so many ticks, one node of the ring remaps a page. That interrupts every CPU.
const TICKS_A_REMAP: u64 = 7;
const PAGES: u64 = 16;

/// What two neighbours share at every other tick.
struct Site {
    counter: CachePadded<AtomicU64>,
    /// The bytes of one line, which are the two nodes' by turns.
    bytes: CachePadded<[AtomicU8; 64]>,
    /// The unison keeps the writer and the reader apart. The lock only lets the compiler know.
    unaligned: RwLock<Box<TwoPages>>,
    window: Window,
    mapped: AtomicU64,
}

#[repr(C, align(4096))]
struct TwoPages([u8; 2 * PAGE as usize]);

/// Messages are numbered. Their words are written first, and then the number, in another line.
#[derive(Default)]
struct Mailbox {
    words: [CachePadded<AtomicU64>; 2],
    number: CachePadded<AtomicU64>,
}

/// A node's simulated state is its time.
struct Ticks;

impl Synchronous for Ticks {
    type State = u64;

    const NAME: &'static str = "machine-test";

    fn step(&self, own: Node<u64>, _: View<u64>) -> u64 {
        own.state + 1
    }

    fn random_state(&self, _: &mut Rng) -> u64 {
        0
    }
}

pub(in crate::stress) fn run(context: &Context) -> Result<(), Error> {
    let nodes_per_cpu = context.nodes_per_cpu();
    let nodes = nodes_per_cpu * context.turn.ring.len();
    let refused = |cause| Error::Machine(format!("the system refused a page to remap: {cause}"));
    let sites = (0..nodes).map(|_| Ok([Site::new()?, Site::new()?])).collect::<io::Result<_>>();
    let shared = Shared {
        context,
        nodes_per_cpu,
        sites: sites.map_err(refused)?,
        mailboxes: (0..nodes).map(|_| Mailbox::default()).collect(),
        pages: NumberedPages::new(PAGES).map_err(refused)?,
    };
    let manner = Manner { nodes_per_cpu, works_ahead: true, options: Options::default() };
    context.run(Ticks, manner, |_| 0, |p| Sharer::new(&shared, p))
}

impl Site {
    fn new() -> io::Result<Self> {
        let bytes = CachePadded::new(std::array::from_fn(|_| AtomicU8::new(0)));
        let (counter, mapped) = Default::default();
        Ok(Self {
            counter,
            bytes,
            unaligned: Box::new(TwoPages([0; _])).into(),
            window: Window::new()?,
            mapped,
        })
    }

    /// Adds 3 to the counter, in two ways.
    fn count(&self) {
        self.counter.fetch_add(1, Relaxed);
        let _ = self.counter.fetch_update(AcqRel, Acquire, |count| Some(count.wrapping_add(2)));
    }

    /// Adds 1 to each byte of one side, with plain loads and stores.
    fn add_to_bytes(&self, side: usize) {
        for byte in self.bytes.iter().skip(side).step_by(2) {
            byte.store(byte.load(Relaxed).wrapping_add(1), Relaxed);
        }
    }
}

/// The words that `tick` writes, each with an offset at which it crosses a line or a page.
fn straddlers(tick: u64) -> [(usize, u64); 2] {
    let word = !tick.rotate_right(8) ^ tick << 24;
    [64, PAGE as usize].map(|border| (border - 1 - (tick >> 1) as usize % 7, word ^ border as u64))
}

/// A word of a message, which shows its number, and whether it was torn.
fn message_word(number: u64) -> u64 {
    number << 32 | u64::from(!number as u32)
}

struct Shared<'a> {
    context: &'a Context<'a>,
    nodes_per_cpu: usize,
    /// Each node's with the next, for even and odd ticks.
    sites: Vec<[Site; 2]>,
    mailboxes: Vec<Mailbox>,
    pages: NumberedPages,
}

/// Its ticks do not divide, since nothing here would notice a wrong quotient.
struct Sharer<'a> {
    shared: &'a Shared<'a>,
    p: usize,
    /// The node before it on the ring.
    before: usize,
    /// All the others, in turn.
    senders: Cycle<Chain<Range<usize>, Range<usize>>>,
    remaps_at: u64,
    /// The counters that it checks, as it last found them.
    counted: [u64; 2],
    posted: u64,
    /// The nodes whose messages it found right.
    heard: BTreeSet<usize>,
}

impl<'a> Sharer<'a> {
    fn new(shared: &'a Shared<'a>, p: usize) -> Self {
        let nodes = shared.sites.len();
        let (before, senders) = ((p + nodes - 1) % nodes, (p + 1..nodes).chain(0..p).cycle());
        let remaps_at = TICKS_A_REMAP * p as u64;
        let (counted, posted, heard) = Default::default();
        Self { shared, p, before, senders, remaps_at, counted, posted, heard }
    }

    fn cpu_of(&self, p: usize) -> usize {
        self.shared.context.turn.ring[p / self.shared.nodes_per_cpu]
    }

    /// Whether `found` is `expected`, in what this node shares with `q`. If not, it reports that.
    fn expect(&self, q: usize, what: &str, expected: u64, found: u64) -> bool {
        if found != expected {
            let cpus = [os::current_cpu().map(usize::from), Some(self.cpu_of(q))];
            let (expected, found) = (format!("{} {what}", Hex(expected)), Hex(found).to_string());
            self.shared
                .context
                .fail(Some(self.p), Flaw::new(Symptom::Inconsistent, cpus, expected, found));
        }
        found == expected
    }

    /// Checks the site that it shared with the node before, at the tick before.
    fn check(&mut self, tick: u64) {
        let before = self.before;
        let (parity, expect) = (tick as usize % 2, |what, a, b| self.expect(before, what, a, b));
        let site = &self.shared.sites[before][parity];
        let count = site.counter.load(Relaxed);
        expect(
            "in a counter that both add to",
            self.counted[parity].wrapping_add(6 * UPDATES),
            count,
        );
        let wrong = site
            .bytes
            .iter()
            .map(|byte| byte.swap(0, Relaxed).into())
            .filter(|&byte| byte != UPDATES);
        expect("in each byte of a line that both write", UPDATES, wrong.max().unwrap_or(UPDATES));
        let pages = site.unaligned.read();
        for (offset, word) in straddlers(tick) {
            let found =
                pages.0[offset..].first_chunk().map_or(0, |&bytes| u64::from_ne_bytes(bytes));
            expect("across the end of a line or a page", word, found);
        }
        expect("from a page that was remapped", site.mapped.load(Relaxed), site.window.read());
        self.counted[parity] = count;
    }

    fn post(&mut self) {
        let mailbox = &self.shared.mailboxes[self.p];
        self.posted += 1;
        mailbox.words.iter().for_each(|word| word.store(message_word(self.posted), Relaxed));
        mailbox.number.store(self.posted, Release);
    }

    /// Whether there is a message of `q`'s, and its words are whole and no older than its number.
    fn read_from(&self, q: usize) -> bool {
        let mailbox = &self.shared.mailboxes[q];
        let number = mailbox.number.load(Acquire);
        number > 0
            && mailbox.words.iter().map(|word| word.load(Relaxed)).all(|word| {
                let expected = message_word(number.max(word >> 32));
                self.expect(q, "or later, in a message that was released", expected, word)
            })
    }
}

impl Task<u64> for Sharer<'_> {
    fn tick(&mut self, &tick: &u64, _: View<u64>, _: &u64) {
        let Shared { context, sites, pages, .. } = self.shared;
        if tick > 0 {
            self.check(tick - 1);
        }
        let [own, theirs] = [self.p, self.before].map(|p| &sites[p][tick as usize % 2]);
        let sender = self.senders.next().expect("a ring has two nodes at least");
        let mut is_heard = false;
        for update in 0..UPDATES {
            if update > 0 || !context.access.strikes(PlantKind::Atomic, UPDATES as usize) {
                own.count();
            }
            theirs.count();
            own.add_to_bytes(0);
            theirs.add_to_bytes(1);
            self.post();
            is_heard = self.read_from(sender);
        }
        self.heard.extend(is_heard.then_some(sender));
        for (offset, word) in straddlers(tick) {
            own.unaligned.write().0[offset..][..8].copy_from_slice(&word.to_ne_bytes());
        }
        if tick == self.remaps_at {
            self.remaps_at += TICKS_A_REMAP * sites.len() as u64;
            let page = (own.mapped.load(Relaxed) + 1) % PAGES;
            if own.window.map(pages, page).is_ok() {
                own.mapped.store(page, Relaxed);
            }
        }
    }
}

impl Drop for Sharer<'_> {
    fn drop(&mut self) {
        let cpu = self.cpu_of(self.p);
        if !self.heard.is_empty() && os::current_cpu().is_some_and(|now| usize::from(now) == cpu) {
            self.shared.context.found_right(cpu, self.heard.iter().map(|&q| self.cpu_of(q)));
        }
    }
}
