//! What every algorithm promises, whatever its theorems: the checks that blame its code.

use std::time::{Duration, Instant};

use super::breach::{Breach, Checked};
use crate::{
    Error,
    model::{Algorithm, Neighbors, Rule, State, show},
    summary::Check,
    topology::Network,
};

/// How often, and for how long, `step` is asked again after a violation.
const RETRIALS: usize = 10_000;
const RETRIAL_TIME: Duration = Duration::from_millis(50);

/// What `step` gives.
type Answer<A> = Option<(Rule, <A as Algorithm>::State)>;

/// Checks that a start fits the network and lies in the state space.
pub(crate) fn validate_start<A: Algorithm>(
    network: &Network,
    algorithm: &A,
    start: Option<&[A::State]>,
) -> Result<(), Error> {
    one_each(network, "ids", algorithm.simulated().map(|simulated| simulated.ids().len()))?;
    one_each(network, "start states", start.map(<[_]>::len))?;
    for (p, state) in start.unwrap_or_default().iter().enumerate() {
        if let Err(why) = algorithm.validate(state) {
            return Err(Error::Input(format!("the start of node {}: {why}", network.name(p))));
        }
    }
    Ok(())
}

fn one_each(network: &Network, what: &str, count: Option<usize>) -> Result<(), Error> {
    match (count, network.node_count()) {
        (Some(count), n) if count != n => {
            Err(Error::Input(format!("{count} {what} for {n} nodes; give one for each node")))
        }
        _ => Ok(()),
    }
}

/// Checks all that can be told of one enabled move alone.
pub(crate) fn check_enabled<A: Algorithm>(
    algorithm: &A,
    own: &A::State,
    neighbors: Neighbors<A::State>,
    rule: Rule,
    next: &A::State,
) -> Checked {
    let p = neighbors.node();
    check_rule::<A>(p, rule)?;
    check_may_move(algorithm, p, own, neighbors)?;
    check_state(algorithm, p, next, Source::Rule(rule))
}

/// The rule that is enabled at `p`. A thread relies on `may_move`, so that is checked before it moves.
pub(super) fn enabled_rule<A: Algorithm>(
    algorithm: &A,
    p: usize,
    own: &A::State,
    neighbors: Neighbors<A::State>,
) -> Checked<Option<Rule>> {
    let Some((rule, _)) = algorithm.step(own, neighbors) else { return Ok(None) };
    check_rule::<A>(p, rule)?;
    check_may_move(algorithm, p, own, neighbors).map(|()| Some(rule))
}

pub(super) fn check_rule<A: Algorithm>(p: usize, rule: Rule) -> Checked {
    if rule.index() < A::RULES.len() {
        return Ok(());
    }
    let expected = format!("a position in `RULES`, which lists {}", A::RULES.len());
    Err(Breach::new(Check::UnknownRule, Some(p), expected, format!("`step` giving {rule:?}")))
}

/// For a node that is enabled.
pub(super) fn check_may_move<A: Algorithm>(
    algorithm: &A,
    p: usize,
    own: &A::State,
    neighbors: Neighbors<A::State>,
) -> Checked {
    match algorithm.may_move(own.word(), neighbors.iter().map(State::word)) {
        true => Ok(()),
        false => Err(Breach::may_move(p)),
    }
}

/// What made a state.
#[derive(Clone, Copy)]
pub(super) enum Source {
    Start,
    Fault,
    Rule(Rule),
}

pub(super) fn check_state<A: Algorithm>(
    algorithm: &A,
    p: usize,
    state: &A::State,
    source: Source,
) -> Checked {
    algorithm.validate(state).map_err(|why| {
        let source = match source {
            Source::Start => "`random_state`".into(),
            Source::Fault => "a fault".into(),
            Source::Rule(rule) => format!("rule {}", rule.label::<A>()),
        };
        let found = format!("{} from {source}: {why}", algorithm.show(state));
        Breach::new(Check::StateSpace, Some(p), "a state that `validate` accepts", found)
    })
}

pub(crate) fn check_output<A: Algorithm>(
    algorithm: &A,
    network: &Network,
    states: &[A::State],
) -> Checked {
    algorithm.check_output(network, states).map_err(|wrong| {
        let state = states.get(wrong.node);
        let found = state.map_or("otherwise".into(), |state| show_output(algorithm, state));
        Breach::new(Check::Output, state.map(|_| wrong.node), wrong.expected, found)
    })
}

/// A state, or under the synchronizer the simulated algorithm's part of it.
pub(super) fn show_output<A: Algorithm>(algorithm: &A, state: &A::State) -> String {
    match algorithm.simulated() {
        Some(simulated) => simulated.show_curr(state),
        None => algorithm.show(state),
    }
}

/// The cause behind `breach`. An impure `step` can fail almost any check, so it is put to the test.
#[cold]
pub(super) fn diagnose<A: Algorithm>(
    algorithm: &A,
    network: &Network,
    states: &[A::State],
    breach: Breach,
) -> Breach {
    let ask = |p: usize| algorithm.step(&states[p], Neighbors::of(network, states, p));
    let suspects = breach.node().map_or(0..states.len().min(RETRIALS), |p| p..p + 1);
    let first: Vec<_> = suspects.clone().map(ask).collect();
    let began = Instant::now();
    for i in (0..RETRIALS).map(|trial| trial % first.len()) {
        let p = suspects.start + i;
        let again = ask(p);
        if again != first[i] {
            return impure(algorithm, p, &first[i], &again);
        } else if began.elapsed() >= RETRIAL_TIME {
            break;
        }
    }
    breach
}

#[cold]
pub(super) fn impure<A: Algorithm>(
    algorithm: &A,
    p: usize,
    first: &Answer<A>,
    again: &Answer<A>,
) -> Breach {
    let [first, again] = contrast(algorithm, [first, again]);
    let expected = "a pure `step`, with one answer for the same states (keep randomness in `Dice`)";
    Breach::new(Check::Purity, Some(p), expected, format!("{first}, and then {again}"))
}

/// Two moves in words, with their whole states if the algorithm shows those alike.
#[cold]
pub(super) fn contrast<A: Algorithm>(algorithm: &A, answers: [&Answer<A>; 2]) -> [String; 2] {
    let tell = |show: &dyn Fn(&A::State) -> String| {
        let tell = |answer: &Answer<A>| match answer {
            Some((rule, state)) => format!("rule {} to {}", rule.label::<A>(), show(state)),
            None => "no move, as no rule is enabled".into(),
        };
        [tell(answers[0]), tell(answers[1])]
    };
    match tell(&|state| algorithm.show(state)) {
        [a, b] if a == b => tell(&show),
        told => told,
    }
}
