//! What a verification found. [`Findings`] serializes to the JSON that `verify --json` prints.

use serde::Serialize;

use super::claims::{Claim, Claims};
use crate::{
    model::Algorithm,
    simulation::Daemon,
    summary::{Ending, Heading, Measure, NotChecked, Topology, Verdict},
    topology::Network,
};

/// The result of a verification. What it did not get to, or what does not exist, is `None`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Findings<S> {
    /// The version of this layout.
    pub schema: u32,
    /// The one verdict behind the text, the JSON and the exit status.
    pub verdict: Verdict,
    /// Why the verification stopped.
    pub ending: Ending,
    /// The algorithm's name.
    pub algorithm: &'static str,
    /// The daemon whose every choice was tried.
    pub daemon: Daemon,
    /// The unison's period.
    pub period: Option<u64>,
    /// The network's size.
    pub topology: Topology,
    /// How many configurations there are, counting once those that nothing can tell apart.
    pub configurations: u64,
    /// How many of them are legitimate.
    pub legitimate: Option<u64>,
    /// How many have no enabled node, and either are not legitimate or must never end.
    pub deadlocks: Option<u64>,
    /// The most moves until it is legitimate, if every execution gets there.
    pub worst_moves: Option<u64>,
    /// The most rounds begun until then.
    pub worst_rounds: Option<u64>,
    /// The most steps of the daemon until then.
    pub worst_steps: Option<u64>,
    /// Each bound that the algorithm claims, rounds first, beside the figure that comes closest.
    pub bounds: Vec<Measure>,
    /// The claims that hold on every execution.
    pub checked: Vec<Claim>,
    /// The claims that were neither proved nor refuted. A pass says nothing of these.
    pub unchecked: Vec<Claim>,
    /// Those in words, with the reasons, and what else a pass says nothing of.
    pub not_checked: Vec<NotChecked>,
    /// Why no theorem backs the `bounds` here, if none does.
    pub unproved: Option<String>,
    /// An execution that reaches the worst figure that was asked for.
    pub witness: Option<Witness<S>>,
    /// One counterexample for each property that fails.
    pub violations: Vec<Counterexample<S>>,
    /// The time taken.
    pub seconds: f64,
}

/// An execution, as a start and the daemon's choices.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Witness<S> {
    /// The first configuration, in node order.
    pub start: Vec<S>,
    /// The nodes that move at each step.
    pub steps: Vec<Vec<usize>>,
}

/// An execution in which a property fails.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Counterexample<S> {
    /// Which property.
    pub check: Property,
    /// What goes wrong, in words.
    pub found: String,
    /// The execution. That of a cycle ends where it starts.
    #[serde(flatten)]
    pub witness: Witness<S>,
}

/// What a verification checks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Property {
    /// Once legitimate, only ticks fire and no root returns.
    Closure,
    /// Some node is enabled, unless the configuration is legitimate and the algorithm may be silent.
    Deadlock,
    /// There is no cycle of illegitimate configurations.
    Convergence,
    /// A silent algorithm has no cycle at all.
    Silence,
    /// Stabilization takes no more rounds than proved.
    Rounds,
    /// Every execution passes the audit, which stands for each other [`Claim`].
    Audit,
}

/// A state of any algorithm, as text and as JSON.
#[derive(Clone, Debug, Serialize)]
#[serde(transparent)]
pub(crate) struct Shown {
    #[serde(skip)]
    pub(crate) text: String,
    json: serde_json::Value,
}

impl<S> Witness<S> {
    fn map<T>(self, state: &dyn Fn(S) -> T) -> Witness<T> {
        Witness { start: self.start.into_iter().map(state).collect(), steps: self.steps }
    }
}

impl<S: Serialize> Findings<S> {
    /// With each state as text and as JSON.
    pub(crate) fn shown<A: Algorithm<State = S>>(self, algorithm: &A) -> Findings<Shown> {
        self.map(&|state| Shown {
            text: algorithm.show(&state),
            json: serde_json::to_value(&state).unwrap_or_default(),
        })
    }
}

impl<S> Findings<S> {
    pub(super) fn map<T>(self, state: &dyn Fn(S) -> T) -> Findings<T> {
        let violation = |Counterexample { check, found, witness }| Counterexample {
            check,
            found,
            witness: witness.map(state),
        };
        Findings {
            witness: self.witness.map(|witness| witness.map(state)),
            violations: self.violations.into_iter().map(violation).collect(),
            schema: self.schema,
            verdict: self.verdict,
            ending: self.ending,
            algorithm: self.algorithm,
            daemon: self.daemon,
            period: self.period,
            topology: self.topology,
            configurations: self.configurations,
            legitimate: self.legitimate,
            deadlocks: self.deadlocks,
            worst_moves: self.worst_moves,
            worst_rounds: self.worst_rounds,
            worst_steps: self.worst_steps,
            bounds: self.bounds,
            checked: self.checked,
            unchecked: self.unchecked,
            not_checked: self.not_checked,
            unproved: self.unproved,
            seconds: self.seconds,
        }
    }

    pub(super) fn new<A: Algorithm>(
        network: &Network,
        algorithm: &A,
        daemon: Daemon,
        configurations: u32,
        claims: &Claims,
    ) -> Self {
        Self {
            schema: 1,
            verdict: Verdict::Inconclusive,
            ending: Ending::Unfinished,
            algorithm: A::NAME,
            daemon,
            period: algorithm.period(),
            topology: Topology::of(network),
            configurations: configurations.into(),
            legitimate: None,
            deadlocks: None,
            worst_moves: None,
            worst_rounds: None,
            worst_steps: None,
            bounds: Vec::new(),
            checked: Vec::new(),
            unchecked: claims.list(),
            not_checked: Heading::of(network, algorithm).unclaimed(&claims.theorems).collect(),
            unproved: claims.theorems.unproved.clone(),
            witness: None,
            violations: Vec::new(),
            seconds: 0.0,
        }
    }

    /// Fills in `not_checked`. The `obstacle` is what kept a whole verification from some claims.
    pub(super) fn explain_unchecked(&mut self, obstacle: Option<&str>, claims: &Claims) {
        let why = match self.ending {
            Ending::Violation => "a check failed first",
            Ending::TimedOut => "time ran out",
            _ => obstacle.filter(|_| self.ending == Ending::Completed).unwrap_or("it was stopped"),
        };
        let (trusted, open): (Vec<Claim>, _) =
            self.unchecked.iter().partition(|&&claim| claim == Claim::Representatives);
        for (claims, why) in [(open, why), (trusted, "that is taken on trust")] {
            let nouns: Vec<_> = claims.into_iter().map(Claim::noun).collect();
            self.not_checked
                .extend((!nouns.is_empty()).then(|| NotChecked::new(nouns.join(", "), why)));
        }
        if claims.is_lazy() {
            let why = "only the audit of a run counts their rounds";
            self.not_checked.push(NotChecked::new("the two lazy phases", why));
        }
    }

    pub(crate) fn conclude(&mut self, ending: Ending) {
        (self.verdict, self.ending) = ending.judged(!self.violations.is_empty());
    }
}

impl std::fmt::Display for Property {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.serialize(f)
    }
}
