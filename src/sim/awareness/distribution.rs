//! Percentiles of many values, in constant memory.

use hdrhistogram::Histogram;

/// Values are kept in ten-thousandths of their unit: 0.1 ms and 0.1 mm.
const STEPS: f64 = 1e4;
/// A percentile is within 0.4% of the true one.
const DIGITS: u8 = 2;

#[derive(Clone)]
pub struct Distribution {
    finite: Histogram<u64>,
}

impl Default for Distribution {
    fn default() -> Self {
        Self {
            finite: Histogram::new(DIGITS).expect("up to 5 digits are allowed"),
        }
    }
}

impl Distribution {
    pub fn add(&mut self, value: f64, times: u32) {
        // The cast caps it, at five days or 430 km.
        let steps = (value * STEPS + 0.5) as u32;
        (self.finite.record_n(steps.into(), times.into())).expect("the histogram grows");
    }

    pub fn merge(&mut self, other: &Self) {
        self.finite.add(&other.finite).expect("the histogram grows");
    }

    pub fn count(&self) -> u64 {
        self.finite.len()
    }

    /// The least value that `share` of all do not exceed, counting `unbounded` more that are infinite.
    pub fn percentile(&self, share: f64, unbounded: u64) -> Option<f64> {
        let (finite, all) = (self.count() as f64, (self.count() + unbounded) as f64);
        let rank = (share * all).ceil();
        (all > 0.0).then(|| {
            if rank > finite {
                return f64::INFINITY;
            }
            let steps = self.finite.value_at_quantile((rank - 0.5) / finite);
            self.finite.median_equivalent(steps) as f64 / STEPS
        })
    }

    pub fn share_over(&self, value: f64) -> Option<f64> {
        let under = self.finite.count_between(0, (value * STEPS).round() as u64);
        (self.count() > 0).then(|| 1.0 - under as f64 / self.count() as f64)
    }
}
