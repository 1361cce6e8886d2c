//! The busy ratio, from a driver's cumulative channel counters.

/// Counters tick in milliseconds, so a shorter span would be mostly rounding.
const MIN_SPAN_MS: u64 = 20;

/// The driver's totals for one channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SurveyTotals {
    pub active_ms: u64,
    pub busy_ms: u64,
}

/// Turns successive readings into ratios.
#[derive(Default)]
pub struct SurveyMeter {
    previous: Option<SurveyTotals>,
}

impl SurveyMeter {
    /// The busy share of the time since the last ratio. `None` leaves the last one standing:
    /// the counters are new, have hardly moved, or were reset.
    pub fn measure(&mut self, reading: SurveyTotals) -> Option<f64> {
        let previous = *self.previous.get_or_insert(reading);
        let active_ms = reading.active_ms.checked_sub(previous.active_ms);
        if active_ms.is_some_and(|ms| ms < MIN_SPAN_MS) {
            return None;
        }
        self.previous = Some(reading);
        let busy_ms = reading.busy_ms.checked_sub(previous.busy_ms)?;
        Some((busy_ms as f64 / active_ms? as f64).min(1.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ratios<const N: usize>(readings: [(u64, u64); N]) -> [Option<f64>; N] {
        let mut meter = SurveyMeter::default();
        readings.map(|(active_ms, busy_ms)| meter.measure(SurveyTotals { active_ms, busy_ms }))
    }

    #[test]
    fn the_ratio_comes_from_differences() {
        assert_eq!(
            ratios([(9000, 100), (9200, 220), (9400, 270)]),
            [None, Some(0.6), Some(0.25)]
        );
    }

    #[test]
    fn equal_readings_give_nothing() {
        assert_eq!(
            ratios([(0, 0), (0, 0), (200, 100), (200, 100)]),
            [None, None, Some(0.5), None]
        );
    }

    #[test]
    fn a_reset_costs_one_reading() {
        assert_eq!(
            ratios([(9000, 5000), (100, 50), (300, 100)]),
            [None, None, Some(0.25)]
        );
    }

    #[test]
    fn the_ratio_never_passes_one() {
        assert_eq!(ratios([(0, 0), (200, 201)]), [None, Some(1.0)]);
    }
}
