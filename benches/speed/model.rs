//! `simulate` and `verify`, each beside the plain program that it stands in for.

use std::{hint::black_box, time::Instant};

use unison_rt::{
    Network,
    algorithms::{Pair, Period, Status, Unison},
    model::{Algorithm, Finite, Neighbors, Rule},
    simulation::{Daemon, Simulation, Verification},
};

fn unison_on(topology: &str) -> (Network, Unison) {
    let network: Network = topology.parse().expect("the generator is valid");
    let unison = Unison::new(Period::least(network.diameter()));
    (network, unison)
}

/// Moves per second of the four rules, written out by hand for a torus, from all nodes at `(C, 0)`.
pub(crate) fn bare_loop(side: usize, steps: u64) -> f64 {
    let (network, _) = unison_on(&format!("torus:{side}x{side}"));
    let b = Period::least(network.diameter()).get() as i32;
    let nodes = 0..network.node_count();
    let around = |p| network.neighbors(p).try_into().expect("the side is 3 or more");
    let neighbors: Vec<[u32; 4]> = nodes.map(around).collect();
    let mut states = black_box(vec![Pair::correct(0); neighbors.len()]);
    let mut next = states.clone();

    let began = Instant::now();
    let mut moves = 0_u64;
    for _ in 0..steps {
        for (p, around) in neighbors.iter().enumerate() {
            let own = states[p];
            let moved = bare_rules(b, own, around.map(|q| states[q as usize]));
            moves += u64::from(moved.is_some());
            next[p] = moved.unwrap_or(own);
        }
        std::mem::swap(&mut states, &mut next);
    }
    let seconds = began.elapsed().as_secs_f64();
    assert_ticked(&states, b, steps, moves);
    moves as f64 / seconds
}

fn bare_rules(b: i32, p: Pair, neighbors: [Pair; 4]) -> Option<Pair> {
    let after = |clock: i32| if clock == b - 1 { 0 } else { clock + 1 };
    let (mut least_error, mut far_ahead, mut none_behind) = (i32::MAX, false, true);
    for q in neighbors {
        if q.status == Status::E {
            least_error = least_error.min(q.clock);
        }
        if q.clock != p.clock && q.clock != after(p.clock) {
            far_ahead |= q.clock > p.clock && p.clock != after(q.clock);
            none_behind = false;
        }
    }
    let correct = p.status == Status::C;
    let is_root = if correct { far_ahead } else { least_error >= p.clock };
    let clears =
        |q: &Pair| (q.clock - p.clock).abs() <= 1 && (q.clock <= p.clock || q.status == Status::C);
    if is_root && p != Pair::error(-b) {
        Some(Pair::error(-b))
    } else if least_error < p.clock.min(0) - 1 {
        Some(Pair::error(least_error + 1))
    } else if correct {
        none_behind.then(|| Pair::correct(after(p.clock)))
    } else {
        neighbors.iter().all(clears).then(|| Pair::correct(p.clock))
    }
}

/// Moves per second of the same execution through [`Simulation`], without the audit.
pub(crate) fn simulate(side: usize, steps: u64) -> f64 {
    let (network, unison) = unison_on(&format!("torus:{side}x{side}"));
    let start = black_box(vec![Pair::correct(0); network.node_count()]);
    let simulation = Simulation::new(&network, &unison).daemon(Daemon::Synchronous).audit(false);

    let began = Instant::now();
    let outcome = simulation.start(start).ticks(steps).run().expect("the settings are valid");
    let seconds = began.elapsed().as_secs_f64();
    let b = Period::least(network.diameter()).get() as i32;
    assert_ticked(&outcome.states, b, steps, outcome.summary.moves);
    outcome.summary.moves as f64 / seconds
}

fn assert_ticked(states: &[Pair], b: i32, steps: u64, moves: u64) {
    assert_eq!(moves, steps * states.len() as u64);
    assert!(states.iter().all(|&state| state == Pair::correct((steps % b as u64) as i32)));
}

/// Seconds that [`PlainSearch`] takes on a path.
pub(crate) fn plain_search(path_len: usize) -> f64 {
    time_on_path(path_len, |network, unison| {
        PlainSearch::new(network, unison, false).worst(usize::MAX)
    })
}

/// Seconds that [`Verification`] takes on a path.
pub(crate) fn verify(path_len: usize) -> f64 {
    time_on_path(path_len, |network, unison| {
        let findings = Verification::new(network, unison).run().expect("the path is short enough");
        assert_eq!(findings.violations, []);
        findings.worst_moves.zip(findings.worst_rounds).expect("the unison stabilizes")
    })
}

fn time_on_path(n: usize, worst: impl FnOnce(&Network, &Unison) -> (u64, u64)) -> f64 {
    let (network, unison) = unison_on(&format!("path:{n}"));
    let began = Instant::now();
    let (moves, rounds) = worst(&network, &unison);
    let seconds = began.elapsed().as_secs_f64();
    // Both searches are held to the same figures, on which they agreed.
    let known = [(2, 6), (3, 16), (4, 29), (5, 46)];
    assert!(known.iter().all(|&(len, most)| len != n || most == moves), "{moves} moves");
    assert_eq!(rounds, 2 * n as u64, "2D+2 is reached on a path");
    seconds
}

/// The worst moves and rounds, straight from their definitions: recursion on one thread, with an
/// array of results for each. It panics on a cycle, a deadlock with a root, or a way back to one.
pub(crate) struct PlainSearch<'a, A: Algorithm> {
    network: &'a Network,
    algorithm: &'a A,
    central: bool,
    listed: Vec<A::State>,
    /// By configuration. Here and in `rounds`, a result is kept plus 2.
    moves: Vec<i16>,
    /// By configuration and the set of nodes that the round waits for.
    rounds: Vec<u8>,
    /// Scratch: the configuration being looked at.
    states: Vec<A::State>,
}

const UNKNOWN: u8 = 0;
const UNDER_WAY: u8 = 1;
const MOST_NODES: usize = 8;

/// What the rules say in one configuration.
struct Options {
    legitimate: bool,
    enabled: usize,
    /// What each node's move adds to the configuration's number.
    shifts: [isize; MOST_NODES],
    rules: [Rule; MOST_NODES],
}

/// What a step counts for, by its movers and their rules.
type Weight<'a> = &'a dyn Fn(&[(usize, Rule)]) -> i16;

impl<'a, A: Algorithm + Finite<Item = A::State>> PlainSearch<'a, A> {
    /// For an algorithm whose nodes all have the same states.
    pub(crate) fn new(network: &'a Network, algorithm: &'a A, central: bool) -> Self {
        let n = network.node_count();
        let listed: Vec<_> =
            (0..algorithm.state_count()).map(|index| algorithm.nth_state(0, index)).collect();
        let size = listed.len().pow(n as u32);
        let states = vec![listed[0].clone(); n];
        let (moves, rounds) = (vec![0; size], vec![0; size << n]);
        Self { network, algorithm, central, listed, moves, rounds, states }
    }

    /// The moves and rounds from starts made of the first `states` that are listed.
    pub(crate) fn worst(&mut self, states: usize) -> (u64, u64) {
        let moves = self.most(states, &|movers| movers.len() as i16);
        (moves, self.starts(states).map(|config| self.rounds(config, 0)).max().unwrap_or(0).into())
    }

    /// The greatest sum of `weight` over the first steps of an execution.
    pub(crate) fn most(&mut self, states: usize, weight: Weight) -> u64 {
        self.moves.fill(0);
        self.starts(states).map(|config| self.moves(config, weight)).max().unwrap_or(0) as u64
    }

    fn starts(&self, states: usize) -> impl Iterator<Item = usize> + use<A> {
        let (base, n) = (self.listed.len(), self.states.len() as u32);
        let is_start = move |config: &usize| (0..n).all(|p| config / base.pow(p) % base < states);
        (0..self.moves.len()).filter(move |config| states >= base || is_start(config))
    }

    fn options(&mut self, config: usize) -> Options {
        let base = self.listed.len();
        let (mut digits, mut rest) = ([0; MOST_NODES], config);
        for (state, digit) in self.states.iter_mut().zip(&mut digits) {
            (*digit, rest) = (rest % base, rest / base);
            state.clone_from(&self.listed[*digit]);
        }
        let (shifts, rules) = ([0; MOST_NODES], [Rule(0); MOST_NODES]);
        let mut options = Options { legitimate: true, enabled: 0, shifts, rules };
        for (p, own) in self.states.iter().enumerate() {
            let neighbors = Neighbors::of(self.network, &self.states, p);
            options.legitimate &= !self.algorithm.is_root(own, neighbors);
            if let Some((rule, next)) = self.algorithm.step(own, neighbors) {
                let digit = self.listed.iter().position(|state| *state == next).expect("listed");
                options.enabled |= 1 << p;
                options.rules[p] = rule;
                options.shifts[p] =
                    (digit as isize - digits[p] as isize) * base.pow(p as u32) as isize;
            }
        }
        options
    }

    /// Each set of movers that the daemon may choose, and where it leads.
    fn steps(central: bool, config: usize, of: &Options) -> impl Iterator<Item = (usize, usize)> {
        let next = |&set: &usize| Some((set - 1) & of.enabled).filter(|&set| set != 0);
        let sets = std::iter::successors(Some(of.enabled).filter(|&set| set != 0), next);
        sets.filter(move |set| !central || set.is_power_of_two()).map(move |set| {
            let (mut target, mut left) = (config, set);
            while left != 0 {
                target = target.wrapping_add_signed(of.shifts[left.trailing_zeros() as usize]);
                left &= left - 1;
            }
            (set, target)
        })
    }

    fn moves(&mut self, config: usize, weight: Weight) -> i16 {
        if self.moves[config] == i16::from(UNKNOWN) {
            self.moves[config] = UNDER_WAY.into();
            let options = self.options(config);
            let mut steps = Self::steps(self.central, config, &options);
            self.moves[config] = 2 + if options.legitimate {
                assert!(steps.all(|(_, next)| self.options(next).legitimate), "not closed");
                0
            } else {
                let weigh = |set: usize| {
                    let (mut movers, mut count) = ([(0, Rule(0)); MOST_NODES], 0);
                    let mut left = set;
                    while left != 0 {
                        let p = left.trailing_zeros() as usize;
                        left &= left - 1;
                        (movers[count], count) = ((p, options.rules[p]), count + 1);
                    }
                    weight(&movers[..count])
                };
                let moves = steps.map(|(set, next)| weigh(set) + self.moves(next, weight));
                moves.max().expect("a deadlock").max(0)
            };
        }
        assert_ne!(self.moves[config], i16::from(UNDER_WAY), "a cycle");
        self.moves[config] - 2
    }

    /// The rounds still to be begun, if the one under way waits for those of `awaited` that are
    /// enabled.
    fn rounds(&mut self, config: usize, awaited: usize) -> u8 {
        let key = config << self.states.len() | awaited;
        if self.rounds[key] == UNKNOWN {
            let options = self.options(config);
            let begins = awaited & options.enabled == 0;
            let awaited = if begins { options.enabled } else { awaited & options.enabled };
            let steps = Self::steps(self.central, config, &options);
            self.rounds[key] = 2 + if options.legitimate {
                0
            } else {
                let later = steps.map(|(set, next)| self.rounds(next, awaited & !set));
                u8::from(begins) + later.max().unwrap_or(0)
            };
        }
        self.rounds[key] - 2
    }
}
