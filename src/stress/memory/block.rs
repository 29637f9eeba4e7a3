//! A node's blocks. No line is overwritten unchecked, and a wrong word is read again at once, since
//! how it reads then helps to tell a CPU from memory.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use crossbeam::utils::CachePadded;
use parking_lot::RwLock;

use super::{Key, LINE_WORDS, Line, Mismatch, vector};
use crate::{
    machine::os,
    stress::{plan::PAGE, plant::Access},
    summary::{Hex, Symptom, WrongWord},
};

const PAGE_LINES: usize = PAGE as usize / size_of::<Line>();
/// One pass reports a word in each of so many pages. With more wrong lines, one cause is likelier.
const FEW: u64 = 4;

/// The blocks of one node, which it writes in turn. They outlast its thread.
pub(in crate::stress) struct Blocks<'m> {
    /// The unison keeps readers and the writer apart. These locks only let the compiler know.
    blocks: Vec<CachePadded<RwLock<Block<'m>>>>,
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
    /// Whether any pattern in it was ever found right.
    is_tested: AtomicBool,
}

/// One pass over a block.
pub(in crate::stress) struct Reading {
    pub(in crate::stress) bytes: u64,
    /// The CPUs that made the pass and that wrote the block, unless the thread moved meanwhile.
    pub(in crate::stress) reader: Option<usize>,
    pub(in crate::stress) writer: Option<usize>,
    pub(in crate::stress) is_right: bool,
    /// If this is the first pattern that was found right there, the block's address.
    pub(in crate::stress) newly_tested: Option<usize>,
    /// What was wrong, and had not been reported.
    pub(in crate::stress) flaws: Vec<(Symptom, Option<WrongWord>)>,
}

/// What one pass has found wrong.
#[derive(Default)]
struct Wrong {
    lines: u64,
    last_page: Option<usize>,
    flaws: Vec<(Symptom, Option<WrongWord>)>,
}

impl<'m> Blocks<'m> {
    /// `lines` hold zeros, and make an even number of blocks.
    pub(in crate::stress) fn new(lines: &'m mut [Line], block_lines: usize) -> Self {
        let mut chunks = Vec::from_iter(lines.chunks_mut(block_lines).enumerate());
        // In this order even a short test reaches each NUMA node that they lie on.
        chunks.sort_by_key(|(at, _)| at.reverse_bits());
        let block = |(at, (_, lines))| {
            let (found_right, found_wrong, is_tested) = Default::default();
            let (key, writer) = (Key::blank(at), None);
            let block =
                Block { lines, key, former_key: key, writer, found_right, found_wrong, is_tested };
            CachePadded::new(RwLock::new(block))
        };
        let blocks = Vec::from_iter(chunks.into_iter().enumerate().map(block));
        Self { latest: AtomicUsize::new(blocks.len() - 1), blocks }
    }

    pub(in crate::stress) fn count(&self) -> usize {
        self.blocks.len()
    }

    /// The key of the block written last.
    pub(in crate::stress) fn latest(&self) -> Key {
        self.blocks[self.latest.load(Relaxed)].read().key
    }

    /// Checks the block that neighbours check while the node is at `shown`: the farthest from the
    /// one that it writes next, which has had time to leave the caches. Of two, it is `shown`'s own.
    pub(in crate::stress) fn check_shown(&self, shown: Key, access: Access) -> Option<Reading> {
        let ahead = shown.block + 1 + self.count() / 2;
        let at = ahead.checked_sub(self.count()).unwrap_or(ahead);
        self.check(at, Some(shown).filter(|shown| shown.block == at), access)
    }

    /// Checks every word of a block, and that it goes with `key`. A blank one is left untouched.
    pub(in crate::stress) fn check(
        &self,
        at: usize,
        key: Option<Key>,
        access: Access,
    ) -> Option<Reading> {
        let block = self.blocks[at].read();
        if block.key.is_blank() {
            return None;
        }
        let (wrong, reader) = on_one_cpu(|cpu| {
            let (mut wrong, mut done) = (Wrong::default(), 0);
            if key.is_some_and(|key| key != block.key) {
                return Wrong { lines: 1, flaws: vec![(Symptom::WrongMove, None)], ..wrong };
            }
            let (mut pattern, former) = (block.key.pattern(), block.former_key);
            while let Some((index, read)) =
                access.check(cpu, &block.lines[done..], pattern, former, done)
            {
                block.examine((done + index, read), &mut wrong);
                done += index + 1;
                pattern = block.key.pattern().from(done);
            }
            wrong
        });
        Some(block.conclude(wrong, reader))
    }

    /// Checks the block of `next` as it overwrites it.
    pub(in crate::stress) fn renew(&self, next: Key, access: Access) -> Reading {
        let block = &mut *self.blocks[next.block].write();
        let (old, new) = (block.key.pattern(), next.pattern());
        let (wrong, cpu) = on_one_cpu(|cpu| {
            if block.key.is_blank() {
                // A page that is first read is mapped twice, and each time that interrupts every CPU.
                block.lines.iter_mut().step_by(PAGE_LINES).for_each(|line| line.0[0] = 0);
                block.writer = cpu;
            }
            access.age(cpu, block.lines);
            let (mut wrong, mut done, mut patterns) = (Wrong::default(), 0, [old, new]);
            while let Some((index, read)) =
                access.vectors.renew(&mut block.lines[done..], patterns[0], patterns[1])
            {
                block.examine((done + index, read), &mut wrong);
                block.lines[done + index] = new.line(done + index);
                done += index + 1;
                patterns = [old.from(done), new.from(done)];
            }
            access.written(cpu, block.lines);
            wrong
        });
        let reading = block.conclude(wrong, cpu);
        block.former_key = std::mem::replace(&mut block.key, next);
        (block.writer, block.found_right, block.found_wrong) = (cpu, false.into(), false.into());
        self.latest.store(next.block, Relaxed);
        reading
    }
}

impl Block<'_> {
    #[cold]
    fn examine(&self, (index, read): Mismatch, wrong: &mut Wrong) {
        wrong.lines += 1;
        let page = std::ptr::from_ref(&self.lines[index]).addr() / PAGE as usize;
        if wrong.lines > FEW || wrong.last_page.replace(page) == Some(page) {
            return;
        }
        let expected = self.key.pattern().line(index);
        let Some(at) = (0..LINE_WORDS).find(|&at| read.0[at] != expected.0[at]) else {
            // The line was right, so it was the comparison that went wrong.
            return wrong.flaws.push((Symptom::Miscomputed, None));
        };
        let word = &self.lines[index].0[at];
        let reread = vector::reread(word);
        let symptom = match (reread == expected.0[at], self.found_right.load(Relaxed)) {
            (true, _) => Symptom::Misread,
            (false, true) => Symptom::Decayed,
            (false, false) => Symptom::WrongAtFirst,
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
            wrong_lines: 0,
        };
        wrong.flaws.push((symptom, Some(word)));
    }

    fn conclude(&self, Wrong { lines, mut flaws, .. }: Wrong, reader: Option<usize>) -> Reading {
        let is_right = lines == 0;
        // Loading first leaves the line shared.
        let is_first = |flag: &AtomicBool| !flag.load(Relaxed) && !flag.swap(true, Relaxed);
        let mut newly_tested = None;
        if is_right {
            self.found_right.store(true, Relaxed);
            let is_new = !self.key.is_blank() && is_first(&self.is_tested);
            newly_tested = is_new.then_some(self.lines.as_ptr().addr());
        } else {
            let lasts = |symptom| matches!(symptom, Symptom::Decayed | Symptom::WrongAtFirst);
            if flaws.iter().any(|&(symptom, _)| lasts(symptom)) && !is_first(&self.found_wrong) {
                flaws.retain(|&(symptom, _)| !lasts(symptom));
            }
            flaws.truncate(if lines > FEW { 1 } else { usize::MAX });
            flaws.iter_mut().flat_map(|(_, word)| word).for_each(|word| word.wrong_lines = lines);
        }
        let (bytes, writer) = (size_of_val(self.lines) as u64, self.writer);
        Reading { bytes, reader, writer, is_right, newly_tested, flaws }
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
    use super::{super::Vectors, *};

    /// What two checks and the overwriting find of a bit flipped in these lines, after so many checks.
    fn symptoms(flipped: &[usize], checks_before: usize) -> Vec<Vec<Symptom>> {
        let access = Access { vectors: Vectors::widest(), plant: None };
        let mut lines = vec![Line::default(); 16 * PAGE_LINES];
        let (blocks, key) = (Blocks::new(&mut lines, 8 * PAGE_LINES), Key::blank(1).after(7, 2));
        let check = |key| blocks.check_shown(key, access).unwrap();
        assert!(blocks.renew(key, access).is_right);
        assert!((0..checks_before).all(|at| check(key).newly_tested.is_some() == (at == 0)));
        flipped.iter().for_each(|&line| blocks.blocks[key.block].write().lines[line].flip(70));
        let later = key.after(2, 2).after(3, 2);
        let mut readings = Vec::from_iter((checks_before..2).map(|_| check(key)));
        readings.push(blocks.renew(later, access));
        assert!(readings.iter().all(|reading| !reading.is_right && reading.newly_tested.is_none()));
        assert!(check(later).is_right, "the overwriting went on to the end");
        readings.iter().map(|reading| reading.flaws.iter().map(|flaw| flaw.0).collect()).collect()
    }

    #[test]
    fn a_flipped_bit_is_reported_once_with_whether_it_had_been_right() {
        assert_eq!(symptoms(&[2], 0), [vec![Symptom::WrongAtFirst], vec![], vec![]]);
        assert_eq!(symptoms(&[2], 1), [vec![Symptom::Decayed], vec![]]);
        assert_eq!(symptoms(&[2], 2), [[Symptom::Decayed]]);
    }

    #[test]
    fn a_few_bad_pages_are_each_reported_and_a_spoiled_block_once() {
        assert_eq!(symptoms(&[2, 200], 2), [[Symptom::Decayed; 2]]);
        assert_eq!(symptoms(&[2, 70, 140, 210, 280], 2), [[Symptom::Decayed]]);
    }

    #[test]
    fn a_comparison_that_went_wrong_is_no_wrong_word() {
        let mut lines = [Line::default(); 2];
        let (blocks, mut wrong) = (Blocks::new(&mut lines, 1), Wrong::default());
        blocks.blocks[0].read().examine((0, Line::default()), &mut wrong);
        assert_eq!(wrong.flaws, [(Symptom::Miscomputed, None)]);
    }
}
