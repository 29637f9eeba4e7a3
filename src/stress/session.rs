//! Decides on each next turn: the loads in equal shares of time, a retest after a failure, and a
//! last check of all that the blocks hold.

use std::{
    cell::Cell,
    time::{Duration, Instant},
};

use memmap2::MmapMut;

use super::{
    block::Bay,
    deal,
    ledger::{Ledger, Progress},
    pattern::Line,
    plan::{DEFAULT_DURATION, Plan, Settings},
    plant::Bench,
    turn::{Manner, Played, Rig, Table, Turn},
};
use crate::{
    Error,
    summary::{Ending, Load, Part, Summary},
    units::bytes,
};

/// The shortest and the longest turn. A long one spends less on starting threads.
const TURN: (Duration, Duration) = (Duration::from_millis(20), Duration::from_millis(500));
/// A retest ends this long after the last failure, or after this long in all.
const RETEST: (Duration, Duration) = (Duration::from_secs(2), Duration::from_secs(15));
/// And it has at least so many turns, of this length.
const RETEST_TURNS: (usize, Duration) = (8, Duration::from_millis(100));

/// How a session reaches the thread that waits for it.
pub(super) trait Watcher {
    fn is_interrupted(&self) -> bool;

    fn show(&self, progress: Progress);

    /// A thread does not end. This is the result, unless it does after all.
    fn stuck(&self, summary: Summary);
}

struct Session<'a, 'm> {
    settings: &'a Settings,
    plan: &'a Plan,
    bench: Bench<'a>,
    watcher: &'a dyn Watcher,
    rigs: Vec<Rig<'m>>,
    ledger: Ledger,
    /// How many rings have been dealt.
    deals: usize,
    first_to_fail: Option<Turn>,
}

pub(super) fn run(
    settings: &Settings,
    plan: &Plan,
    bench: Bench,
    watcher: &dyn Watcher,
) -> Result<Summary, Error> {
    let mut memory = map(plan.bytes())?;
    let mut lines: &mut [Line] = bytemuck::cast_slice_mut(&mut memory);
    let mut rigs = Vec::new();
    for &shape in &plan.shapes {
        let bay_lines = 2 * shape.block_bytes as usize / size_of::<Line>();
        let own = lines.split_off_mut(..bay_lines * shape.nodes).expect("the plan counted them");
        rigs.push(Rig::new(
            shape,
            own.chunks_mut(bay_lines).map(Bay::new).collect(),
            settings.seed,
        )?);
    }
    let ledger = Ledger::new(settings, plan, &rigs[0], bench.vectors.bits);
    let mut session =
        Session { settings, plan, bench, watcher, rigs, ledger, deals: 0, first_to_fail: None };
    let ending = session.test().and_then(|ending| {
        if session.first_to_fail.is_none() {
            session.close()?;
        }
        if let Some(failed) = session.first_to_fail {
            session.retest(failed)?;
            session.close()?;
        }
        Ok(ending)
    });
    match ending {
        Ok(ending) => Ok(session.ledger.conclude(ending)),
        Err(error) if session.ledger.turns == 0 => Err(error),
        Err(error) => {
            tracing::warn!("the test ends early: {error}");
            Ok(session.ledger.conclude(Ending::Unfinished))
        }
    }
}

/// Zeroed memory that nothing has touched, so that each page will lie near its first writer.
fn map(size: u64) -> Result<MmapMut, Error> {
    let memory =
        MmapMut::map_anon(usize::try_from(size).unwrap_or(usize::MAX)).map_err(|cause| {
            let size = bytes(size);
            Error::Machine(format!(
                "the system refused {size}: {cause}; give less --memory, or raise `ulimit -v`"
            ))
        })?;
    #[cfg(target_os = "linux")]
    if let Err(cause) = memory.advise(memmap2::Advice::HugePage) {
        tracing::debug!(%cause, "the blocks get small pages");
    }
    tracing::info!("the blocks are {size} bytes at {:p}", memory.as_ptr());
    Ok(memory)
}

impl Session<'_, '_> {
    /// Until the time is up, or something fails.
    fn test(&mut self) -> Result<Ending, Error> {
        let duration = self.settings.duration.unwrap_or(DEFAULT_DURATION);
        let rings = deal::rings(self.plan.cpus.len());
        let chosen =
            Vec::from_iter((0..self.rigs.len()).filter(|&rig| self.plan.shapes[rig].is_chosen));
        // Filling memory may take long, so the quick loads have a first look before it.
        let (memory, quick): (Vec<_>, Vec<_>) =
            chosen.iter().partition(|&&rig| self.plan.shapes[rig].load == Load::Memory);
        let mut opening = [&quick[..], &quick, &memory].concat().into_iter();
        let mut idle_turns = 0;
        while self.first_to_fail.is_none() {
            let Progress { tested, pairs: [covered, pairs], .. } =
                self.ledger.progress(Load::Cache);
            let may_cover =
                self.settings.duration.is_none() && covered < pairs && idle_turns < 8 + 2 * rings;
            let (rig, length) = match opening.next() {
                _ if self.watcher.is_interrupted() => return Ok(Ending::Interrupted),
                _ if self.is_late(Duration::ZERO) => return Ok(Ending::TimedOut),
                Some(rig) => (rig, TURN.0),
                None if tested >= duration && !may_cover => break,
                None => {
                    let spent = |&rig: &usize| self.ledger.loads()[rig].seconds;
                    let rig = chosen.iter().min_by(|a, b| spent(a).total_cmp(&spent(b)));
                    let turns = if covered < pairs { 2 * rings.max(4) } else { 8 };
                    let length = (duration / turns as u32).min(duration.saturating_sub(tested));
                    (*rig.expect("some load is chosen"), length.clamp(TURN.0, TURN.1))
                }
            };
            let turn = self.usual(rig, length);
            self.play(turn)?;
            idle_turns = if self.ledger.progress(Load::Cache).pairs[0] > covered {
                0
            } else {
                idle_turns + 1
            };
        }
        Ok(Ending::Completed)
    }

    /// The failed turn again, new partners, and each CPU with itself, all on others' blocks.
    fn retest(&mut self, failed: Turn) -> Result<(), Error> {
        let crowd = self.plan.shapes.iter().position(|shape| shape.load == Load::Scheduler);
        let began = self.ledger.tested;
        for number in 0.. {
            let tested = self.ledger.tested;
            let last = self.ledger.failures().last().map_or(0.0, |failure| failure.seconds);
            let is_quiet = tested.as_secs_f64() - last >= RETEST.0.as_secs_f64();
            // That a pair is all there is to it shows only with time.
            let is_clear = self.ledger.suspects().first().is_some_and(|suspect| {
                suspect.confirmed && !matches!(suspect.part, Part::Pair { .. })
            });
            let is_over =
                (number >= RETEST_TURNS.0 && (is_quiet || is_clear)) || tested - began >= RETEST.1;
            if is_over || self.watcher.is_interrupted() {
                break;
            }
            let usual = Turn { shift: self.ledger.turns, ..self.usual(failed.rig, RETEST_TURNS.1) };
            self.play(match number % 4 {
                0 => Turn { deal: failed.deal, ..usual },
                2 => Turn { shift: usual.shift + 1, ..usual },
                _ => Turn {
                    rig: crowd.expect("every plan has it"),
                    manner: Manner::Crowded,
                    ..usual
                },
            })?;
        }
        Ok(())
    }

    /// No byte is freed unchecked.
    fn close(&mut self) -> Result<(), Error> {
        for rig in 0..self.rigs.len() {
            if self.ledger.loads()[rig].turns > 0 {
                self.play(Turn { manner: Manner::Closing, ..self.usual(rig, Duration::ZERO) })?;
            }
        }
        Ok(())
    }

    /// The memory load's blocks stay with the CPU that first touched them.
    fn usual(&self, rig: usize, length: Duration) -> Turn {
        let shift = if self.plan.shapes[rig].load == Load::Memory { 0 } else { self.ledger.turns };
        Turn { rig, manner: Manner::Usual, deal: self.deals, shift, length }
    }

    fn is_late(&self, into_turn: Duration) -> bool {
        self.settings.timeout.is_some_and(|timeout| self.ledger.tested + into_turn >= timeout)
    }

    fn play(&mut self, turn: Turn) -> Result<(), Error> {
        let (rig, began) = (&self.rigs[turn.rig], Instant::now());
        // Time spent suspended is no testing. The run knows of that only once its gate is open.
        let took = |played: &Played| {
            let running = Duration::from_secs_f64(played.summary.seconds.unwrap_or(0.0));
            let suspended =
                Duration::from_secs_f64(played.summary.suspended_seconds.unwrap_or(0.0));
            began.elapsed().saturating_sub(suspended).min(running + TURN.1)
        };
        let (progress, is_stuck) = (self.ledger.progress(rig.shape.load), Cell::new(false));
        let beat = |elapsed, has_flaws| {
            if !is_stuck.get() {
                self.watcher.show(Progress { tested: progress.tested + elapsed, ..progress });
            }
            let is_first_test = self.first_to_fail.is_none();
            self.watcher.is_interrupted() || (is_first_test && (has_flaws || self.is_late(elapsed)))
        };
        let on_stuck = |played: Played| {
            is_stuck.set(true);
            let (mut ledger, took) = (self.ledger.clone(), took(&played));
            ledger.enter(rig, turn, played, took);
            self.watcher.stuck(ledger.conclude(Ending::Stalled));
        };
        let table = Table {
            settings: self.settings,
            cpus: &self.plan.cpus,
            bench: self.bench,
            beat: &beat,
            on_stuck: &on_stuck,
        };
        let mut played = rig.play(turn, &table)?;
        // Whoever was stuck has ended.
        played.summary.stuck.clear();
        let took = took(&played);
        self.ledger.enter(rig, turn, played, took);
        self.deals += usize::from(rig.is_pinned(turn));
        if !self.ledger.failures().is_empty() {
            self.first_to_fail.get_or_insert(turn);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[cfg(target_os = "linux")]
    fn a_cpu_that_does_no_work_makes_the_test_inconclusive_and_is_named() {
        use crate::{summary::Verdict, view::text::Detail};

        struct Nobody;
        impl Watcher for Nobody {
            fn is_interrupted(&self) -> bool {
                false
            }
            fn show(&self, _: Progress) {}
            fn stuck(&self, _: Summary) {}
        }
        let settings = Settings {
            duration: Some(Duration::ZERO),
            loads: vec![Load::Cache],
            ..Settings::default()
        };
        let mut plan = Plan::new(&settings).unwrap();
        // As if it had gone offline since the plan was made.
        plan.cpus.push(65_000);
        plan.shapes.iter_mut().for_each(|shape| shape.nodes += shape.nodes_per_cpu);
        let bench = Bench { vectors: crate::stress::vector::Vectors::widest(), plant: None };
        let summary = run(&settings, &plan, bench, &Nobody).unwrap();
        assert_eq!(summary.verdict, Verdict::Inconclusive);
        let text = crate::view::stress::summary(&summary, Detail::Full);
        assert!(text.contains("_ no work (65000)") && text.contains("65000\n"), "{text}");
    }
}
