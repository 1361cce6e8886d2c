//! What is measured at a vehicle's antenna.

use std::collections::VecDeque;

/// Two of the longest intervals between CAMs.
const WINDOW_NS: u64 = 2_000_000_000;

/// Turns a radio's running total of busy time into ratios.
#[derive(Clone, Copy)]
pub struct BusyGauge {
    pub since_ns: u64,
    pub busy_ns: u64,
}

impl BusyGauge {
    /// The ratio since the last reading.
    pub fn read(&mut self, now_ns: u64, busy_ns: u64) -> f64 {
        let last = std::mem::replace(
            self,
            Self {
                since_ns: now_ns,
                busy_ns,
            },
        );
        (busy_ns - last.busy_ns) as f64 / (now_ns - last.since_ns).max(1) as f64
    }
}

/// A sum per second, over the latest frames.
#[derive(Default)]
pub struct RateGauge {
    /// Times and amounts. The first only marks where the window begins.
    frames: VecDeque<(u64, f64)>,
}

impl RateGauge {
    pub fn add(&mut self, now_ns: u64, amount: f64) {
        self.frames.push_back((now_ns, amount));
        while (self.frames.get(1)).is_some_and(|(at_ns, _)| at_ns + WINDOW_NS < now_ns) {
            self.frames.pop_front();
        }
    }

    /// It spans whole intervals, so that a steady rate reads exactly.
    pub fn read(&self, now_ns: u64) -> f64 {
        let old = (self.frames).partition_point(|(at_ns, _)| at_ns + WINDOW_NS < now_ns);
        let first = old.max(1);
        let (Some((first_ns, _)), Some((last_ns, _))) =
            (self.frames.get(first), self.frames.back())
        else {
            return 0.0;
        };
        let span_ns = (last_ns - self.frames[first - 1].0).max(now_ns - first_ns);
        let sum: f64 = self.frames.range(first..).map(|(_, amount)| amount).sum();
        // A stack's first frames may come at once.
        sum / (span_ns.max(WINDOW_NS / 4) as f64 / 1e9)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_steady_rate_reads_exactly_at_every_phase_and_silence_reads_as_nothing() {
        for interval_ms in [100, 230, 1000] {
            let mut gauge = RateGauge::default();
            for now_ms in 0..10_000 {
                if now_ms % interval_ms == 0 {
                    gauge.add(now_ms * 1_000_000, 1.0);
                }
                let error = gauge.read(now_ms * 1_000_000) - 1e3 / interval_ms as f64;
                assert!(
                    now_ms < 1000 || error.abs() < 1e-9,
                    "{error} at {now_ms} ms"
                );
            }
            assert_eq!(gauge.read(12_000_000_000), 0.0);
        }
    }
}
