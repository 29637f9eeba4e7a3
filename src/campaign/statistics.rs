//! Whether two series differ, and by how much.
//!
//! Timings are skewed, so all is done on logarithms. They drift, so runs that took turns are
//! compared pair by pair, and the estimate is the trimmed mean of the pairs' differences, with
//! Tukey and McLaughlin's t interval. Runs that did not take turns are first merged into batches
//! of neighbours, which drift makes alike, and the interval is Yuen's. One comparison looks at many
//! figures, so they share its 5% of error by Bonferroni's rule.

use statrs::distribution::{ContinuousCDF, StudentsT};

use crate::summary::{
    Verdict,
    comparison::{Comparison, Contrast, Figure, Series, median},
};

/// The chance that a comparison of like with like finds any difference.
const FALSE_ALARMS: f64 = 0.05;
/// One in so many samples is trimmed from each end.
const TRIM: usize = 10;
/// A percentile is known to 1%, so samples that happen to be equal prove no less spread than that.
const RESOLUTION: f64 = 0.01;
const LEAST_BATCHES: usize = 5;

/// Compares the second of each of `pairs` with the first. A figure that is 0 in every run of both,
/// or that has under two samples, is left out.
pub(super) fn compare(series: Vec<Series>, pairs: &[[usize; 2]], paired: bool) -> Comparison {
    let estimates = pairs.iter().flat_map(|&pair| {
        let both = pair.map(|i| &series[i]);
        both[0].samples.keys().filter_map(move |&figure| {
            let medians = [median(both[0].values(figure))?, median(both[1].values(figure))?];
            Some((figure, pair, medians, log_ratio(both, figure, paired)?))
        })
    });
    let estimates: Vec<_> = estimates.collect();
    let error = FALSE_ALARMS / estimates.len() as f64;
    let contrasts = estimates.into_iter().map(|(figure, series, medians, estimate)| {
        let margin = estimate.margin(error);
        let differs = estimate.centre.abs() > margin;
        // The limits keep an interval from two wild runs within JSON's numbers.
        let factor = |log: f64| (!medians.contains(&0.0)).then(|| log.clamp(-99.0, 99.0).exp());
        let ends = factor(estimate.centre - margin).zip(factor(estimate.centre + margin));
        let farthest = factor(estimate.centre.abs() + margin).filter(|_| !differs);
        Contrast {
            figure,
            series,
            medians,
            ratio: factor(estimate.centre),
            interval: ends.map(Into::into),
            differs,
            could_have_missed: farthest.map(|factor| factor - 1.0),
        }
    });
    let comparisons: Vec<_> = contrasts.collect();
    let compared = comparisons.chunk_by(|a, b| a.series == b.series).count();
    let is_whole = series.iter().all(|series| series.left_out == 0 && series.runs > 1)
        && compared == pairs.len();
    Comparison {
        schema: 1,
        verdict: if is_whole { Verdict::Pass } else { Verdict::Inconclusive },
        runs_verdict: None,
        paired,
        differs: comparisons.iter().any(|contrast| contrast.differs),
        series,
        comparisons,
        gates: Vec::new(),
        by_case: false,
    }
}

fn log_ratio(both: [&Series; 2], figure: Figure, paired: bool) -> Option<Estimate> {
    // Zero has no logarithm. It stands in as half the least value that was seen.
    let seen = both.iter().flat_map(|series| series.values(figure)).filter(|&value| value > 0.0);
    let floor = seen.reduce(f64::min)?.ln() - 2f64.ln();
    let log = |value: f64| value.ln().max(floor);
    if paired {
        let pairs = both[0].samples.get(&figure)?.iter().zip(both[1].samples.get(&figure)?);
        Estimate::of(pairs.filter_map(|(&a, &b)| Some(log(b?) - log(a?))).collect())
    } else {
        let [a, b] = both.map(|series| batches(&Vec::from_iter(series.values(figure).map(log))));
        Some(Estimate::of(b)?.minus(Estimate::of(a)?))
    }
}

/// The medians of about √n stretches of the samples.
fn batches(samples: &[f64]) -> Vec<f64> {
    let n = samples.len();
    let batches = n.isqrt().max(LEAST_BATCHES).min(n);
    let batch = |i| &samples[i * n / batches..(i + 1) * n / batches];
    (0..batches).filter_map(|i| median(batch(i).iter().copied())).collect()
}

/// A centre whose error, over the root of `variance`, follows Student's t.
#[derive(Clone, Copy, Debug)]
struct Estimate {
    centre: f64,
    variance: f64,
    freedom: f64,
}

impl Estimate {
    /// The trimmed mean, whose variance comes from the winsorized samples.
    fn of(mut samples: Vec<f64>) -> Option<Self> {
        let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
        samples.sort_by(f64::total_cmp);
        let (n, trimmed) = (samples.len(), samples.len() / TRIM);
        let kept @ &[least, .., most] = &samples[trimmed..n - trimmed] else { return None };
        let winsorized: Vec<_> = samples.iter().map(|value| value.clamp(least, most)).collect();
        let middle = mean(&winsorized);
        let squares: f64 = winsorized.iter().map(|value| (value - middle).powi(2)).sum();
        let freedom = kept.len() as f64 - 1.0;
        let spread = (squares / freedom).max(RESOLUTION.powi(2));
        Some(Self { centre: mean(kept), variance: spread / kept.len() as f64, freedom })
    }

    /// The difference from an independent estimate, with Welch's degrees of freedom.
    fn minus(self, other: Self) -> Self {
        let variance = self.variance + other.variance;
        let share = |part: Self| (part.variance / variance).powi(2) / part.freedom;
        let freedom = (share(self) + share(other)).recip();
        Self { centre: self.centre - other.centre, variance, freedom }
    }

    /// Half the width of the interval that misses with the chance `error`.
    fn margin(self, error: f64) -> f64 {
        let student =
            StudentsT::new(0.0, 1.0, self.freedom).expect("there are two samples or more");
        student.inverse_cdf(1.0 - error / 2.0) * self.variance.sqrt()
    }
}

#[cfg(test)]
mod tests;
