use hdrhistogram::Histogram;

use crate::summary::Distribution;

/// Values gathered in memory that does not grow with their number.
#[derive(Debug)]
pub(crate) struct Samples {
    /// It grows to fit the greatest value. Most lock waits are 0, so those are only counted.
    histogram: Histogram<u64>,
    zeros: u64,
    max: u64,
}

impl Default for Samples {
    fn default() -> Self {
        let histogram = Histogram::new(2).expect("two digits are within its range");
        Self { histogram, zeros: 0, max: 0 }
    }
}

impl Samples {
    pub(crate) fn record(&mut self, value: u64) {
        if value == 0 {
            self.zeros += 1;
        } else if self.histogram.record(value).is_err() {
            self.histogram.saturating_record(value);
        }
        self.max = self.max.max(value);
    }

    pub(crate) fn add(&mut self, other: &Self) {
        for bucket in other.histogram.iter_recorded() {
            let (value, count) = (bucket.value_iterated_to(), bucket.count_at_value());
            if self.histogram.record_n(value, count).is_err() {
                self.histogram.saturating_record_n(value, count);
            }
        }
        (self.zeros, self.max) = (self.zeros + other.zeros, self.max.max(other.max));
    }

    /// `None` if there was no value.
    pub(crate) fn distribution(&self) -> Option<Distribution> {
        let mut histogram = self.histogram.clone();
        histogram.saturating_record_n(0, self.zeros);
        let at = |quantile| histogram.value_at_quantile(quantile).min(self.max);
        let bit_length = |value: u64| (u64::BITS - value.leading_zeros()) as usize;
        let mut by_power_of_two = vec![0; bit_length(self.max) + 1];
        for bucket in histogram.iter_recorded() {
            by_power_of_two[bit_length(bucket.value_iterated_to().min(self.max))] +=
                bucket.count_at_value();
        }
        (!histogram.is_empty()).then(|| Distribution {
            samples: histogram.len(),
            p50: at(0.5),
            p90: at(0.9),
            p99: at(0.99),
            p999: at(0.999),
            max: self.max,
            by_power_of_two,
        })
    }
}
