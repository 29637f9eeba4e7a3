//! The synchronizer's claims, on every execution of a tiny synchronous algorithm.

use unison_rt::{
    Network,
    algorithms::{Bfs, Ids, Node, Period, Synchronizer, Synchronous, View},
    model::{Algorithm, Bound, Finite, Mode, Neighbors, Rng, WrongOutput},
    simulation::{Claim, Findings, Property, Verification},
    summary::{Check, Verdict},
};

use crate::{failed, network, refute};

/// A bit that the least id sets, and each other node copies from the id before its own.
#[derive(Clone, Copy)]
struct Relay {
    next: fn(Option<bool>, bool) -> bool,
    bound: fn(u64) -> Option<Bound>,
}

const RELAY: Relay =
    Relay { next: |before, _| before.unwrap_or(true), bound: |d| Some(Bound::new("D+1", d + 1)) };

impl Synchronous for Relay {
    type State = bool;

    const NAME: &'static str = "relay";

    fn step(&self, own: Node<bool>, around: View<bool>) -> bool {
        (self.next)(around.iter().find(|q| q.id + 1 == own.id).map(|q| *q.state), *own.state)
    }

    fn random_state(&self, rng: &mut Rng) -> bool {
        rng.below(2) == 1
    }

    fn step_bound(&self, diameter: u64) -> Option<Bound> {
        (self.bound)(diameter)
    }

    fn check_output(&self, _: &Network, nodes: &[Node<bool>]) -> Result<(), WrongOutput> {
        nodes.iter().position(|node| !node.state).map_or(Ok(()), |p| Err(WrongOutput::new(p, true)))
    }
}

impl Finite for Relay {
    type Item = bool;

    fn state_count(&self) -> u128 {
        2
    }

    fn nth_state(&self, _: usize, index: u128) -> bool {
        index == 1
    }
}

fn on_path(nodes: u32, relay: Relay) -> Synchronizer<Relay> {
    Synchronizer::new(relay, Period::least(nodes - 1), Ids::new((0..nodes).collect()).unwrap())
}

fn measured<S>(findings: &Findings<S>, formula: &str) -> (u64, u64) {
    let measure = findings.bounds.iter().find(|measure| measure.formula == formula).unwrap();
    (measure.measured, measure.bound)
}

#[test]
fn every_execution_on_three_nodes_is_silent_within_5d_plus_3t_rounds() {
    let findings = Verification::new(&network("path:3"), &on_path(3, RELAY)).run().unwrap();
    assert_eq!((findings.verdict, &findings.unchecked[..]), (Verdict::Pass, &[][..]));
    assert!(findings.checked.contains(&Claim::Lazy));
    assert_eq!(measured(&findings, "D+1"), (3, 3));
    // At least the 2D+2 of stabilization, and a round for the step that follows.
    let (rounds, bound) = measured(&findings, "5D+3T");
    assert!((7..=bound).contains(&rounds), "{rounds} of {bound}");
}

#[test]
fn a_false_step_bound_or_a_wrong_output_is_refuted_in_either_mode() {
    let boasts = Relay { bound: |d| Some(Bound::new("D", d)), ..RELAY };
    let keeps_garbage = Relay { next: |before, own| before.unwrap_or(own), ..RELAY };
    for mode in [Mode::Lazy, Mode::Greedy] {
        let refute = |relay| refute("path:2", &on_path(2, relay).with_mode(mode));
        assert_eq!(measured(&refute(RELAY).0, "D+1"), (2, 2));
        for (relay, check) in [(boasts, Check::SynchronousSteps), (keeps_garbage, Check::Output)] {
            let (findings, replayed) = refute(relay);
            assert_eq!(failed(&findings), [Property::Audit]);
            assert!(findings.violations[0].found.starts_with(&check.to_string()));
            assert_eq!(replayed.violations[0].check, check);
        }
    }
}

#[test]
fn the_output_of_an_algorithm_that_never_settles_is_listed_as_unchecked() {
    let blinks = on_path(2, Relay { next: |_, own| !own, bound: |_| None });
    let findings = refute("path:2", &blinks.with_mode(Mode::Greedy)).0;
    assert!(findings.violations.is_empty() && findings.unchecked.contains(&Claim::Output));
}

#[test]
fn the_bfs_moves_alike_from_a_state_and_its_representative() {
    let (ring, ids, mut rng) = (network("ring:3"), Ids::random(3, 0), Rng::new(0));
    let bfs = Synchronizer::new(Bfs::new(Period::least(1), &ids, 0), Period::least(1), ids);
    for _ in 0..20_000 {
        let states = [0, 1, 2].map(|p| bfs.random_state(p, &mut rng));
        let merged = [0, 1, 2].map(|p| bfs.representative(p, states[p].clone()));
        let [from_states, from_merged] = [states, merged].map(|states| {
            let next = bfs.step(&states[1], Neighbors::of(&ring, &states, 1));
            next.map(|(rule, state)| (rule, bfs.representative(1, state)))
        });
        assert_eq!(from_states, from_merged);
    }
}
