//! The figures, on executions small enough to count by hand.

use super::*;
use crate::{audit::rounds::Rounds, model::Fault};

#[test]
fn a_round_waits_only_for_nodes_enabled_at_its_start() {
    let mut rounds = Rounds::new(3);
    [0, 1].into_iter().for_each(|p| rounds.enable(p));
    rounds.begin();
    rounds.disable(0);
    [0, 2].into_iter().for_each(|p| rounds.enable(p));
    rounds.disable(2);
    assert!(!rounds.is_over(), "nodes enabled during the round are not awaited");
    rounds.disable(1);
    assert!(rounds.is_over() && !rounds.none_enabled());
}

#[test]
fn latency_runs_from_the_move_that_enabled_the_node() {
    let (network, unison) = ("path:3".parse().unwrap(), unison(6));
    let settings = AuditSettings { timed: true, ..SETTINGS };
    let mut audit = Audit::new(&network, &unison, pairs("C0,C0,C0"), settings);
    // Node 0 is enabled again by node 1's move at 2 µs, and node 2 is kept waiting throughout.
    for (p, ns) in [(0, 1000), (1, 2000), (0, 2100), (2, 90_000)] {
        activate(&mut audit, [p], Some(ns));
    }
    let summary = audit.ledger.summary(Ending::Completed);
    let (scheduler, daemon) = (summary.scheduler.unwrap(), summary.daemon.unwrap());
    let latency = scheduler.wake_latency_ns;
    assert_eq!((latency.samples, latency.p50 / 10, latency.max), (4, 100, 90_000));
    assert_eq!(latency.by_power_of_two[7], 1, "the wait of 100 ns");
    assert_eq!((scheduler.lock_wait_ns.p99, scheduler.migrations), (7, Some(1)));
    assert_eq!(scheduler.moves_per_cpu, Some([(0, 3), (1, 1)].into()));
    let overtaken = daemon.longest_overtaken.unwrap();
    assert_eq!((&*overtaken.node, overtaken.moves), ("2", 3));
    assert_eq!((&*daemon.most_active.node, daemon.widest_time_spread), ("0", Some(2)));
    assert_eq!(summary.rounds, Some(1));
}

#[test]
fn each_fault_begins_an_episode_with_its_own_counts() {
    let (network, unison) = ("path:3".parse().unwrap(), unison(6));
    let settings = AuditSettings { ticks: 0, ..SETTINGS };
    let mut audit = Audit::new(&network, &unison, pairs("C0,C0,C0"), settings);
    // A second reset of node 0 would break its bound if the counts went on.
    for _ in 0..3 {
        let hit = Fault { node: 0, state: Pair::error(-5) };
        let reset = (1..3).map(|node| Fault { node, state: Pair::correct(0) });
        let hits: Vec<_> = [hit].into_iter().chain(reset).collect();
        audit.push(Event::Fault(&hits), None, &mut Sinks::new()).unwrap();
        finish(&mut audit, None);
    }
    let summary = audit.ledger.summary(Ending::Completed);
    assert_eq!((summary.verdict, summary.faults, summary.episodes), (Verdict::Pass, 3, 4));
    assert_eq!((summary.moves, summary.stabilization.unwrap().moves), (27, Some(9)));
    assert_eq!(summary.recovery.unwrap().rounds.unwrap().max, 6);
}

#[test]
fn the_spread_is_as_far_as_error_rules_reached() {
    let (network, unison) = ("path:5".parse().unwrap(), unison(10));
    for (start, clock, hops) in [("C-10,C-10,C-10,C-10,C-10", -10, 0), ("C0,C0,C0,C0,C0", -9, 4)] {
        let mut audit = Audit::new(&network, &unison, pairs(start), SETTINGS);
        let hit = Fault { node: 0, state: Pair::error(clock) };
        audit.push(Event::Fault(&[hit]), None, &mut Sinks::new()).unwrap();
        let recovery = finish(&mut audit, None).recovery.unwrap();
        assert_eq!(recovery.spread_hops.unwrap().max, hops);
        assert_eq!(recovery.spread_nodes.unwrap().max, hops + 1);
    }
}
