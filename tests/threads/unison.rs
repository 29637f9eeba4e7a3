use std::time::Duration;

use unison_rt::{
    Error, Run,
    algorithms::{Boulinier, Couvreur, Pair, Period, Status, Unison},
    runtime::{Protocol, Register, Wait},
    summary::{Check, Ending, Verdict},
};

use crate::{network, options, passes, unison};

#[test]
fn hundreds_of_runs_pass_across_registers_protocols_waits_and_shapes() {
    let mut seed = 0;
    for register in [Register::Word, Register::ArcSwap] {
        for protocol in [Protocol::Neighborhood, Protocol::Global] {
            for wait in [Wait::Adaptive, Wait::Park, Wait::Yield, Wait::Spin] {
                // A spinner keeps its CPU for a whole time slice, so it gets small cases.
                let (shapes, repeats, ticks) = match wait {
                    Wait::Spin => (["path:1", "star:4", "complete:3", "path:4"], 1, 1),
                    _ => (["path:1", "star:12", "complete:8", "path:40"], 6, 10),
                };
                for network in shapes.map(network).iter().cycle().take(4 * repeats) {
                    seed += 1;
                    let options = options(|o| {
                        (o.register, o.protocol, o.wait, o.ticks) =
                            (register, protocol, wait, ticks);
                    });
                    let summary =
                        passes(Run::new(network, &unison(network)).seed(seed).options(options));
                    assert!(summary.daemon.unwrap().least_active.moves >= ticks);
                    assert_eq!(summary.episodes, 1);
                }
            }
        }
    }
    assert_eq!(seed, 304);
}

#[test]
fn locks_keep_moves_atomic_however_long_they_take() {
    let network = network("torus:4x4");
    let options = options(|o| o.jitter = Duration::from_micros(50));
    for seed in 0..5 {
        passes(Run::new(&network, &unison(&network)).seed(seed).options(options.clone()));
    }
}

#[test]
fn without_the_audit_stabilization_is_seen_and_counts_are_missing() {
    let network = network("grid:4x5");
    let unaudited = options(|o| o.audit = false);
    for seed in 0..20 {
        let unison = unison(&network);
        let outcome =
            Run::new(&network, &unison).seed(seed).options(unaudited.clone()).run().unwrap();
        assert!(outcome.states.iter().all(|pair| pair.status == Status::C));
        let stabilization = outcome.summary.stabilization.unwrap();
        assert_eq!((outcome.summary.verdict, stabilization.moves), (Verdict::Pass, None));
        assert!(outcome.summary.moves >= 200 && stabilization.seconds.is_some());
    }
}

#[test]
fn the_rivals_run_with_and_without_the_audit() {
    let network = network("ring:6");
    for seed in 0..20 {
        let options = options(|o| o.audit = seed % 2 == 0);
        passes(Run::new(&network, &Boulinier::new(6)).seed(seed).options(options.clone()));
        passes(Run::new(&network, &Couvreur::new(6)).seed(seed).options(options));
    }
}

#[test]
fn a_deadlock_is_a_violation_with_and_without_the_audit() {
    let (network, unison) = (network("ring:4"), Unison::new(Period::new(4).unwrap()));
    for (audit, wait) in [(true, Wait::Park), (false, Wait::Park), (false, Wait::Yield)] {
        let run = Run::new(&network, &unison).start((0..4).map(Pair::correct).collect());
        let outcome = run.options(options(|o| (o.audit, o.wait) = (audit, wait))).run().unwrap();
        assert_eq!(outcome.summary.violations[0].check, Check::Deadlock);
    }
}

#[test]
fn starvation_and_timeouts_are_inconclusive() {
    let network = network("path:3");
    let starved = options(|o| (o.slow, o.slow_by) = (vec![1], Duration::from_secs(3600)));
    let (mut stalls, mut times_out) = (starved.clone(), starved);
    stalls.stall_after = Duration::from_millis(50);
    times_out.timeout = Some(Duration::from_millis(50));
    for (options, ending) in [(stalls, Ending::Stalled), (times_out, Ending::TimedOut)] {
        let summary = Run::new(&network, &unison(&network)).options(options).run().unwrap().summary;
        assert_eq!((summary.verdict, summary.ending), (Verdict::Inconclusive, ending));
    }
}

#[test]
fn a_start_that_does_not_fit_is_refused() {
    let network = network("path:2");
    for start in [vec![Pair::correct(0)], vec![Pair::correct(0), Pair::error(0)]] {
        let refused = Run::new(&network, &unison(&network)).start(start).run();
        assert!(matches!(refused, Err(Error::Input(_))));
    }
}
