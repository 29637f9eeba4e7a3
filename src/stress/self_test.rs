//! Plants each fault in turn, and sees that it is found and rightly blamed.

use std::{sync::atomic::AtomicBool, time::Duration};

use clap::ValueEnum;

use super::{
    plan::{Memory, Plan, Settings},
    plant::{Plant, PlantKind},
};
use crate::{
    Error,
    model::Rng,
    summary::{Part, SelfTest, Summary, Trial, Verdict},
};

/// How long the trial without a plant runs, which must accuse nobody.
const CONTROL: Duration = Duration::from_secs(1);
/// The default memory for each CPU. It is the checks that are on trial, not the machine.
const BYTES_A_CPU: u64 = 1 << 20;

pub(crate) fn self_test(
    settings: &Settings,
    interrupt: &AtomicBool,
    show: &mut dyn FnMut(Option<Plant>),
) -> Result<SelfTest, Error> {
    let plan = Plan::new(settings)?;
    let cpus = plan.numbers();
    let memory = settings.memory.or(Some(Memory::Bytes(BYTES_A_CPU * cpus.len() as u64)));
    let mut rng = Rng::new(settings.seed);
    let plants = PlantKind::value_variants()
        .iter()
        .filter(|kind| kind.loads().iter().any(|load| plan.loads.contains(load)))
        .map(|&kind| {
            let cpu =
                (kind != PlantKind::Memory).then(|| cpus[rng.below(cpus.len() as u64) as usize]);
            Some(Plant { kind, cpu })
        });
    let mut test =
        SelfTest { schema: 1, verdict: Verdict::Pass, seed: settings.seed, trials: Vec::new() };
    for plant in [None].into_iter().chain(plants) {
        let is_never_confirmed =
            cpus.len() == 1 && plant.is_some_and(|it| it.kind == PlantKind::Crash);
        let duration = if plant.is_none() { Some(CONTROL) } else { settings.duration };
        let timeout = if is_never_confirmed { Some(CONTROL) } else { settings.timeout };
        let settings = Settings { plant, memory, duration, timeout, ..settings.clone() };
        let summary = super::run(&settings, interrupt, None, &mut |_| show(plant))?;
        if interrupt.load(std::sync::atomic::Ordering::Relaxed) {
            test.verdict =
                if test.verdict == Verdict::Pass { Verdict::Interrupted } else { test.verdict };
            break;
        }
        let trial = judge(plant, summary);
        if !trial.is_right {
            test.verdict = Verdict::Violation;
        }
        test.trials.push(trial);
    }
    Ok(test)
}

fn judge(plant: Option<Plant>, summary: Summary) -> Trial {
    let first = summary.machine_test.as_ref().and_then(|test| test.failures.first());
    let stuck_at = summary.seconds.filter(|_| !summary.stuck.is_empty());
    let is_alone = summary.coverage.as_ref().is_some_and(|coverage| coverage.cpus == 1);
    let is_right = match (plant, &summary.suspects[..]) {
        (None, []) => summary.verdict == Verdict::Pass,
        // Where there is no other CPU to compare, a crash could as well be a bug.
        (Some(plant), [only]) if only.confirmed || (plant.kind == PlantKind::Crash && is_alone) => {
            match only.part {
                Part::Cpu(cpu) => plant.cpu == Some(cpu.cpu),
                Part::Memory { .. } => plant.cpu.is_none(),
                _ => false,
            }
        }
        _ => false,
    };
    Trial {
        plant: plant.map(|plant| plant.to_string()),
        found_after_seconds: first.map(|failure| failure.seconds).or(stuck_at),
        suspects: summary.suspects,
        is_right,
    }
}

#[test]
fn a_trial_is_right_only_with_the_planted_part_confirmed_and_no_other() {
    use crate::{
        algorithms::{Period, Unison},
        machine::Cpu,
        summary::Suspect,
    };
    let is_right = |plant: &str, named: &[(usize, bool)]| {
        let mut summary = Summary::new(&"path:2".parse().unwrap(), &Unison::new(Period::least(1)));
        summary.verdict = Verdict::Pass;
        summary.suspects.extend(named.iter().map(|&(cpu, confirmed)| {
            let part = Part::Cpu(Cpu { cpu, ..Cpu::default() });
            let (cpus, units, message) = Default::default();
            Suspect { part, cpus, units, confirmed, failures: 1, message }
        }));
        judge(plant.parse().ok(), summary).is_right
    };
    assert!(is_right("read@1", &[(1, true)]) && is_right("", &[]));
    for named in [&[][..], &[(0, true)], &[(1, false)], &[(1, true), (0, false)]] {
        assert!(!is_right("read@1", named), "{named:?}");
    }
    assert!(!is_right("memory", &[(1, true)]) && !is_right("", &[(1, false)]));
}
