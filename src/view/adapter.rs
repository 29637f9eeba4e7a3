//! Turns an audit into a [`Scene`]. After an event the audit is that of one part, whose nodes and
//! counts are put in their place in the whole.

use std::{mem, sync::Arc};

use super::{
    configuration::Configuration,
    scene::{Node, Progress, Reading, Scene, Setting, Step, View},
};
use crate::{
    Error,
    audit::{self, Audit, Phase, Sink, birth_times},
    model::{Algorithm, Fault, Rule, events::Stage, is_legitimate},
    scheduler::Stamp,
    summary::Summary,
};

pub(crate) struct Adapter<'a, A: Algorithm> {
    algorithm: &'a A,
    views: Vec<Box<dyn View>>,
    /// From the start on.
    shown: Option<(Scene, Configuration<'a, A>)>,
    /// Where the run stood when the audited execution began, and that execution's latest phase.
    origin: Reading,
    phase: Phase,
    /// The last part that the latest event left with roots.
    last_unstable: Option<usize>,
    /// Scratch.
    writes: Vec<(usize, Option<&'static str>)>,
}

impl<'a, A: Algorithm> Adapter<'a, A> {
    pub(super) fn new(algorithm: &'a A, views: Vec<Box<dyn View>>) -> Self {
        let (origin, phase) = (Reading::default(), Phase::Stabilizing);
        Self {
            algorithm,
            views,
            shown: None,
            origin,
            phase,
            last_unstable: None,
            writes: Vec::new(),
        }
    }

    /// Shows an event as step `number`. `algorithms` has one for each part of the stage.
    pub(crate) fn event(
        &mut self,
        number: u64,
        stage: &Arc<Stage>,
        algorithms: &Arc<[A]>,
        written: &[Fault<A::State>],
    ) {
        let Some((scene, states)) = &mut self.shown else { return };
        written.iter().for_each(|hit| states.states[hit.node].clone_from(&hit.state));
        states.stage = Some((Arc::clone(stage), Arc::clone(algorithms)));
        (scene.stage, scene.part) = (Some(Arc::clone(stage)), 0);
        scene.set_nodes((0..states.states.len()).map(|p| states.node(p)).collect());

        (scene.winners, scene.births, self.last_unstable) = Default::default();
        for (index, (part, algorithm)) in stage.parts.iter().zip(algorithms.iter()).enumerate() {
            let winner = algorithm.synchronous().and_then(|inner| inner.root());
            scene.winners.extend(winner.map(|p| part.nodes[p]));
            let own = part.select(&states.states);
            if !is_legitimate(algorithm, &part.network, &own) {
                self.last_unstable = Some(index);
            } else if algorithm.simulated().is_some() {
                let times = birth_times(&part.network, algorithm, &own).unwrap_or_default();
                scene.births.extend(part.nodes.iter().copied().zip(times));
            }
        }
        let progress = match self.last_unstable {
            Some(_) => Progress::Stabilizing,
            None if scene.counts.enabled == 0 => Progress::Silent,
            None => Progress::Legitimate,
        };
        let (events, is_recovered) = (scene.now.events + 1, false);
        let now = Reading { step: number, round: 0, events, progress, is_recovered, ..scene.now };
        scene.before = mem::replace(&mut scene.now, now);

        let writes = Vec::from_iter(written.iter().map(|hit| (hit.node, None)));
        let stamp = (now.ns > 0).then(|| Stamp::new(now.ns, None, 0));
        let step = Step { writes: &writes, stamp, hand_off_ns: 0, is_violation: false };
        self.views.iter_mut().for_each(|view| view.step(&step, scene, states));
    }

    /// The next audit is that of this part of the stage.
    pub(crate) fn enter(&mut self, part: usize) {
        if let Some((scene, _)) = &mut self.shown {
            (scene.part, self.origin) = (part, scene.now);
        }
    }

    fn begin(&mut self, audit: &Audit<A>) {
        let (algorithm, network) = (self.algorithm, audit.ledger.network());
        let winner = algorithm.synchronous().and_then(|inner| inner.root());
        let setting = Setting {
            algorithm: A::NAME,
            network: network.clone(),
            period: algorithm.period(),
            mode: algorithm.simulated().map(|simulated| simulated.mode()),
            ids: algorithm.synchronous().map_or(Vec::new(), |inner| inner.ids().into()),
            builds_tree: winner.is_some(),
        };
        let states = Configuration::new(algorithm, network.clone(), audit.states().into());
        let nodes = (0..network.node_count()).map(|p| node(audit, &states, p, p)).collect();
        let mut scene = Scene::new(setting, nodes);
        (scene.winners, scene.round_bound) =
            (winner.into_iter().collect(), audit.ledger.theorems().rounds);
        scene.now = read(audit, &scene, self.origin, None);
        scene.births = births(audit, &scene);
        self.views.iter_mut().for_each(|view| view.start(&scene, &states));
        self.shown = Some((scene, states));
    }
}

impl<A: Algorithm> Sink<A> for Adapter<'_, A> {
    fn start(&mut self, audit: &Audit<A>) -> Result<(), Error> {
        self.phase = audit.ledger.phase();
        match &mut self.shown {
            None => self.begin(audit),
            Some((scene, states)) => {
                scene.round_bound = audit.ledger.theorems().rounds;
                scene.now.is_recovered = self.phase == Phase::Recovered;
                self.views.iter_mut().for_each(|view| view.resume(scene, states));
            }
        }
        Ok(())
    }

    fn step(&mut self, step: &audit::Step<A::State>, audit: &Audit<A>) -> Result<(), Error> {
        let Some((scene, states)) = &mut self.shown else { return Ok(()) };
        let is_violation = audit.ledger.violation().is_some();
        if let Some(violation) = audit.ledger.violation() {
            let culprit =
                violation.node.as_ref().and_then(|name| scene.setting.network.find(name).ok());
            self.views.iter_mut().for_each(|view| view.before_violation(culprit, scene, states));
            let is_valid = |(_, _, state)| audit.algorithm().validate(state).is_ok();
            states.in_state_space = step.writes().all(is_valid);
        }

        self.writes.clear();
        for (index, rule, state) in step.writes() {
            let p = in_whole(scene, index);
            states.states[p].clone_from(state);
            self.writes.push((p, rule.map(Rule::label::<A>)));
            scene.write(p, node(audit, states, p, index));
            for q in audit.ledger.network().neighbors(index).iter().map(|&q| q as usize) {
                let is_root = audit.ledger.is_root(q) && !scene.setting.is_unsynchronized();
                scene.affect(in_whole(scene, q), is_root, audit.ledger.is_enabled(q));
            }
        }
        let stamp =
            step.stamp.map(|stamp| Stamp { ns: stamp.ns.saturating_add(self.origin.ns), ..stamp });
        let ns = scene.now.ns.max(stamp.map_or(0, |stamp| stamp.ns));
        let now = Reading {
            step: step.number,
            ns,
            ..read(audit, scene, self.origin, self.last_unstable)
        };
        scene.before = mem::replace(&mut scene.now, now);
        let was = mem::replace(&mut self.phase, audit.ledger.phase());
        let is_new = was == Phase::Stabilizing || now.faults > scene.before.faults;
        scene.births = if is_new && !is_violation { births(audit, scene) } else { Vec::new() };

        let hand_off_ns = audit.ledger.schedule().last_hand_off_ns();
        let step = Step { writes: &self.writes, stamp, hand_off_ns, is_violation };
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

/// The index in the whole network of a node of the part that is moving.
fn in_whole(scene: &Scene, index: usize) -> usize {
    scene.stage.as_ref().map_or(index, |stage| stage.parts[scene.part].nodes[index])
}

/// Node `p` of the whole network, which the audit knows by `index`.
fn node<A: Algorithm>(audit: &Audit<A>, states: &Configuration<A>, p: usize, index: usize) -> Node {
    states.depict(p, audit.ledger.is_root(index), audit.ledger.is_enabled(index))
}

fn births<A: Algorithm>(audit: &Audit<A>, scene: &Scene) -> Vec<(usize, i64)> {
    if scene.setting.mode.is_none() || audit.ledger.phase() == Phase::Stabilizing {
        return Vec::new();
    }
    let times = birth_times(audit.ledger.network(), audit.algorithm(), audit.states());
    let times = times.unwrap_or_default().into_iter().enumerate();
    times.map(|(index, time)| (in_whole(scene, index), time)).collect()
}

/// Where the whole run stands, but for its step and its time.
fn read<A: Algorithm>(
    audit: &Audit<A>,
    scene: &Scene,
    origin: Reading,
    last_unstable: Option<usize>,
) -> Reading {
    let ledger = &audit.ledger;
    let is_last = scene.stage.as_ref().is_none_or(|stage| scene.part + 1 == stage.parts.len());
    let progress = match ledger.phase() {
        _ if last_unstable > Some(scene.part) => Progress::Stabilizing,
        Phase::Stabilizing => Progress::Stabilizing,
        Phase::Recovered if scene.counts.enabled == 0 && ledger.violation().is_none() => {
            Progress::Silent
        }
        Phase::Recovered if is_last && scene.setting.mode.is_some() => Progress::Settled,
        Phase::Settling | Phase::Recovered => Progress::Legitimate,
    };
    Reading {
        moves: origin.moves + ledger.moves(),
        round: ledger.episode_rounds(),
        faults: origin.faults + ledger.history().faults,
        progress,
        is_recovered: ledger.phase() == Phase::Recovered,
        ..origin
    }
}
