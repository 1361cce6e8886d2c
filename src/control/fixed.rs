//! No control: always the highest rate.

use super::busy_ratio;
use super::controller::{Controller, Observation};
use super::grant::Grant;

#[derive(Default)]
pub struct Fixed;

impl Controller for Fixed {
    fn update(&mut self, seen: Observation<'_>) -> Grant {
        busy_ratio::grant(&seen, seen.demand.max_rate_hz)
    }
}
