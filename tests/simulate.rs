//! `Simulation` and the `simulate` command, judged from their traces by the definitions alone.

use std::{
    collections::BTreeSet,
    fs,
    path::Path,
    sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
    time::Duration,
};

use assert_cmd::cargo::cargo_bin_cmd;
use serde_json::Value;
use tempfile::NamedTempFile;
use unison_rt::{
    Network,
    algorithms::{Bfs, Boulinier, Couvreur, Election, Ids, Pair, Period, Synchronizer, Unison},
    model::{Algorithm, Mode, Neighbors, Rng, Rule},
    simulation::{Daemon, Figure, Simulation},
    summary::{Check, Ending, Summary, Verdict},
    trace::Trace,
};

const DAEMONS: [Daemon; 6] = [
    Daemon::Synchronous,
    Daemon::Central,
    Daemon::LocallyCentral,
    Daemon::Distributed,
    Daemon::Unfair,
    Daemon::Greedy,
];

fn unison_on(topology: &str) -> (Network, Unison) {
    let network: Network = topology.parse().unwrap();
    let unison = Unison::new(Period::least(network.diameter()));
    (network, unison)
}

fn stabilization(summary: &Summary) -> (u64, u64) {
    let mark = summary.stabilization.unwrap();
    (mark.moves.unwrap(), mark.rounds.unwrap())
}

/// One step of a trace, and the configuration before it.
struct Step {
    movers: BTreeSet<usize>,
    enabled: BTreeSet<usize>,
    legitimate: bool,
}

/// Follows a trace's movers from `states`, asking about every node at every step.
fn steps<A: Algorithm>(
    network: &Network,
    algorithm: &A,
    mut states: Vec<A::State>,
    trace: &Path,
) -> Vec<Step> {
    let text = fs::read_to_string(trace).unwrap();
    let lines = text.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let moves: Vec<_> =
        lines.filter_map(|line| line["step"].as_u64().zip(line["node"].as_u64())).collect();
    let follow = |moves: &[(u64, u64)]| {
        let before = states.clone();
        let around = |p| Neighbors::of(network, &before, p);
        let next = |p: usize| algorithm.step(&before[p], around(p));
        let movers: BTreeSet<_> = moves.iter().map(|&(_, p)| p as usize).collect();
        movers.iter().for_each(|&p| states[p] = next(p).unwrap().1);
        Step {
            movers,
            enabled: (0..before.len()).filter(|&p| next(p).is_some()).collect(),
            legitimate: !(0..before.len()).any(|p| algorithm.is_root(&before[p], around(p))),
        }
    };
    moves.chunk_by(|a, b| a.0 == b.0).map(follow).collect()
}

fn traced<A: Algorithm>(
    network: &Network,
    algorithm: &A,
    daemon: Daemon,
    seed: u64,
) -> (Summary, Vec<Step>) {
    let (trace, mut rng) = (NamedTempFile::new().unwrap(), Rng::new(seed));
    let start: Vec<_> =
        (0..network.node_count()).map(|p| algorithm.random_state(p, &mut rng)).collect();
    let simulation = Simulation::new(network, algorithm).daemon(daemon).starve(vec![1, 2]);
    let simulation = simulation.seed(seed).start(start.clone()).ticks(2).trace(trace.path());
    (simulation.run().unwrap().summary, steps(network, algorithm, start, trace.path()))
}

/// Moves and rounds as section 2.2 of the paper words them.
fn count(steps: &[Step]) -> (u64, u64) {
    let (mut moves, mut rounds, mut awaited) = (0, 0, BTreeSet::new());
    for step in steps {
        awaited = &awaited & &step.enabled;
        if awaited.is_empty() {
            (rounds, awaited) = (rounds + 1, step.enabled.clone());
        }
        awaited = &awaited - &step.movers;
        moves += step.movers.len() as u64;
    }
    (moves, rounds)
}

fn assert_counts_agree<A: Algorithm>(network: &Network, algorithm: &A) {
    for (daemon, seed) in DAEMONS.into_iter().flat_map(|d| (0..3).map(move |seed| (d, seed))) {
        let case = format!("{} under {daemon:?}, seed {seed}", A::NAME);
        let (summary, steps) = traced(network, algorithm, daemon, seed);
        assert_eq!(summary.verdict, Verdict::Pass, "{case}: {:?}", summary.violations);
        let repair = steps.iter().take_while(|step| !step.legitimate).count();
        assert_eq!(stabilization(&summary), count(&steps[..repair]), "{case}");
        assert_eq!((summary.moves, summary.rounds.unwrap()), count(&steps), "{case}");
    }
}

#[test]
fn the_audit_counts_moves_and_rounds_as_defined_for_every_algorithm_and_daemon() {
    for topology in ["path:5", "ring:6", "lollipop:7", "grid:3x4"] {
        let (network, unison) = unison_on(topology);
        let (n, period) = (network.node_count(), Period::least(network.diameter()));
        assert_counts_agree(&network, &unison);
        assert_counts_agree(&network, &Boulinier::new(n));
        assert_counts_agree(&network, &Couvreur::new(n));
        for mode in [Mode::Lazy, Mode::Greedy] {
            let ids = Ids::random(n, 1);
            let leader = Synchronizer::new(Election::new(period, &ids), period, ids.clone());
            assert_counts_agree(&network, &leader.with_mode(mode));
            let bfs = Synchronizer::new(Bfs::new(period, &ids, 0), period, ids);
            assert_counts_agree(&network, &bfs.with_mode(mode));
        }
    }
}

#[test]
fn each_daemon_keeps_to_its_own_kind_of_step() {
    let (network, unison) = unison_on("grid:6x6");
    let steps = |daemon| traced(&network, &unison, daemon, 1).1;
    let has_neighbors = |step: &Step| {
        network.edges().any(|(p, q)| step.movers.contains(&p) && step.movers.contains(&q))
    };
    assert!(steps(Daemon::Synchronous).iter().all(|step| step.movers == step.enabled));
    assert!(steps(Daemon::Central).iter().all(|step| step.movers.len() == 1));
    assert!(steps(Daemon::Greedy).iter().all(|step| step.movers.len() == 1));

    let apart = steps(Daemon::LocallyCentral);
    assert!(!apart.iter().any(has_neighbors) && apart.iter().any(|step| step.movers.len() > 3));
    let any = steps(Daemon::Distributed);
    assert!(any.iter().any(has_neighbors) && any.iter().any(|step| step.movers != step.enabled));

    let (unfair, starved) = (steps(Daemon::Unfair), BTreeSet::from([1, 2]));
    let fed: Vec<_> = unfair.iter().filter(|step| !step.movers.is_disjoint(&starved)).collect();
    assert!(!fed.is_empty() && fed.iter().all(|step| step.enabled.is_subset(&starved)));
}

#[test]
fn the_greedy_daemon_drags_stabilization_out() {
    let (network, unison) = unison_on("ring:20");
    let moves = |daemon| -> u64 {
        let run = |seed| Simulation::new(&network, &unison).daemon(daemon).seed(seed).run();
        (0..10).map(|seed| stabilization(&run(seed).unwrap().summary).0).sum()
    };
    assert!(moves(Daemon::Greedy) > moves(Daemon::Central) * 5 / 4);
}

#[test]
fn one_error_on_a_path_takes_exactly_2d_plus_2_synchronous_rounds() {
    for (n, moves) in [(3, 9), (10, 65)] {
        let (network, unison) = unison_on(&format!("path:{n}"));
        let mut start = vec![Pair::correct(0); n];
        start[0] = Pair::error(1 - 2 * n as i32);
        let simulation = Simulation::new(&network, &unison).daemon(Daemon::Synchronous);
        let summary = simulation.start(start).run().unwrap().summary;
        assert_eq!(stabilization(&summary), (moves, 2 * n as u64));
    }
}

#[test]
fn a_seed_fixes_the_trace_and_the_summary() {
    let (network, unison) = unison_on("torus:3x4");
    for daemon in DAEMONS {
        let run = |seed| {
            let trace = NamedTempFile::new().unwrap();
            let simulation = Simulation::new(&network, &unison).daemon(daemon).seed(seed);
            let mut summary = simulation.trace(trace.path()).run().unwrap().summary;
            (summary.seconds, summary.moves_per_second) = (None, None);
            (fs::read(trace.path()).unwrap(), serde_json::to_string(&summary).unwrap())
        };
        assert!(run(5) == run(5) && run(5).0 != run(6).0, "{daemon:?}");
    }
}

#[test]
fn without_the_audit_the_outcome_is_the_same_but_has_no_exact_counts() {
    let (network, _) = unison_on("grid:3x4");
    let (period, ids) = (Period::least(network.diameter()), Ids::random(12, 3));
    let election = Synchronizer::new(Election::new(period, &ids), period, ids);
    for (daemon, mode) in DAEMONS.into_iter().flat_map(|d| [(d, Mode::Lazy), (d, Mode::Greedy)]) {
        let election = election.clone().with_mode(mode);
        let run = |audit| Simulation::new(&network, &election).daemon(daemon).audit(audit).run();
        let (audited, bare) = (run(true).unwrap().summary, run(false).unwrap().summary);
        assert_eq!((bare.verdict, &bare.tree), (Verdict::Pass, &audited.tree));
        let mark = bare.stabilization.unwrap();
        assert_eq!((mark.moves, mark.rounds, bare.rounds), (None, None, None));
        assert!(bare.moves == audited.moves || mode == Mode::Greedy);
    }
}

#[test]
fn the_central_daemon_makes_the_same_moves_with_and_without_the_audit() {
    fn assert_same<A: Algorithm>(network: &Network, algorithm: &A) {
        let [audited, bare] = [true, false].map(|audit| {
            let simulation = Simulation::new(network, algorithm).daemon(Daemon::Central).seed(3);
            simulation.audit(audit).ticks(u64::MAX).max_steps(9_999).run().unwrap()
        });
        assert_eq!((bare.summary.verdict, bare.summary.moves), (Verdict::Pass, 9_999));
        assert_eq!(bare.states, audited.states);
    }
    for topology in ["ring:64", "tree:40", "grid:5x5", "complete:5"] {
        let (network, unison) = unison_on(topology);
        assert_same(&network, &unison);
        assert_same(&network, &Boulinier::new(network.node_count()));
    }
}

#[test]
fn a_deadlock_is_found_with_or_without_the_audit() {
    let (network, unison) = ("ring:4".parse().unwrap(), Unison::new(Period::new(4).unwrap()));
    for audit in [true, false] {
        let start = [0, 1, 2, 3].map(Pair::correct).to_vec();
        let outcome = Simulation::new(&network, &unison).start(start).audit(audit).run().unwrap();
        assert_eq!(outcome.summary.violations[0].check, Check::Deadlock);
    }
}

/// Never stabilizes, and counts how often its rule is asked.
#[derive(Default)]
struct Restless(AtomicU64);

impl Algorithm for Restless {
    type State = u8;

    const NAME: &'static str = "restless";
    const RULES: &'static [&'static str] = &["flip"];

    fn step(&self, own: &u8, _: Neighbors<u8>) -> Option<(Rule, u8)> {
        self.0.fetch_add(1, Relaxed);
        Some((Rule(0), own ^ 1))
    }

    fn is_root(&self, _: &u8, _: Neighbors<u8>) -> bool {
        true
    }

    fn random_state(&self, _: usize, rng: &mut Rng) -> u8 {
        rng.below(2) as u8
    }
}

#[test]
fn an_algorithm_that_never_stabilizes_can_be_stopped_in_four_ways() {
    let (network, restless) = ("ring:5".parse().unwrap(), Restless::default());
    let (raised, soon) = (AtomicBool::new(true), Duration::from_millis(1));
    let kinds: [fn(Simulation<Restless>) -> Simulation<Restless>; 3] =
        [|plain| plain, |plain| plain.audit(false), |plain| plain.search(Figure::Moves, 1 << 40)];
    for kind in kinds {
        let new = || kind(Simulation::new(&network, &restless));
        let ending = |simulation: Simulation<_>| simulation.run().unwrap().summary.ending;
        assert_eq!(ending(new().max_steps(50)), Ending::Unfinished);
        assert_eq!(ending(new().timeout(soon)), Ending::TimedOut);
        assert_eq!(ending(new().interrupt_on(&raised)), Ending::Interrupted);
    }
    let timed = Simulation::new(&network, &restless).duration(soon).run().unwrap();
    assert_eq!(timed.summary.ending, Ending::Unfinished);
}

#[test]
fn a_central_step_asks_only_the_movers_neighbourhood() {
    let (network, restless) = ("ring:10000".parse().unwrap(), Restless::default());
    let simulation = Simulation::new(&network, &restless).daemon(Daemon::Central).audit(false);
    assert_eq!(simulation.max_steps(100).run().unwrap().summary.moves, 100);
    assert_eq!(restless.0.into_inner(), 10_000 + 3 * 100);
}

#[test]
fn the_search_reaches_the_known_worst_cases_and_its_trace_replays() {
    let (network, unison) = unison_on("path:3");
    let worst = |figure| {
        let trace = NamedTempFile::new().unwrap();
        let simulation = Simulation::new(&network, &unison).daemon(Daemon::Central);
        let summary = simulation.search(figure, 10_000).trace(trace.path()).run().unwrap().summary;
        let replayed = Trace::open(trace.path()).unwrap().replay(&unison).unwrap();
        assert_eq!(replayed.verdict, Verdict::Pass);
        assert_eq!(stabilization(&replayed), stabilization(&summary));
        stabilization(&summary)
    };
    assert_eq!((worst(Figure::Moves).0, worst(Figure::Rounds).1), (16, 6));
}

#[test]
#[ignore = "takes twenty seconds unoptimized"]
fn the_search_comes_within_a_twentieth_of_the_worst_moves_on_five_nodes() {
    for (arguments, worst) in [("ring:5", 34), ("star:5 --trials 10000", 45)] {
        let mut command = cargo_bin_cmd!("unison-rt");
        command.args("simulate --search moves --seed 1 --json".split(' '));
        let done = command.args(arguments.split(' ')).assert().success();
        let json: Value = serde_json::from_slice(&done.get_output().stdout).unwrap();
        let found = json["stabilization"]["moves"].as_u64().unwrap();
        assert!(20 * found >= 19 * worst && found <= worst, "{found} on {arguments}");
    }
}

#[test]
fn the_longest_execution_found_on_32_nodes_replays() {
    let trace = Trace::open(Path::new("tests/fixtures/stored/worst-moves.jsonl")).unwrap();
    let replayed = trace.replay(&unison_on("path:32").1).unwrap();
    assert_eq!((replayed.verdict, stabilization(&replayed).0), (Verdict::Pass, 1256));
}

#[test]
fn the_search_keeps_to_what_its_daemon_may_do() {
    let (network, unison) = unison_on("ring:6");
    for daemon in [Daemon::Synchronous, Daemon::Central, Daemon::LocallyCentral] {
        let trace = NamedTempFile::new().unwrap();
        let simulation = Simulation::new(&network, &unison).daemon(daemon).trace(trace.path());
        simulation.search(Figure::Rounds, 300).run().unwrap();
        let text = fs::read_to_string(trace.path()).unwrap();
        let header: Value = serde_json::from_str(text.lines().next().unwrap()).unwrap();
        let start = serde_json::from_value(header["start"].clone()).unwrap();
        let is_allowed = |Step { movers, enabled, .. }: &Step| match daemon {
            Daemon::Synchronous => movers == enabled,
            Daemon::Central => movers.len() == 1,
            _ => !network.edges().any(|(p, q)| movers.contains(&p) && movers.contains(&q)),
        };
        assert!(steps(&network, &unison, start, trace.path()).iter().all(is_allowed), "{daemon:?}");
    }
}

#[test]
fn the_search_stops_at_a_violation() {
    let (network, unison) = ("ring:4".parse().unwrap(), Unison::new(Period::new(4).unwrap()));
    let start = [0, 1, 2, 3].map(Pair::correct).to_vec();
    let search = Simulation::new(&network, &unison).start(start).search(Figure::Moves, u64::MAX);
    assert_eq!(search.run().unwrap().summary.verdict, Verdict::Violation);
}

#[test]
fn wrong_settings_are_refused() {
    let (network, unison) = unison_on("ring:4");
    let new = || Simulation::new(&network, &unison);
    let refusal = |simulation: Simulation<_>| simulation.run().unwrap_err().to_string();
    assert!(refusal(new().starve(vec![4])).contains("no node 4 to starve"));
    assert!(refusal(new().start(vec![Pair::correct(0)])).contains("1 start states for 4 nodes"));
    assert!(refusal(new().audit(false).search(Figure::Moves, 1)).contains("turn the audit"));
}

#[test]
fn the_command_prints_json_and_takes_a_scenario() {
    let scenario = NamedTempFile::new().unwrap();
    fs::write(&scenario, "topology = 'path:10'\ninit = 'one-error'\ndaemon = 'synchronous'")
        .unwrap();
    let mut command = cargo_bin_cmd!("unison-rt");
    let done = command.args(["simulate", "--json", "--config"]).arg(scenario.path()).assert();
    let json: Value = serde_json::from_slice(&done.success().get_output().stdout).unwrap();
    assert_eq!(
        json["stabilization"],
        serde_json::json!({"moves": 65, "rounds": 20, "seconds": null})
    );
}

#[test]
fn the_commands_exit_status_follows_its_verdict() {
    for (flags, status) in [
        ("--daemon unfair --starve 0,2-3 --algorithm leader", 0),
        ("--search rounds --trials 20 --algorithm couvreur", 0),
        ("--period 4 --allow-small-period --init C0,C1,C2,C3", 1),
        ("--daemon unfair --starve nobody", 2),
        ("--search moves --no-audit", 2),
        ("--init one-error --max-steps 1", 4),
    ] {
        let mut command = cargo_bin_cmd!("unison-rt");
        command.args(["simulate", "ring:4", "--seed", "1"]).args(flags.split(' '));
        command.assert().code(status);
    }
}
