//! How many rounds of each kernel make one piece of the `compute` load.

use std::time::Duration;

use super::{
    compute::miscomputed,
    kernels::{Kernel, input::Input},
    ring::Context,
};
use crate::{machine::os, stress::policy::SHARED_UNITS, summary::Unit};

/// A kernel is first timed for at least this long.
const TIMED: Duration = Duration::from_micros(20);

#[derive(Clone, Copy)]
pub(super) struct Piece {
    pub(super) kernel: Kernel,
    pub(super) rounds: usize,
    /// How long it is meant to take.
    time: Duration,
}

impl Piece {
    /// Takes in how long it took. The first timing is of a unit that is cold, and can be far off.
    pub(super) fn adjust(&mut self, took: Duration) {
        let factor = self.time.div_duration_f64(took).clamp(0.01, 200.0);
        self.rounds = ((self.rounds as f64 * factor) as usize).max(2);
    }
}

/// A unit's time in one pass over all units, which its widths share. Those that every kernel leans
/// on need little, and FMA is where vector units most often fail.
fn time_of(unit: Unit) -> Duration {
    Duration::from_micros(match unit {
        _ if SHARED_UNITS.contains(&unit) => 300,
        Unit::Fma => 4000,
        _ => 2400,
    })
}

/// A piece for each kernel that this CPU has.
pub(super) fn calibrate(context: &Context) -> Vec<Piece> {
    let (kernels, mut input, heartbeat) = (Kernel::present(), Input::new(), context.heartbeat(0));
    heartbeat.claim();
    let piece = |&kernel: &Kernel| {
        let widths = kernels.iter().filter(|other| other.unit == kernel.unit).count() as u32;
        let mut timed = |rounds| heartbeat.during(|| timed(kernel, rounds, &mut input, context));
        let (fixed, mut piece) = (
            timed(0).min(Duration::from_secs(1)),
            Piece { kernel, rounds: 1, time: time_of(kernel.unit) / widths },
        );
        loop {
            let took = timed(piece.rounds).saturating_sub(fixed);
            if took >= TIMED {
                piece.adjust(took);
                return piece;
            }
            piece.rounds *= 4;
        }
    };
    kernels.iter().map(piece).collect()
}

/// By the thread's own CPU time, which another process cannot stretch. It runs the kernel twice, so
/// that this work is checked too.
fn timed(kernel: Kernel, rounds: usize, input: &mut Input, context: &Context) -> Duration {
    let cpu = os::current_cpu();
    let [(first, digest), (second, again)] = [(); 2].map(|()| {
        let before = os::cpu_time().unwrap_or_default();
        let digest = kernel.run(input, 0, rounds);
        (os::cpu_time().unwrap_or(Duration::MAX) - before, digest)
    });
    if digest != again {
        let cpu = cpu.filter(|_| os::current_cpu() == cpu).map(usize::from);
        context.fail(None, miscomputed(cpu, kernel.unit, [digest, again]));
    }
    first.min(second)
}
