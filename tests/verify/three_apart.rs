//! A user's unison whose `is_root` misses neighbours that are three ticks apart.

use unison_rt::{
    Run,
    model::{Algorithm, Finite, Neighbors, Rng, Rule, Theorems},
    simulation::{Claim, Simulation, Verification},
    summary::{Check, Verdict},
};

use crate::{network, refute};

const PERIOD: u8 = 9;

struct Careless {
    gives_lead: bool,
}

fn gap(own: u8, neighbor: u8) -> u8 {
    (neighbor + PERIOD - own) % PERIOD
}

impl Algorithm for Careless {
    type State = u8;

    const NAME: &'static str = "careless";
    const RULES: &'static [&'static str] = &["tick"];

    fn step(&self, &own: &u8, around: Neighbors<u8>) -> Option<(Rule, u8)> {
        around.iter().all(|&q| gap(own, q) != PERIOD - 1).then_some((Rule(0), (own + 1) % PERIOD))
    }

    fn is_root(&self, _: &u8, _: Neighbors<u8>) -> bool {
        false
    }

    fn random_state(&self, _: usize, rng: &mut Rng) -> u8 {
        rng.below(PERIOD.into()) as u8
    }

    fn theorems(&self, _: u64, _: u64) -> Theorems {
        let mut theorems = Theorems::default();
        theorems.tick = Some(Rule(0));
        theorems
    }

    fn lead(&self, &own: &u8, &neighbor: &u8) -> Option<i8> {
        let lead = [PERIOD - 1, 0, 1].iter().position(|&it| it == gap(own, neighbor))?;
        self.gives_lead.then_some(lead as i8 - 1)
    }
}

impl Finite for Careless {
    type Item = u8;

    fn state_count(&self) -> u128 {
        PERIOD.into()
    }

    fn nth_state(&self, _: usize, index: u128) -> u8 {
        index as u8
    }
}

#[test]
fn every_engine_checks_safety_from_the_first_legitimate_configuration() {
    let (path, careless) = (network("path:3"), Careless { gives_lead: true });
    let simulated = Simulation::new(&path, &careless).start(vec![0, 3, 6]).run().unwrap().summary;
    let threaded = Run::new(&path, &careless).start(vec![0, 3, 6]).run().unwrap().summary;
    let (findings, replayed) = refute("path:3", &careless);
    assert_eq!(findings.verdict, Verdict::Violation);
    for summary in [simulated, threaded, replayed] {
        assert_eq!(
            (summary.violations[0].check, summary.violations[0].step),
            (Check::Safety, Some(0))
        );
    }
}

#[test]
fn without_lead_it_passes_and_says_that_ticks_went_unchecked() {
    let (path, careless) = (network("path:3"), Careless { gives_lead: false });
    let summary = Simulation::new(&path, &careless).start(vec![0, 3, 6]).run().unwrap().summary;
    let (text, unchecked) = (summary.to_string(), "ticks, as the algorithm gives no `lead`");
    assert_eq!(summary.verdict, Verdict::Pass);
    assert!(text.contains(unchecked) && !text.contains("every check held"), "{text}");

    let findings = Verification::new(&path, &careless).run().unwrap();
    assert_eq!((findings.verdict, findings.unchecked), (Verdict::Pass, vec![Claim::Ticks]));
    assert!(findings.not_checked.iter().any(|one| one.to_string() == unchecked));
}
