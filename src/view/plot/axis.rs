//! An axis that is logarithmic, or else starts at zero.

use std::ops::Range;

use plotters::coord::{
    ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter},
    types::RangedCoordf64,
};

/// The ratio of greatest to least from which a plot is logarithmic.
const WIDE: f64 = 10.0;
const MOST_TICKS: usize = 8;

#[derive(Clone, Debug)]
pub(super) struct Axis {
    range: Range<f64>,
    pub(super) is_logarithmic: bool,
    pub(super) ticks: Vec<f64>,
}

/// The least that is above 0, and the greatest.
fn extremes(values: impl Iterator<Item = f64> + Clone) -> (f64, f64) {
    let positive = values.filter(|&value| value > 0.0);
    let least = positive.clone().reduce(f64::min).unwrap_or(1.0);
    (least, positive.fold(least, f64::max))
}

/// Whether these values are better seen on a logarithmic axis.
pub(super) fn is_wide(values: impl Iterator<Item = f64> + Clone) -> bool {
    let (least, most) = extremes(values);
    most / least >= WIDE
}

impl Axis {
    /// For values that are finite and not negative. A logarithmic axis has 0 at its start.
    pub(super) fn new(values: impl Iterator<Item = f64> + Clone, is_logarithmic: bool) -> Self {
        let (least, most) = extremes(values.clone());
        let slack = (most / least).powf(0.05).max(1.05);
        let range = if is_logarithmic { least / slack..most * slack } else { 0.0..most * 1.06 };
        // Under a factor of five, there may be only one of the round numbers below.
        if !is_logarithmic || range.end / range.start < 5.0 {
            let is_whole = |value: f64| value.fract() == 0.0;
            let mut ticks = RangedCoordf64::from(range.clone()).key_points(MOST_TICKS);
            ticks.retain(|&tick| is_whole(tick) || !values.clone().all(is_whole));
            return Self { range, is_logarithmic, ticks };
        }
        let (base, steps): (f64, &[f64]) = match range.end / range.start {
            _ if values.clone().all(|value| value.log2().fract() == 0.0) => (2.0, &[1.0]),
            ..300.0 => (10.0, &[1.0, 2.0, 5.0]),
            _ => (10.0, &[1.0]),
        };
        let powers = (range.start.log(base).floor() as i32..=range.end.log(base) as i32)
            .map(|exponent| base.powi(exponent));
        let ticks = powers.flat_map(|power| steps.iter().map(move |step| step * power));
        let ticks: Vec<_> = ticks.filter(|tick| range.contains(tick)).collect();
        let ticks =
            ticks.iter().copied().step_by(ticks.len().div_ceil(MOST_TICKS).max(1)).collect();
        Self { range, is_logarithmic, ticks }
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        let scaled = |value: f64| if self.is_logarithmic { value.ln() } else { value };
        let (start, end) = (scaled(self.range.start), scaled(self.range.end));
        from + (((scaled(*value) - start) / (end - start)).clamp(0.0, 1.0) * f64::from(to - from))
            .round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() { Vec::new() } else { self.ticks.clone() }
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

impl ValueFormatter<f64> for Axis {
    fn format(&value: &f64) -> String {
        match value {
            1e12.. => format!("{value:.0e}"),
            1e9.. if value % 1e8 == 0.0 => format!("{}G", value / 1e9),
            1e6.. if value % 1e5 == 0.0 => format!("{}M", value / 1e6),
            1e3.. if value % 1e3 == 0.0 => format!("{}k", value / 1e3),
            1e-3.. => ((value * 1e6).round() / 1e6).to_string(),
            0.0 => "0".into(),
            _ => format!("{value:.0e}"),
        }
    }
}

#[test]
fn ticks_suit_the_values() {
    let ticks = |values: &[f64]| {
        let values = values.iter().copied();
        let labels: Vec<_> =
            Axis::new(values.clone(), is_wide(values)).ticks.iter().map(Axis::format).collect();
        labels.join(" ")
    };
    assert_eq!(ticks(&[1.0, 2.0]), "0 1 2");
    assert_eq!(ticks(&[0.0]), "0 1");
    assert_eq!(ticks(&[1.0, 4.0, 64.0]), "1 2 4 8 16 32 64");
    assert_eq!(ticks(&[90e3, 3e6]), "100k 200k 500k 1M 2M");
    assert_eq!(ticks(&[7.0, 2e4]), "10 100 1k 10k");
    assert_eq!(Axis::new([4.0, 6.0].into_iter(), true).ticks, [4.0, 5.0, 6.0]);
}
