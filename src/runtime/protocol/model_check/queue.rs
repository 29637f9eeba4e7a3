//! The journal, with room for one entry, so that every writer but the first has to wait.

use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering::Relaxed},
};

use super::{journal::Journal, sync::deadlocks_without_fences};

/// Runs `writers` threads that each write an entry, and `reader` beside them.
fn check(writers: usize, reader: impl Fn(&Journal<1>) + Send + Sync + 'static) {
    let mut model = loom::model::Builder::new();
    model.preemption_bound = Some(2);
    model.check(move || {
        let journal = Arc::new(Journal::new(1));
        let spawn = |_| {
            let journal = Arc::clone(&journal);
            loom::thread::spawn(move || {
                let ticket = journal.ticket();
                journal.await_slot(ticket, &mut 0);
                journal.write(ticket, [ticket + 7]);
            })
        };
        let threads: Vec<_> = (0..writers).map(spawn).collect();
        reader(&journal);
        threads.into_iter().for_each(|thread| thread.join().unwrap());
    });
}

/// The entry of whichever of these tickets is found written first.
fn next(journal: &Journal<1>, tickets: &[u64]) -> u64 {
    loop {
        match tickets.iter().find_map(|&ticket| journal.read(ticket)) {
            Some([word]) => return word,
            None => loom::thread::yield_now(),
        }
    }
}

#[test]
fn every_entry_arrives_in_order_and_every_writer_is_woken() {
    check(2, |journal| {
        for ticket in 0..2 {
            assert_eq!(next(journal, &[ticket]), ticket + 7);
            journal.release(ticket + 1);
        }
    });
}

#[test]
fn closing_lets_every_writer_go() {
    check(3, Journal::close);
}

#[test]
fn a_slot_freed_before_it_is_read_loses_an_entry() {
    static WRONG: AtomicUsize = AtomicUsize::new(0);
    check(2, |journal| {
        journal.release(1);
        WRONG.fetch_add((next(journal, &[0, 1]) != 7).into(), Relaxed);
    });
    assert_ne!(WRONG.load(Relaxed), 0);
}

#[test]
fn without_the_fences_a_writer_waits_for_ever() {
    deadlocks_without_fences(|| check(2, Journal::close));
}
