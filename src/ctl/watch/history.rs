//! The rate and the CBR of the last hours.

use std::collections::VecDeque;

/// Enough for the longest span on a wide terminal.
const KEPT_S: f64 = 4.0 * 3600.0;

#[derive(Clone, Copy)]
pub(super) struct ChartPoint {
    /// Since the view was opened.
    pub at_s: f64,
    pub rate_hz: f64,
    pub busy_ratio: f64,
}

#[derive(Default)]
pub(super) struct History(VecDeque<ChartPoint>);

impl History {
    pub fn add(&mut self, reading: ChartPoint) {
        let old = self.0.partition_point(|it| it.at_s < reading.at_s - KEPT_S);
        self.0.drain(..old);
        self.0.push_back(reading);
    }

    /// The means of `count` steps up to now, with `None` where the daemon was out of sight.
    pub fn columns(
        &self,
        now_s: f64,
        step_s: f64,
        count: usize,
        figure: impl Fn(&ChartPoint) -> f64,
    ) -> Vec<Option<f64>> {
        // On a fixed grid, the past keeps its shape as it moves left.
        let age = |at_s: f64| ((now_s / step_s).floor() - (at_s / step_s).floor()) as usize;
        let mut sums = vec![(0.0, 0.0); count];
        for reading in self.0.iter().rev().take_while(|it| age(it.at_s) < count) {
            let (sum, readings) = &mut sums[count - 1 - age(reading.at_s)];
            *sum += figure(reading);
            *readings += 1.0;
        }
        let mean = |(sum, readings): (f64, f64)| (readings > 0.0).then(|| sum / readings);
        sums.into_iter().map(mean).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_column_is_a_mean_and_an_outage_a_gap() {
        let mut history = History::default();
        for (at_s, rate_hz) in [(1.0, 9.0), (11.0, 2.0), (19.0, 4.0), (31.0, 8.0)] {
            let busy_ratio = 0.0;
            history.add(ChartPoint {
                at_s,
                rate_hz,
                busy_ratio,
            });
        }
        let columns = history.columns(35.0, 10.0, 3, |it| it.rate_hz);
        assert_eq!(columns, [Some(3.0), None, Some(8.0)]);
    }
}
