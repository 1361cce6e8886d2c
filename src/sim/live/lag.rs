//! How far the simulation runs behind the clock.

use serde::Serialize;

/// The least gap between two frames of a station under EN 302 571. A frame that is later than
/// this can change places with the next, and the daemon's view of the load starts to blur.
pub const SPOILING_LAG_MS: f64 = 25.0;

/// A bin is a sixteenth of a doubling wide, which is 4.4%.
const BINS_PER_DOUBLING: f64 = 16.0;
/// From a microsecond to an hour.
const BINS: usize = 512;

/// The distribution of a delay.
pub struct Lateness {
    weights: [u64; BINS],
    longest_ns: u64,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct DelaySummary {
    pub median_ms: f64,
    pub p99_ms: f64,
    pub max_ms: f64,
}

impl Default for Lateness {
    fn default() -> Self {
        Self {
            weights: [0; BINS],
            longest_ns: 0,
        }
    }
}

impl Lateness {
    pub fn add(&mut self, delay_ns: u64, weight: u64) {
        let bin = ((delay_ns as f64 / 1e3).log2() * BINS_PER_DOUBLING).ceil() as usize;
        self.weights[bin.min(BINS - 1)] += weight;
        self.longest_ns = self.longest_ns.max(delay_ns);
    }

    /// Percentiles are rounded up to the end of their bin.
    pub fn summary(&self) -> Option<DelaySummary> {
        let total: u64 = self.weights.iter().sum();
        let max_ms = self.longest_ns as f64 / 1e6;
        let percentile_ms = |share: f64| {
            let mut below = 0;
            let bin = self.weights.iter().position(|weight| {
                below += weight;
                below > 0 && below as f64 >= share * total as f64
            })?;
            Some(((bin as f64 / BINS_PER_DOUBLING).exp2() / 1e3).min(max_ms))
        };
        Some(DelaySummary {
            median_ms: percentile_ms(0.5)?,
            p99_ms: percentile_ms(0.99)?,
            max_ms,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_are_never_too_low_and_at_most_a_bin_too_high() {
        let mut delays = Lateness::default();
        assert!(delays.summary().is_none());
        (0..=1000).for_each(|tenths| delays.add(tenths * 100_000, 1));
        let summary = delays.summary().unwrap();
        assert!((50.0..52.3).contains(&summary.median_ms), "{summary:?}");
        assert!((99.0..=100.0).contains(&summary.p99_ms), "{summary:?}");
    }
}
