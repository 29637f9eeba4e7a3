use hdrhistogram::Histogram;

use crate::summary::Distribution;

/// Values gathered in memory that does not grow with their number.
#[derive(Debug)]
pub(crate) struct Samples {
    histogram: Histogram<u64>,
    max: u64,
}

impl Default for Samples {
    fn default() -> Self {
        let histogram = Histogram::new_with_max(u64::MAX / 2, 2).expect("the limits are valid");
        Self { histogram, max: 0 }
    }
}

impl Samples {
    #[inline]
    pub(crate) fn record(&mut self, value: u64) {
        self.histogram.saturating_record(value);
        self.max = self.max.max(value);
    }

    /// `None` if there was no value.
    pub(crate) fn distribution(&self) -> Option<Distribution> {
        let at = |quantile| self.histogram.value_at_quantile(quantile).min(self.max);
        let bit_length = |value: u64| (u64::BITS - value.leading_zeros()) as usize;
        let mut by_power_of_two = vec![0; bit_length(self.max) + 1];
        for bucket in self.histogram.iter_recorded() {
            by_power_of_two[bit_length(bucket.value_iterated_to().min(self.max))] +=
                bucket.count_at_value();
        }
        (!self.histogram.is_empty()).then(|| Distribution {
            samples: self.histogram.len(),
            p50: at(0.5),
            p90: at(0.9),
            p99: at(0.99),
            p999: at(0.999),
            max: self.max,
            by_power_of_two,
        })
    }
}
