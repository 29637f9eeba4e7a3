//! A node's two blocks. No line is overwritten unchecked, and a wrong word is read again at once,
//! since how it reads then is what tells a CPU from memory.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use crossbeam::utils::CachePadded;
use parking_lot::RwLock;

use super::{
    pattern::{Key, LINE_WORDS, Line},
    plant::Bench,
    vector::{self, Mismatch},
};
use crate::{
    machine::os,
    summary::{Hex, Symptom, WrongWord},
};

/// The least size of a page, in lines.
const PAGE_LINES: usize = 64;

/// The blocks that go with a node's `old` and `curr`. They outlast its thread.
pub(super) struct Bay<'m> {
    /// The unison keeps readers and the writer apart. These locks only let the compiler know.
    blocks: [CachePadded<RwLock<Block<'m>>>; 2],
    latest: AtomicUsize,
}

struct Block<'m> {
    lines: &'m mut [Line],
    key: Key,
    /// What the lines held before.
    former_key: Key,
    writer: Option<usize>,
    /// Whether a reader has found all of it right since it was written, or some of it lastingly wrong.
    found_right: AtomicBool,
    found_wrong: AtomicBool,
}

/// One pass over a block.
pub(super) struct Reading {
    pub(super) bytes: u64,
    /// The CPUs that made the pass and that wrote the block, unless the thread moved meanwhile.
    pub(super) reader: Option<usize>,
    pub(super) writer: Option<usize>,
    /// The first thing that was wrong.
    pub(super) flaw: Option<(Symptom, Option<WrongWord>)>,
}

impl<'m> Bay<'m> {
    /// `lines` hold zeros.
    pub(super) fn new(lines: &'m mut [Line]) -> Self {
        let block = |lines, key| {
            let (found_right, found_wrong) = Default::default();
            let block =
                Block { lines, key, former_key: key, writer: None, found_right, found_wrong };
            CachePadded::new(RwLock::new(block))
        };
        let (first, second) = lines.split_at_mut(lines.len() / 2);
        let blocks = [block(first, Key::BLANK[0]), block(second, Key::BLANK[1])];
        Self { blocks, latest: AtomicUsize::new(1) }
    }

    /// The keys of `old` and `curr`.
    pub(super) fn keys(&self) -> [Key; 2] {
        let latest = self.latest.load(Relaxed);
        [1 - latest, latest].map(|side| self.blocks[side].read().key)
    }

    /// Checks every word of the block that goes with `key`.
    pub(super) fn check(&self, key: Key, bench: Bench) -> Reading {
        let block = self.blocks[key.side()].read();
        let (flaw, reader) = on_one_cpu(|cpu| {
            if block.key != key {
                return Some((Symptom::WrongMove, None));
            }
            let former = block.former_key.pattern();
            let Some(mismatch) = bench.check(cpu, block.lines, key.pattern(), former) else {
                block.found_right.store(true, Relaxed);
                return None;
            };
            block.examine(mismatch)
        });
        Reading { bytes: size_of_val(block.lines) as u64, reader, writer: block.writer, flaw }
    }

    /// Checks the block of the `old` key as it overwrites it with that of `next`.
    pub(super) fn renew(&self, next: Key, bench: Bench) -> Reading {
        let block = &mut *self.blocks[next.side()].write();
        if block.key.is_blank() {
            // A page that is first read is mapped twice, and each time that interrupts every CPU.
            block.lines.iter_mut().step_by(PAGE_LINES).for_each(|line| line.0[0] = 0);
        }
        let (old, new) = (block.key.pattern(), next.pattern());
        let (flaw, reader) = on_one_cpu(|cpu| {
            bench.age(cpu, block.lines);
            let (mut flaw, mut done) = (None, 0);
            while let Some((index, read)) =
                bench.vectors.renew(&mut block.lines[done..], old.from(done), new.from(done))
            {
                done += index;
                flaw = flaw.or_else(|| block.examine((done, read)));
                block.lines[done] = new.line(done);
                done += 1;
            }
            bench.written(cpu, block.lines);
            flaw
        });
        let writer = std::mem::replace(&mut block.writer, reader);
        block.former_key = std::mem::replace(&mut block.key, next);
        (block.found_right, block.found_wrong) = Default::default();
        self.latest.store(next.side(), Relaxed);
        Reading { bytes: size_of_val(block.lines) as u64, reader, writer, flaw }
    }
}

impl Block<'_> {
    /// `None` for a lasting fault that another reader has reported.
    #[cold]
    fn examine(&self, (index, read): Mismatch) -> Option<(Symptom, Option<WrongWord>)> {
        let expected = self.key.pattern().line(index);
        // If none differs now, it was the comparison that went wrong.
        let at = (0..LINE_WORDS).find(|&at| read.0[at] != expected.0[at]).unwrap_or(0);
        let word = &self.lines[index].0[at];
        let reread = vector::reread(word);
        let symptom = if reread == expected.0[at] {
            Symptom::Misread
        } else if self.found_wrong.swap(true, Relaxed) {
            return None;
        } else if self.found_right.load(Relaxed) || self.key.is_blank() {
            Symptom::Decayed
        } else {
            Symptom::WrongAtFirst
        };
        let address = std::ptr::from_ref(word).addr();
        let word = WrongWord {
            address: Hex(address as u64),
            physical_address: os::physical_address(address).map(Hex),
            numa_node: os::numa_node_of(address),
            expected: Hex(expected.0[at]),
            read: Hex(read.0[at]),
            reread: Hex(reread),
            stale: read == self.former_key.pattern().line(index),
        };
        Some((symptom, Some(word)))
    }
}

/// Does `work`, and says on which CPU, if the thread was on the same before and after.
fn on_one_cpu<T>(work: impl FnOnce(Option<usize>) -> T) -> (T, Option<usize>) {
    let before = os::current_cpu();
    let result = work(before.map(usize::from));
    (result, before.filter(|_| os::current_cpu() == before).map(usize::from))
}

#[cfg(test)]
mod tests {
    use super::{super::vector::Vectors, *};

    /// What two checks and the overwriting find of a bit flipped after so many checks.
    fn symptoms(checks_before: usize) -> Vec<Option<Symptom>> {
        let bench = Bench { vectors: Vectors::widest(), plant: None };
        let mut lines = [Line::default(); 8];
        let (bay, key) = (Bay::new(&mut lines), Key::BLANK[1].after(1));
        assert!(bay.renew(key, bench).flaw.is_none());
        assert!((0..checks_before).all(|_| bay.check(key, bench).flaw.is_none()));
        bay.blocks[key.side()].write().lines[2].flip(70);
        let later = key.after(2).after(3);
        let mut readings = Vec::from_iter((checks_before..2).map(|_| bay.check(key, bench)));
        readings.push(bay.renew(later, bench));
        assert!(bay.check(later, bench).flaw.is_none(), "the overwriting went on to the end");
        readings.into_iter().map(|reading| Some(reading.flaw?.0)).collect()
    }

    #[test]
    fn a_flipped_bit_is_reported_once_with_whether_it_had_been_right() {
        assert_eq!(symptoms(0), [Some(Symptom::WrongAtFirst), None, None]);
        assert_eq!(symptoms(1), [Some(Symptom::Decayed), None]);
        assert_eq!(symptoms(2), [Some(Symptom::Decayed)]);
    }
}
