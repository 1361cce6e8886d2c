//! The reactive approach of ETSI TS 102 687: a rate for each band of the busy ratio.

use super::busy_ratio;
use super::controller::{Controller, Observation};
use super::grant::Grant;

/// The busy ratio at which each state begins, and its rate: table A.1, for frames of up to 1 ms.
/// The configured limit plays no part.
const STATES: [(f64, f64); 5] = [(0.0, 10.0), (0.3, 5.0), (0.4, 2.5), (0.5, 2.0), (0.6, 1.0)];

#[derive(Default)]
pub struct EtsiReactive {
    state: usize,
}

impl Controller for EtsiReactive {
    fn update(&mut self, seen: Observation<'_>) -> Grant {
        let wanted = STATES
            .iter()
            .rposition(|(begins, _)| seen.load.busy_ratio >= *begins)
            .unwrap_or(0);
        self.state = wanted.clamp(self.state.saturating_sub(1), self.state + 1);
        busy_ratio::grant(&seen, STATES[self.state].1)
    }
}
