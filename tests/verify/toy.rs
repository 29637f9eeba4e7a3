//! Small algorithms of a user's own, some of which must be refuted.

use unison_rt::{
    model::{Algorithm, Finite, Neighbors, Rng, Rule, Termination, Theorems},
    simulation::{Daemon, Property},
    summary::{Check, Verdict},
};

use crate::{failed, network, refute, worst};

/// An algorithm over `0..states`, given by functions of a node's state and its neighbours'.
pub(crate) struct Toy {
    pub(crate) states: u8,
    pub(crate) step: fn(u8, &[u8]) -> Option<u8>,
    pub(crate) is_root: fn(u8, &[u8]) -> bool,
    pub(crate) termination: Termination,
}

/// Takes the least colour that no neighbour has, when one has its own.
pub(crate) const COLOURING: Toy = Toy {
    states: 3,
    step: |own, around| around.contains(&own).then(|| (0..).find(|c| !around.contains(c)))?,
    is_root: |own, around| around.contains(&own),
    termination: Termination::Always,
};

/// Counts down while no neighbour is lower by exactly one, so moves enable and neutralize.
pub(crate) const COUNTDOWN: Toy = Toy {
    states: 3,
    step: |own, around| (own == 1 || own > 1 && !around.contains(&(own - 1))).then(|| own - 1),
    is_root: |own, _| own > 0,
    termination: Termination::Always,
};

impl Algorithm for Toy {
    type State = u8;

    const NAME: &'static str = "toy";
    const RULES: &'static [&'static str] = &["rule"];

    fn step(&self, own: &u8, neighbors: Neighbors<u8>) -> Option<(Rule, u8)> {
        Some((Rule(0), (self.step)(*own, &neighbors.iter().copied().collect::<Vec<_>>())?))
    }

    fn is_root(&self, own: &u8, neighbors: Neighbors<u8>) -> bool {
        (self.is_root)(*own, &neighbors.iter().copied().collect::<Vec<_>>())
    }

    fn random_state(&self, _: usize, rng: &mut Rng) -> u8 {
        rng.below(self.states.into()) as u8
    }

    fn theorems(&self, _: u64, _: u64) -> Theorems {
        let mut theorems = Theorems::default();
        theorems.termination = self.termination;
        theorems
    }
}

impl Finite for Toy {
    type Item = u8;

    fn state_count(&self) -> u128 {
        self.states.into()
    }

    fn nth_state(&self, _: usize, index: u128) -> u8 {
        index as u8
    }
}

#[test]
fn a_colouring_that_only_the_central_daemon_finishes_has_a_cycle() {
    assert_eq!(worst("path:4", &COLOURING, Daemon::Central).0, 3);
    let (findings, replayed) = refute("path:4", &COLOURING);
    assert_eq!((failed(&findings), findings.worst_moves), (vec![Property::Convergence], None));
    assert_eq!((replayed.verdict, replayed.stabilization), (Verdict::Inconclusive, None));

    let (path, cycle) = (network("path:4"), &findings.violations[0].witness);
    let mut states = cycle.start.clone();
    for movers in &cycle.steps {
        let before = states.clone();
        for &p in movers {
            let neighbors = Neighbors::of(&path, &before, p);
            states[p] = Algorithm::step(&COLOURING, &before[p], neighbors).unwrap().1;
        }
    }
    assert!(!cycle.steps.is_empty() && states == cycle.start);
}

#[test]
fn a_move_that_changes_nothing_is_a_cycle() {
    let idle = Toy { step: |own, _| (own > 0).then_some(own), ..COUNTDOWN };
    assert_eq!(failed(&refute("path:2", &idle).0), [Property::Convergence]);
}

#[test]
fn a_silent_algorithm_must_fall_silent() {
    let restless = Toy { step: |own, _| Some((own + 1) % 3), is_root: |_, _| false, ..COUNTDOWN };
    assert_eq!(failed(&refute("path:2", &restless).0), [Property::Silence]);
}

#[test]
fn a_root_that_returns_breaks_closure() {
    let (findings, replayed) =
        refute("path:1", &Toy { step: |own, _| Some(own ^ 1), states: 2, ..COUNTDOWN });
    assert_eq!(findings.violations[0].check, Property::Closure);
    assert_eq!(
        (replayed.violations[0].check, replayed.violations[0].step),
        (Check::Closure, Some(1))
    );
}
