//! The reactive approach of ETSI TS 102 687: a rate for each band of the busy ratio.

use super::busy_ratio;
use super::controller::{Controller, Observation, Recipe};
use super::grant::Grant;

pub const REACTIVE: Recipe = Recipe::of::<EtsiReactive>("etsi-reactive").reading(&["min_rate"]);
pub const REACTIVE_A2: Recipe = Recipe {
    start: |_| {
        Box::new(EtsiReactive {
            table: TABLE_A2,
            state: 0,
        })
    },
    ..Recipe::of::<EtsiReactive>("etsi-reactive-a2").reading(REACTIVE.reads)
};

/// The busy ratio at which each state begins, and its rate. The configured limit plays no part.
type States = [(f64, f64); 5];

/// For frames of up to 1 ms.
const TABLE_A1: States = [(0.0, 10.0), (0.3, 5.0), (0.4, 2.5), (0.5, 2.0), (0.6, 1.0)];
/// For frames of up to 0.5 ms.
const TABLE_A2: States = [
    (0.0, 20.0),
    (0.3, 10.0),
    (0.4, 5.0),
    (0.5, 4.0),
    (0.65, 1.0),
];

struct EtsiReactive {
    table: States,
    state: usize,
}

impl Default for EtsiReactive {
    fn default() -> Self {
        Self {
            table: TABLE_A1,
            state: 0,
        }
    }
}

impl Controller for EtsiReactive {
    fn update(&mut self, seen: Observation<'_>) -> Grant {
        let wanted = self
            .table
            .iter()
            .rposition(|(begins, _)| seen.load.busy_ratio >= *begins)
            .unwrap_or(0);
        self.state = wanted.clamp(self.state.saturating_sub(1), self.state + 1);
        busy_ratio::grant(&seen, self.table[self.state].1)
    }
}
