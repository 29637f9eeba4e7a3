use rand::{RngExt, SeedableRng, seq::SliceRandom};
use rand_pcg::Pcg64;

use super::*;

const TRIALS: usize = 1000;
const FIGURES: usize = 8;

/// A made-up machine: its speed wanders, its noise is skewed, and one run in 30 is far out.
struct Noisy {
    rng: Pcg64,
    speed: f64,
    /// How much of its speed it keeps from one run to the next.
    memory: f64,
}

impl Noisy {
    fn new(seed: u64, memory: f64) -> Self {
        Self { rng: Pcg64::seed_from_u64(seed), speed: 0.0, memory }
    }

    /// Adds a run to `series`, with each figure times `factor`.
    fn run(&mut self, series: &mut Series, factor: f64) {
        self.speed = self.speed * self.memory + self.rng.random_range(-0.1..0.1);
        let spike = if self.rng.random_ratio(1, 30) { 3.0 } else { 1.0 };
        for &figure in &Figure::OF_SCHEDULER[..FIGURES] {
            let noise = 1.0 - 0.15 * self.rng.random_range(1e-9..1f64).ln();
            let value = factor * self.speed.exp() * noise * spike;
            series.samples.entry(figure).or_default().push(Some(value));
        }
        series.runs += 1;
    }

    fn interleaved(&mut self, factors: &[f64], runs: usize) -> Comparison {
        let mut series = vec![Series::default(); factors.len()];
        let mut order = Vec::from_iter(0..factors.len());
        for _ in 0..runs {
            order.shuffle(&mut self.rng);
            order.iter().for_each(|&i| self.run(&mut series[i], factors[i]));
        }
        compare(series, &Vec::from_iter((1..factors.len()).map(|i| [0, i])), true)
    }

    fn one_after_the_other(&mut self, factor: f64, runs: usize) -> Comparison {
        let mut series = vec![Series::default(); 2];
        for (series, factor) in series.iter_mut().zip([1.0, factor]) {
            (0..runs).for_each(|_| self.run(series, factor));
        }
        compare(series, &[[0, 1]], false)
    }
}

fn times(trials: usize, mut happens: impl FnMut() -> bool) -> usize {
    (0..trials).filter(|_| happens()).count()
}

fn series(samples: &[f64]) -> Series {
    let figure = (Figure::MigrationsPerMove, samples.iter().copied().map(Some).collect());
    Series { runs: samples.len(), samples: [figure].into(), ..Series::default() }
}

#[test]
fn like_differs_from_like_in_about_one_comparison_of_twenty() {
    for (settings, runs) in [(2, 20), (2, 5), (4, 10)] {
        let mut machine = Noisy::new(1, 0.98);
        let alarms = times(TRIALS, || machine.interleaved(&vec![1.0; settings], runs).differs);
        println!("{settings} settings, {runs} runs: {alarms} of {TRIALS}");
        assert!((TRIALS / 50..=TRIALS * 13 / 200).contains(&alarms), "{alarms}");
    }
}

#[test]
fn so_it_does_between_saved_runs_if_the_drift_is_brief() {
    let mut machine = Noisy::new(2, 0.5);
    let alarms = times(TRIALS, || machine.one_after_the_other(1.0, 20).differs);
    println!("saved: {alarms} of {TRIALS}");
    assert!((TRIALS / 50..=TRIALS * 13 / 200).contains(&alarms), "{alarms}");
}

#[test]
fn a_planted_difference_is_found_and_lies_in_its_intervals() {
    let mut machine = Noisy::new(3, 0.98);
    let holds = |contrast: &Contrast| {
        let [low, high] = contrast.interval.unwrap();
        (low..high).contains(&1.3)
    };
    let comparisons = Vec::from_iter((0..200).map(|_| machine.interleaved(&[1.0, 1.3], 20)));
    assert!(comparisons.iter().filter(|found| found.differs).count() >= 180);
    assert!(comparisons.iter().filter(|found| found.comparisons.iter().all(holds)).count() >= 186);
    let mut machine = Noisy::new(4, 0.5);
    assert!(times(200, || machine.one_after_the_other(2.0, 20).differs) >= 195);
}

#[test]
fn the_interval_is_the_textbook_one() {
    // Differences of mean 0.2 and standard error 0.1/√3, and t = 4.3027 for two degrees of freedom.
    let other = [0.1f64, 0.2, 0.3].map(f64::exp);
    let found = compare(vec![series(&[1.0; 3]), series(&other)], &[[0, 1]], true);
    let contrast = &found.comparisons[0];
    let logs = contrast.interval.unwrap().map(|end| format!("{:.4}", end.ln()));
    assert_eq!((logs, contrast.differs), (["-0.0484", "0.4484"].map(String::from), false));
    assert_eq!(format!("{:.3}", contrast.could_have_missed.unwrap()), "0.566");
}

#[test]
fn zeros_give_no_ratio_and_one_run_no_comparison() {
    let of = |a: &[f64], b: &[f64]| compare(vec![series(a), series(b)], &[[0, 1]], true);
    let contrast = &of(&[0.0; 4], &[0.11, 0.1, 0.12, 0.1]).comparisons[0];
    assert_eq!((contrast.differs, contrast.ratio), (true, None));
    assert!(!of(&[0.0; 4], &[0.0, 0.0, 0.1, 0.0]).differs);
    assert!(of(&[0.0; 4], &[0.0; 4]).comparisons.is_empty());
    assert_eq!(of(&[1.0], &[9.0]).verdict, Verdict::Inconclusive);
}
