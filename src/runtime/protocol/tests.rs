//! The journal on real threads. `model_check` has the rest.

use std::time::Duration;

use super::journal::Journal;

#[test]
fn a_tiny_journal_delivers_every_entry_in_order() {
    let journal = Journal::new(4);
    std::thread::scope(|scope| {
        for _ in 0..8 {
            scope.spawn(|| {
                let mut limit = 0;
                for _ in 0..500 {
                    let ticket = journal.ticket();
                    journal.await_slot(ticket, &mut limit);
                    journal.write(ticket, [ticket, !ticket]);
                }
            });
        }
        for ticket in 0..4000 {
            let entry = loop {
                match journal.read(ticket) {
                    Some(entry) => break entry,
                    None => std::thread::yield_now(),
                }
            };
            assert_eq!(entry, [ticket, !ticket]);
            journal.release(ticket + 1);
        }
    });
}

#[test]
fn a_writer_waits_for_room_and_its_wait_is_reported() {
    let journal = Journal::new(4);
    (0..4).for_each(|ticket| journal.write(ticket, [ticket]));
    assert_eq!(journal.release(0), Duration::ZERO);
    std::thread::scope(|scope| {
        scope.spawn(|| {
            journal.await_slot(4, &mut 0);
            journal.write(4, [4]);
        });
        while !journal.is_full() {
            std::thread::yield_now();
        }
        assert_eq!(journal.read(0), Some([0]), "the slot was not overwritten");
        assert_ne!(journal.release(1), Duration::ZERO);
    });
    assert_eq!(journal.read(4), Some([4]));
}
