//! An axis that is logarithmic if its values span orders of magnitude, and else starts at zero.

use std::ops::Range;

use plotters::coord::{
    ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter},
    types::RangedCoordf64,
};

/// The ratio of greatest to least from which an axis is logarithmic.
const WIDE: f64 = 10.0;
const MOST_TICKS: usize = 8;

#[derive(Clone, Debug)]
pub(super) struct Axis {
    range: Range<f64>,
    pub(super) is_logarithmic: bool,
    ticks: Vec<f64>,
}

impl Axis {
    /// For values that are finite and not negative.
    pub(super) fn new(values: impl Iterator<Item = f64> + Clone) -> Self {
        let least = values.clone().fold(f64::INFINITY, f64::min);
        let most = values.clone().fold(1.0, f64::max);
        if least <= 0.0 || most / least < WIDE {
            let ticks = RangedCoordf64::from(0.0..most * 1.06).key_points(MOST_TICKS);
            let ticks = ticks.into_iter().filter(|tick| tick.fract() == 0.0).collect();
            return Self { range: 0.0..most * 1.06, is_logarithmic: false, ticks };
        }
        let slack = (most / least).powf(0.05);
        let range = least / slack..most * slack;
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
        Self { range, is_logarithmic: true, ticks }
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        let scaled = |value: f64| if self.is_logarithmic { value.ln() } else { value };
        let (start, end) = (scaled(self.range.start), scaled(self.range.end));
        from + ((scaled(*value) - start) / (end - start) * f64::from(to - from)).round() as i32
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
            _ => value.to_string(),
        }
    }
}

#[test]
fn ticks_suit_the_values() {
    let ticks = |values: &[f64]| {
        let labels: Vec<_> =
            Axis::new(values.iter().copied()).ticks.iter().map(Axis::format).collect();
        labels.join(" ")
    };
    assert_eq!(ticks(&[1.0, 2.0]), "0 1 2");
    assert_eq!(ticks(&[0.0]), "0 1");
    assert_eq!(ticks(&[1.0, 4.0, 64.0]), "1 2 4 8 16 32 64");
    assert_eq!(ticks(&[90e3, 3e6]), "100k 200k 500k 1M 2M");
    assert_eq!(ticks(&[7.0, 2e4]), "10 100 1k 10k");
}
