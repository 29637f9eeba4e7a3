//! The unison of section 3.1: its predicates, its four rules and its theorems.
//!
//! The rules are inlined by force: `simulate` is a quarter slower if it has to call them.

use super::{Pair, Period, Recipe, Status};
use crate::model::{
    Algorithm, Bound, FaultKind, Finite, Look, MoveBound, Neighbors, Rng, Rule, Termination,
    Theorems, show,
};

/// The self-stabilizing unison of Devismes, Ilcinkas, Johnen and Mazoit, with `P_aux` true.
#[derive(Clone, Copy, Debug)]
pub struct Unison {
    period: Period,
}

/// All that the guards, `canClearE` aside, ask about the neighbours, gathered in one pass.
struct Seen {
    /// The least clock of a neighbour in error, or `i32::MAX`.
    least_error: i32,
    /// Some neighbour has `p.c < q.c` and `δ(q.c, p.c) ≥ 2`.
    far_ahead: bool,
    /// Every neighbour has `q.c ∈ {p.c, p.c +_B 1}`.
    none_behind: bool,
    /// Some neighbour has `q.c = p.c +_B 1`.
    one_ahead: bool,
}

impl Unison {
    /// `R_R`: a root resets to `(E, -B)`.
    pub const R_R: Rule = Rule(0);
    /// `R_P(i)`: an error propagates.
    pub const R_P: Rule = Rule(1);
    /// `R_C`: an error is cleared.
    pub const R_C: Rule = Rule(2);
    /// `R_U`: the clock ticks.
    pub const R_U: Rule = Rule(3);

    /// The unison with this period.
    pub fn new(period: Period) -> Self {
        Self { period }
    }

    /// As the command offers it.
    pub fn recipe() -> Recipe<Self> {
        let about = "The unison of Devismes, Ilcinkas, Johnen and Mazoit";
        Recipe::new(about, |setup| Ok(Self::new(setup.period()?))).with_unison_period()
    }

    /// The rules, in order of priority. `p_aux` is asked only when it decides.
    #[inline(always)]
    pub(super) fn rule(
        &self,
        p: Pair,
        neighbors: impl Iterator<Item = Pair> + Clone,
        p_aux: impl FnOnce() -> bool,
    ) -> Option<(Rule, Pair)> {
        let seen = self.see(p, neighbors.clone());
        let reset = Pair::error(self.period.bottom());
        if root(p, &seen) && p != reset {
            Some((Self::R_R, reset))
        } else if let Some(i) = error_propag(p, &seen) {
            Some((Self::R_P, Pair::error(i)))
        } else if can_clear_e(p, neighbors) {
            Some((Self::R_C, Pair::correct(p.clock)))
        } else if unison_move(p, &seen) && (seen.one_ahead || p_aux()) {
            Some((Self::R_U, Pair::correct(self.period.successor(p.clock))))
        } else {
            None
        }
    }

    pub(super) fn root(&self, p: Pair, neighbors: impl Iterator<Item = Pair>) -> bool {
        root(p, &self.see(p, neighbors))
    }

    #[inline(always)]
    fn see(&self, p: Pair, neighbors: impl Iterator<Item = Pair>) -> Seen {
        let next = self.period.successor(p.clock);
        let mut seen =
            Seen { least_error: i32::MAX, far_ahead: false, none_behind: true, one_ahead: false };
        for q in neighbors {
            seen.one_ahead |= q.clock == next;
            // Nearly always it is correct, and level or one ahead. This tells so with one branch,
            // where comparisons would leave the CPU to guess which of the two it is.
            let off = ((q.clock ^ p.clock) as u32).min((q.clock ^ next) as u32);
            if off | u32::from(q.status == Status::E) == 0 {
                continue;
            }
            if q.status == Status::E {
                seen.least_error = seen.least_error.min(q.clock);
            }
            if off != 0 {
                seen.none_behind = false;
                seen.far_ahead |= (p.clock < q.clock) & !self.period.close(p.clock, q.clock);
            }
        }
        seen
    }

    /// The reason behind what [`Self::rule`] gave.
    pub(super) fn reason_for(
        &self,
        p: Pair,
        neighbors: impl Iterator<Item = Pair>,
        rule: Option<Rule>,
    ) -> &'static str {
        let seen = self.see(p, neighbors);
        match (rule, p.status) {
            (Some(Self::R_R), Status::C) => {
                "A root: a neighbour is two or more ticks ahead, so it resets to (E, −B)."
            }
            (Some(Self::R_R), Status::E) => {
                "A root: no neighbour in error has a lower clock, so it resets to (E, −B)."
            }
            (Some(Self::R_P), _) => {
                "A neighbour in error is two or more below, so it takes the error, one above."
            }
            (Some(Self::R_C), _) => {
                "Every neighbour is within one, and those above are correct, so its error clears."
            }
            (Some(_), _) if seen.one_ahead => {
                "No neighbour is behind and one is ahead, so it ticks to catch up."
            }
            (Some(_), _) => "Every neighbour has the same clock, so it ticks.",
            (None, Status::E) => "In error, it waits for its neighbours to come close and clear.",
            (None, Status::C) if seen.none_behind => {
                "It wants no step and no neighbour is ahead, so it rests."
            }
            (None, Status::C) => "It waits for a neighbour that is behind.",
        }
    }
}

fn root(p: Pair, seen: &Seen) -> bool {
    match p.status {
        Status::E => seen.least_error >= p.clock,
        Status::C => seen.far_ahead,
    }
}

/// The least `i` with `errorPropag(p, i)`. The paper omits `i < 0`, without which a neighbour at
/// `(E, -1)` would send `p` to `(E, 0)`, outside the state space.
fn error_propag(p: Pair, seen: &Seen) -> Option<i32> {
    let i = seen.least_error.saturating_add(1);
    (i < p.clock.min(0)).then_some(i)
}

/// Plain `±1` here, not `+_B`.
#[inline(always)]
fn can_clear_e(p: Pair, mut neighbors: impl Iterator<Item = Pair>) -> bool {
    let allows = |q: Pair| match q.clock - p.clock {
        -1 | 0 => true,
        1 => q.status == Status::C,
        _ => false,
    };
    p.status == Status::E && neighbors.all(allows)
}

fn unison_move(p: Pair, seen: &Seen) -> bool {
    p.status == Status::C && seen.none_behind
}

impl Algorithm for Unison {
    type State = Pair;

    const NAME: &'static str = "unison";
    const RULES: &'static [&'static str] = &["R", "P", "C", "U"];
    const RULE_NOTES: &'static [&'static str] =
        &["starts an error", "joins an error", "leaves the error", "ticks"];
    const READS_A_SET: bool = true;

    #[inline(always)]
    fn step(&self, own: &Pair, neighbors: Neighbors<Pair>) -> Option<(Rule, Pair)> {
        self.rule(*own, neighbors.iter().copied(), || true)
    }

    fn is_root(&self, own: &Pair, neighbors: Neighbors<Pair>) -> bool {
        self.root(*own, neighbors.iter().copied())
    }

    fn random_state(&self, node: usize, rng: &mut Rng) -> Pair {
        self.nth_state(node, rng.below(self.state_count() as u64).into())
    }

    fn theorems(&self, n: u64, d: u64) -> Theorems {
        let b = u64::from(self.period.get());
        // The sum of the three types of `P` move, which gives the move bound its n³.
        let whatever_b = Bound::new("2Dn+n(n+1)+2n+2D", 2 * d * n + n * (n + 1) + 2 * n + 2 * d);
        let p_moves = std::cmp::min_by_key(Bound::new("nB", n * b), whatever_b, |it| it.limit);
        Theorems {
            no_new_roots: true,
            rounds: Some(Bound::new("2D+2", 2 * d + 2)),
            moves: vec![
                MoveBound::PerNode(Self::R_R, Bound::new("1", 1)),
                MoveBound::PerNode(Self::R_P, p_moves),
                MoveBound::PerNode(Self::R_U, Bound::new("2Dn", 2 * d * n)),
                MoveBound::Beyond(Self::R_C, Self::R_P, Bound::new("n", n)),
                MoveBound::PerSegment(Self::R_U, Bound::new("2D", 2 * d)),
            ],
            almost_clean: Some((vec![Self::R_R, Self::R_P], Bound::new("D+1", d + 1))),
            // With two clock values, ahead and behind are the same thing.
            tick: (b > 2 || n == 1).then_some(Self::R_U),
            has_aux: false,
            termination: Termination::Never,
            unproved: (b < 2 * d + 2).then(|| format!("the period is below 2D+2 = {}", 2 * d + 2)),
        }
    }

    fn period(&self) -> Option<u64> {
        Some(self.period.get().into())
    }

    fn lead(&self, own: &Pair, neighbor: &Pair) -> Option<i8> {
        let correct = (own.status == Status::C) & (neighbor.status == Status::C);
        let ahead = self.period.successor(own.clock) == neighbor.clock;
        let behind = self.period.successor(neighbor.clock) == own.clock;
        (correct & self.period.close(own.clock, neighbor.clock))
            .then_some(i8::from(ahead) - i8::from(behind))
    }

    #[inline(always)]
    fn may_move(&self, own: u64, neighbors: impl Iterator<Item = u64> + Clone) -> bool {
        self.rule(Pair::unpack(own), neighbors.map(Pair::unpack), || true).is_some()
    }

    fn validate(&self, state: &Pair) -> Result<(), String> {
        let bottom = self.period.bottom();
        let top = if state.status == Status::C { -bottom - 1 } else { -1 };
        if (bottom..=top).contains(&state.clock) {
            return Ok(());
        }
        Err(format!(
            "{state} is outside the state space: with period {}, status {:?} takes clocks from \
             {bottom} to {top}",
            -bottom, state.status
        ))
    }

    fn corrupt(&self, kind: FaultKind, node: usize, state: &Pair, rng: &mut Rng) -> Option<Pair> {
        let b = -self.period.bottom();
        match kind {
            FaultKind::Random => Some(self.random_state(node, rng)),
            FaultKind::Error => Some(Pair::error(1 - b)),
            FaultKind::Skew => {
                let jump = 2 + rng.below((b - 3).max(1) as u64) as i32;
                Some(Pair::correct((state.clock + jump).rem_euclid(b)))
            }
            FaultKind::Payload => None,
        }
    }

    fn clean_state(&self, _node: usize, _: &mut Rng) -> Option<Pair> {
        Some(Pair::correct(0))
    }

    fn parse_state(&self, _node: usize, text: &str, _: &mut Rng) -> Result<Pair, String> {
        text.parse()
    }

    fn show(&self, state: &Pair) -> String {
        show(&(state.status, state.clock))
    }

    fn depict(&self, state: &Pair) -> Look {
        Look::clock(state.clock.into()).in_error(state.status == Status::E)
    }

    fn reason(&self, own: &Pair, neighbors: Neighbors<Pair>) -> &'static str {
        let rule = self.step(own, neighbors).map(|(rule, _)| rule);
        self.reason_for(*own, neighbors.iter().copied(), rule)
    }
}

impl Finite for Unison {
    type Item = Pair;

    fn state_count(&self) -> u128 {
        3 * u128::from(self.period.get())
    }

    fn nth_state(&self, _node: usize, index: u128) -> Pair {
        let (index, b) = (index as i64, i64::from(self.period.get()));
        if index < 2 * b {
            Pair::correct((index - b) as i32)
        } else {
            Pair::error((index - 3 * b) as i32)
        }
    }
}
