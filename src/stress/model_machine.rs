//! Sessions on a model machine, with faults whose place is known. No thread runs and no time passes.

use std::time::Duration;

use super::{
    plan::{PAGE, Plan, Settings},
    policy::Turn,
    session::{Lacking, Session},
};
use crate::{
    machine::{Cpu, memory::Room},
    model::Rng,
    summary::{Failure, Hex, Load, Page, Part, Symptom, Symptom::*, Unit},
};

/// Two threads to a core, 16 to a cache, and up to 128 to a package, which is a NUMA node.
fn plan(cpus: usize, settings: &Settings) -> Plan {
    let cpu = |cpu: usize| {
        let (core, cache, package) =
            (Some(cpu / cpus.min(4).div_ceil(2)), Some(cpu / 16), Some(cpu / 128));
        Cpu { cpu, core, cache, numa_node: package, package, core_kind: None }
    };
    let room = Room { bytes: (cpus as u64) << 31, limit: "" };
    let plan = Plan::fitted(settings, (0..cpus).map(cpu).collect(), None, Some(room)).unwrap();
    Plan { memory_nodes: (0..cpus.div_ceil(128)).map(|node| (node, 1 << 30)).collect(), ..plan }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    /// A CPU: one unit; one that all code uses, so that it also crashes others; its loads; its stores.
    Unit,
    Alu,
    Loads,
    Stores,
    /// It gives the same wrong answer each time.
    Stubborn,
    Core,
    Cache,
    Package,
    Link,
    Interconnect,
    Page,
    /// All of one CPU's blocks, as with a bad DIMM; and all of a node's.
    Region,
    Node,
}

const KINDS: [Kind; 13] = {
    use Kind::*;
    [
        Unit,
        Alu,
        Loads,
        Stores,
        Stubborn,
        Core,
        Cache,
        Package,
        Link,
        Interconnect,
        Page,
        Region,
        Node,
    ]
};

#[derive(Clone, Copy, Debug)]
struct Fault {
    kind: Kind,
    at: Cpu,
    /// The far end of a link.
    other: Cpu,
    /// Strikes a second of the work that it can spoil.
    rate: f64,
}

/// A turn, as faults see it.
struct Scene<'a> {
    plan: &'a Plan,
    turn: &'a Turn,
    rng: &'a mut Rng,
}

impl Scene<'_> {
    fn pick<T: Copy>(&mut self, items: &[T]) -> Option<T> {
        (!items.is_empty()).then(|| items[self.rng.below(items.len() as u64) as usize])
    }

    fn chance(&mut self, chance: f64) -> bool {
        (self.rng.below(1 << 30) as f64) < chance * f64::from(1 << 30)
    }

    fn cpu_in(&mut self, is_in: impl Fn(Cpu) -> bool) -> Option<usize> {
        let cpus = Vec::from_iter(
            self.turn.ring.iter().copied().filter(|&cpu| is_in(self.plan.cpus[cpu])),
        );
        self.pick(&cpus)
    }

    fn neighbors(&self, cpu: usize) -> [usize; 2] {
        let ring = &self.turn.ring;
        let at = ring.iter().position(|&it| it == cpu).unwrap();
        [1, ring.len() - 1].map(|step| ring[(at + step) % ring.len()])
    }

    fn partner(&mut self, cpu: usize) -> usize {
        let [left, right] = self.neighbors(cpu);
        let partners = match self.turn {
            turn if turn.roams() => turn.ring.clone(),
            turn if turn.is_crowded() => vec![left, right, cpu, cpu, cpu, cpu],
            _ => vec![left, right, cpu],
        };
        self.pick(&partners).unwrap()
    }

    fn failure(&self, symptom: Symptom, cpu: usize, writer_cpu: Option<usize>) -> Failure {
        let (load, turn, cpu) = (self.turn.load, self.turn.number, Some(cpu));
        Failure {
            symptom,
            load,
            turn,
            seconds: 0.0,
            cpu,
            writer_cpu,
            word: None,
            page: None,
            unit: None,
        }
    }

    /// A wrong word in the blocks that `writer` has, on the page so far into them, or on any.
    fn word(
        &mut self,
        symptom: Symptom,
        [cpu, writer]: [usize; 2],
        page: Option<u64>,
    ) -> Option<Failure> {
        let (cpus, shape) = (self.plan.cpus.len(), self.plan.shape(self.turn.load)?);
        let (home, size) = ((writer + self.turn.shift) % cpus, shape.bytes() / cpus as u64);
        let offset = home as u64 * size + page.map_or(self.rng.below(size), |page| page * PAGE);
        let address = Hex(((self.turn.load as u64) << 50) + offset / PAGE * PAGE);
        let page =
            Page { address, physical_address: None, numa_node: self.plan.cpus[home].numa_node };
        Some(Failure { page: Some(page), ..self.failure(symptom, cpu, Some(writer)) })
    }

    /// A wrong result, if `unit`'s kernel is running; or with none, whichever is.
    fn miscomputed(&mut self, cpu: usize, unit: Option<Unit>) -> Option<Failure> {
        let running = self.turn.unit.or(self.pick(<Unit as clap::ValueEnum>::value_variants()));
        let is_hit =
            self.turn.load == Load::Compute && unit.is_none_or(|unit| running == Some(unit));
        is_hit.then(|| Failure { unit: running, ..self.failure(Miscomputed, cpu, None) })
    }

    /// A fault in what `cpu` reads, or writes.
    fn access(&mut self, cpu: usize, is_store: bool) -> Option<Failure> {
        let partner = self.partner(cpu);
        match self.turn.load {
            Load::Compute => self.miscomputed(cpu, None),
            Load::Consistency if is_store => Some(self.failure(Inconsistent, partner, Some(cpu))),
            Load::Consistency => Some(self.failure(Inconsistent, cpu, Some(partner))),
            _ if is_store => self.word(WrongAtFirst, [partner, cpu], None),
            _ => self.word(Misread, [cpu, partner], None),
        }
    }

    /// A word of the blocks that lie near `home`, which only the memory load takes from DRAM.
    fn in_dram(&mut self, home: usize, page: Option<u64>) -> Option<Failure> {
        let cpus = self.plan.cpus.len();
        let writer = (home + cpus - self.turn.shift) % cpus;
        (self.turn.load == Load::Memory && self.turn.ring.contains(&writer)).then_some(())?;
        let (reader, symptom) = (self.partner(writer), self.pick(&[WrongAtFirst, Decayed])?);
        self.word(if page.is_some() { WrongAtFirst } else { symptom }, [reader, writer], page)
    }

    fn across(&mut self, ends: [usize; 2]) -> Option<Failure> {
        let [a, b] = if self.chance(0.5) { ends } else { [ends[1], ends[0]] };
        match self.turn.load {
            Load::Consistency => Some(self.failure(Inconsistent, a, Some(b))),
            _ => self.word(Misread, [a, b], None),
        }
    }

    fn strike(&mut self, Fault { kind, at, other, .. }: Fault) -> Option<Failure> {
        let cpu = self.cpu_in(|cpu| match kind {
            Kind::Core => cpu.core == at.core,
            Kind::Cache => cpu.cache == at.cache,
            Kind::Package | Kind::Interconnect | Kind::Node => cpu.package == at.package,
            _ => cpu == at,
        })?;
        let (is_store, partner) = (self.chance(0.5), self.partner(cpu));
        match kind {
            Kind::Unit | Kind::Core => self.miscomputed(cpu, Some(Unit::Fma)),
            Kind::Alu if self.chance(0.15) => Some(self.failure(Crash, partner, None)),
            Kind::Alu if self.chance(0.5) => Some(self.failure(Crash, cpu, None)),
            Kind::Alu | Kind::Package => self.access(cpu, is_store),
            Kind::Loads | Kind::Stores => self.access(cpu, kind == Kind::Stores),
            Kind::Stubborn => {
                let (wrong, partner) = (
                    self.miscomputed(cpu, Some(Unit::Div))?,
                    self.neighbors(cpu)[usize::from(is_store)],
                );
                Some(Failure {
                    unit: wrong.unit,
                    ..self.failure(Disagreed, cpu.min(partner), Some(cpu.max(partner)))
                })
            }
            Kind::Cache if self.chance(0.3) => self.word(Decayed, [partner, cpu], None),
            Kind::Cache => self.access(cpu, is_store).filter(|it| it.symptom != Miscomputed),
            Kind::Link => {
                let meet = self.neighbors(cpu).contains(&other.cpu) && !self.turn.roams();
                meet.then(|| self.across([cpu, other.cpu]))?
            }
            Kind::Interconnect => (self.plan.cpus[partner].package == other.package)
                .then(|| self.across([cpu, partner]))?,
            Kind::Page => self.in_dram(cpu, Some(7)),
            Kind::Region | Kind::Node => self.in_dram(cpu, None),
        }
    }
}

impl Fault {
    fn new(kind: Kind, rate: f64, plan: &Plan, seed: u64, rng: &mut Rng) -> Self {
        // A link that no ring of the test has would only show that it is not found.
        let ring = super::deal::ring(plan.cpus.len(), 3, seed);
        let place = rng.below(ring.len() as u64) as usize;
        let (at, next) = (plan.cpus[ring[place]], plan.cpus[ring[(place + 1) % ring.len()]]);
        let remote = plan.cpus[(at.cpu + 128) % plan.cpus.len()];
        Self { kind, at, other: if kind == Kind::Link { next } else { remote }, rate }
    }

    /// Whether `part` is this fault's, and whether at least it is at fault.
    fn judge(self, part: Part) -> (bool, bool) {
        let Self { kind, at, other, .. } = self;
        let sorted = super::evidence::sorted;
        let is_it = match (kind, part) {
            (
                Kind::Unit | Kind::Alu | Kind::Loads | Kind::Stores | Kind::Stubborn,
                Part::Cpu(cpu),
            ) => cpu == at,
            (Kind::Core, Part::Core { .. })
            | (Kind::Cache, Part::Cache { .. })
            | (Kind::Package, Part::Package { .. }) => part.holds(at),
            (Kind::Link, Part::Pair { cpus }) => cpus == sorted([at.cpu, other.cpu]),
            (Kind::Interconnect, Part::Interconnect { packages }) => {
                Some(packages) == at.package.zip(other.package).map(|(a, b)| sorted([a, b]))
            }
            (Kind::Page, Part::Memory { numa_node, address: Some(_), .. })
            | (Kind::Region | Kind::Node, Part::Memory { numa_node, address: None, .. }) => {
                numa_node == at.numa_node
            }
            _ => false,
        };
        (
            is_it,
            is_it || matches!((kind, part), (Kind::Core, Part::Cpu(cpu)) if cpu.core == at.core),
        )
    }
}

/// For each fault, when it was confirmed. It panics if an innocent part ever is.
fn test(cpus: usize, faults: &[(Kind, f64)], seed: u64) -> Vec<Option<Duration>> {
    let settings = Settings { seed, keeps_going: faults.len() > 1, ..Settings::default() };
    let (plan, mut rng) = (plan(cpus, &settings), Rng::new(seed));
    let faults = Vec::from_iter(
        faults.iter().map(|&(kind, rate)| Fault::new(kind, rate, &plan, seed, &mut rng)),
    );
    let (mut session, mut now) = (Session::new(&settings, &plan), Duration::ZERO);
    let mut confirmed_at = vec![None; faults.len()];
    while let Some(turn) = session.next(now, Lacking::default()) {
        let (mut scene, mut failures) =
            (Scene { plan: &plan, turn: &turn, rng: &mut rng }, Vec::new());
        let mut took = Duration::ZERO;
        // As in a worker, a turn ends soon after a failure, and at once on a crash.
        while took < turn.length && (failures.is_empty() || took < super::policy::RETEST_TURN) {
            took += Duration::from_millis(5);
            for &fault in &faults {
                let failure =
                    scene.chance(fault.rate * 0.005).then(|| scene.strike(fault)).flatten();
                failures.extend(
                    failure.map(|it| Failure { seconds: (now + took).as_secs_f64(), ..it }),
                );
            }
            if failures.last().is_some_and(|it| it.symptom == Crash) {
                break;
            }
        }
        now += took;
        session.add(&turn, took, failures, now);
        for blame in session.blames().iter().filter(|blame| blame.is_confirmed) {
            let verdicts = Vec::from_iter(faults.iter().map(|fault| fault.judge(blame.part)));
            let are_siblings = matches!(blame.part, Part::Core { .. })
                && faults.iter().all(|it| blame.part.holds(it.at));
            let is_guilty = are_siblings || verdicts.iter().any(|&(_, is_guilty)| is_guilty);
            assert!(is_guilty, "{cpus} CPUs, seed {seed}: {faults:?} were laid to {blame:#?}");
            for (at, _) in confirmed_at.iter_mut().zip(verdicts).filter(|(_, (is_it, _))| *is_it) {
                at.get_or_insert(now);
            }
        }
    }
    confirmed_at
}

const RATES: [f64; 3] = [1.0, 20.0, 200.0];

#[test]
fn each_frequent_fault_of_a_large_machine_is_confirmed() {
    for (kind, seed) in KINDS.into_iter().zip(0..) {
        assert!(test(256, &[(kind, 200.0)], seed)[0].is_some(), "{kind:?}");
    }
}

/// An operator who takes out only the CPU that failed first keeps the bad core.
#[test]
fn the_test_waits_for_a_bad_cpus_sibling() {
    for seed in 0..50 {
        assert!(test(4, &[(Kind::Core, 20.0)], seed)[0].is_some(), "seed {seed}");
    }
}

#[test]
fn no_innocent_part_is_confirmed_on_a_small_machine() {
    let kinds = [
        Kind::Unit,
        Kind::Alu,
        Kind::Loads,
        Kind::Stores,
        Kind::Stubborn,
        Kind::Page,
        Kind::Region,
        Kind::Link,
    ];
    for (cpus, seed) in [2, 3, 8].into_iter().cycle().zip(0..72) {
        let (kind, rate) = (kinds[seed as usize % kinds.len()], RATES[seed as usize / 24]);
        test(cpus, &[(kind, rate)], seed);
    }
}

/// With `--nocapture`, it prints how often and how soon the right part is confirmed.
#[test]
#[ignore = "takes a minute"]
fn no_innocent_part_is_confirmed_among_1024_cpus_with_one_fault_or_two() {
    let runs: u64 = std::env::var("MODEL_RUNS").map_or(1, |runs| runs.parse().unwrap());
    let mut seeds = 0..;
    let cell = |mut times: Vec<Option<Duration>>| {
        let all = times.len();
        times.retain(Option::is_some);
        times.sort();
        let median = times.get(times.len() / 2).copied().flatten().unwrap_or_default();
        format!("{:>4}/{all} in {:4.1} s", times.len(), median.as_secs_f64())
    };
    println!("{:14}at {RATES:?} strikes a second, and beside another fault", "Confirmed");
    for kind in KINDS {
        let alone = RATES.map(|rate| {
            cell(Vec::from_iter(
                (0..runs).map(|_| test(1024, &[(kind, rate)], seeds.next().unwrap())[0]),
            ))
        });
        let others =
            KINDS.into_iter().cycle().skip(kind as usize).step_by(4).take(3 * runs as usize);
        let beside = others.map(|other| {
            let seed = seeds.next().unwrap();
            test(
                1024,
                &[(kind, RATES[1 + seed as usize % 2]), (other, RATES[seed as usize / 2 % 3])],
                seed,
            )[0]
        });
        println!("{:14}{}{}", format!("{kind:?}"), alone.concat(), cell(beside.collect()));
    }
}
