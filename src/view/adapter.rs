//! Turns an audit into a [`Scene`]. It is all of the views that is compiled for each algorithm.

use std::mem;

use super::scene::{Node, Note, Progress, Reading, Scene, Setting, States, Step, View};
use crate::{
    Error,
    audit::{self, Audit, Phase, Sink},
    model::{Algorithm, Neighbors, Rule},
    summary::Summary,
    topology::Network,
};

pub(super) struct Adapter<'a, A: Algorithm> {
    algorithm: &'a A,
    views: Vec<Box<dyn View>>,
    /// From the start on.
    shown: Option<(Scene, Configuration<'a, A>)>,
    /// Scratch.
    writes: Vec<(usize, Option<&'static str>)>,
}

/// A copy of the states: the audit's may or may not include a step that broke a check, and views
/// show both sides of that step.
struct Configuration<'a, A: Algorithm> {
    algorithm: &'a A,
    network: Network,
    states: Vec<A::State>,
    in_state_space: bool,
}

impl<'a, A: Algorithm> Adapter<'a, A> {
    pub(super) fn new(algorithm: &'a A, views: Vec<Box<dyn View>>) -> Self {
        Self { algorithm, views, shown: None, writes: Vec::new() }
    }
}

impl<A: Algorithm> Sink<A> for Adapter<'_, A> {
    fn start(&mut self, audit: &Audit<A>) -> Result<(), Error> {
        let (algorithm, network, states) = (self.algorithm, audit.ledger.network(), audit.states());
        let setting = Setting {
            algorithm: A::NAME,
            network: network.clone(),
            period: algorithm.period(),
            round_bound: audit.ledger.theorems().rounds,
            ids: algorithm.simulated().map_or(Vec::new(), |simulated| simulated.ids().into()),
            winner: algorithm.simulated().and_then(|simulated| simulated.root()),
        };
        let nodes = (0..states.len()).map(|p| node(audit, p, &states[p])).collect();
        let scene = Scene::new(setting, nodes, read(audit, 0, 0));
        let (network, states) = (network.clone(), states.into());
        let states = Configuration { algorithm, network, states, in_state_space: true };
        self.views.iter_mut().for_each(|view| view.start(&scene, &states));
        self.shown = Some((scene, states));
        Ok(())
    }

    fn step(&mut self, step: &audit::Step<A::State>, audit: &Audit<A>) -> Result<(), Error> {
        let Some((scene, states)) = &mut self.shown else { return Ok(()) };
        let is_violation = audit.ledger.violation().is_some();
        if let Some(violation) = audit.ledger.violation() {
            let culprit =
                violation.node.as_ref().and_then(|name| audit.ledger.network().find(name).ok());
            self.views.iter_mut().for_each(|view| view.before_violation(culprit, scene, states));
            let is_valid = |(_, _, state)| self.algorithm.validate(state).is_ok();
            states.in_state_space = step.writes().all(is_valid);
        }

        self.writes.clear();
        for (p, rule, state) in step.writes() {
            states.states[p].clone_from(state);
            self.writes.push((p, rule.map(Rule::label::<A>)));
            scene.write(p, node(audit, p, state));
            for q in audit.ledger.network().neighbors(p).iter().map(|&q| q as usize) {
                scene.affect(q, audit.ledger.is_root(q), audit.ledger.is_enabled(q));
            }
        }
        let ns = scene.now.ns.max(step.stamp.map_or(0, |stamp| stamp.ns));
        scene.before = mem::replace(&mut scene.now, read(audit, step.number, ns));

        let hand_off_ns = audit.ledger.schedule().last_hand_off_ns();
        let step = Step { writes: &self.writes, stamp: step.stamp, hand_off_ns, is_violation };
        self.views.iter_mut().for_each(|view| view.step(&step, scene, states));
        Ok(())
    }

    fn idle(&mut self, _: &Audit<A>) {
        if let Some((scene, states)) = &self.shown {
            self.views.iter_mut().for_each(|view| view.idle(scene, states));
        }
    }

    fn is_view(&self) -> bool {
        true
    }

    /// One failure does not cost the other files.
    fn finish(&mut self, summary: &Summary) -> Result<(), Error> {
        let Some((scene, states)) = &self.shown else { return Ok(()) };
        let results = self.views.iter_mut().map(|view| view.finish(summary, scene, states));
        results.fold(Ok(()), Result::and)
    }
}

impl<A: Algorithm> States for Configuration<'_, A> {
    fn show(&self, p: usize) -> String {
        self.algorithm.show(&self.states[p])
    }

    fn show_old(&self, p: usize) -> Option<String> {
        Some(self.algorithm.simulated()?.show_old(&self.states[p]))
    }

    fn json(&self, p: usize) -> serde_json::Value {
        serde_json::to_value(&self.states[p]).unwrap_or_default()
    }

    fn note(&self, p: usize) -> Option<Note> {
        let (own, neighbors) = (&self.states[p], Neighbors::of(&self.network, &self.states, p));
        self.in_state_space.then(|| Note {
            rule: self.algorithm.step(own, neighbors).map(|(rule, _)| rule.label::<A>()),
            reason: self.algorithm.reason(own, neighbors),
            root: self.algorithm.is_root(own, neighbors),
        })
    }
}

fn node<A: Algorithm>(audit: &Audit<A>, p: usize, state: &A::State) -> Node {
    Node {
        look: audit.algorithm().depict(state),
        branch: audit.algorithm().simulated().and_then(|simulated| simulated.branch(state)),
        is_root: audit.ledger.is_root(p),
        is_enabled: audit.ledger.is_enabled(p),
    }
}

fn read<A: Algorithm>(audit: &Audit<A>, step: u64, ns: u64) -> Reading {
    let progress = match audit.ledger.phase() {
        Phase::Stabilizing => Progress::Stabilizing,
        Phase::Recovered if audit.ledger.is_terminal() && audit.ledger.violation().is_none() => {
            Progress::Silent
        }
        Phase::Recovered if audit.algorithm().simulated().is_some() => Progress::Settled,
        Phase::Settling | Phase::Recovered => Progress::Legitimate,
    };
    let (moves, round, faults) =
        (audit.ledger.moves(), audit.ledger.episode_rounds(), audit.ledger.history().faults);
    Reading { step, moves, round, ns, faults, progress }
}
