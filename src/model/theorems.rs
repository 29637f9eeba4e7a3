use super::Rule;

/// What is proved about an algorithm. The audit checks each claim in every episode.
///
/// The default claims nothing. Two things are checked all the same: each move follows the rules,
/// and a legitimate configuration stays legitimate.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Theorems {
    /// No step makes a root of a node that was none.
    pub no_new_roots: bool,
    /// The most rounds until no root is left.
    pub rounds: Option<Bound>,
    /// The most moves until no root is left.
    pub moves: Vec<MoveBound>,
    /// The error rules, and the most rounds until none of them is enabled. None is ever after.
    pub almost_clean: Option<(Vec<Rule>, Bound)>,
    /// For a unison, the only rule that fires once legitimate. Given
    /// [`lead`](super::Algorithm::lead), the audit checks that a tick advances the clock by one, waits
    /// for neighbours that are behind, and never disables a neighbour.
    pub tick: Option<Rule>,
    /// For a unison, a node that has no neighbour behind may still wait, as its `P_aux` is false.
    /// Otherwise, if executions never end, every round must raise the least time.
    pub has_aux: bool,
    /// Whether executions end.
    pub termination: Termination,
    /// Why the bounds are not proved here, as "the period is below 2D+2 = 10". They are enforced
    /// all the same, to show what breaks.
    pub unproved: Option<String>,
}

/// A limit, and the formula that it came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bound {
    pub(crate) formula: &'static str,
    pub(crate) limit: u64,
}

impl Bound {
    /// A bound such as `Bound::new("2D+2", 12)`.
    pub fn new(formula: &'static str, limit: u64) -> Self {
        Self { formula, limit }
    }
}

/// A limit on how often a rule fires.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MoveBound {
    /// At any one node.
    PerNode(Rule, Bound),
    /// Over all nodes: the first rule fires at most as often as the second, plus the bound.
    Beyond(Rule, Rule, Bound),
    /// At any one node, in a *segment*: up to and with the next step that changes the set of roots.
    PerSegment(Rule, Bound),
}

/// Whether an algorithm's executions end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Termination {
    /// They may, in a legitimate configuration.
    #[default]
    Unknown,
    /// Some node is always enabled; anything else is a deadlock.
    Never,
    /// The algorithm is silent, and has recovered only once no node is enabled.
    Always,
}

impl Theorems {
    /// Whether an enabled rule keeps a configuration from being almost clean.
    pub(crate) fn is_error_rule(&self, rule: Rule) -> bool {
        self.almost_clean.as_ref().is_some_and(|(rules, _)| rules.contains(&rule))
    }
}
