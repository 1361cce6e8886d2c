//! LIMERIC, driven by the highest busy ratio within two hops as PULSAR spreads it.

use super::busy_ratio;
use super::controller::{Controller, Observation};
use super::grant::Grant;
use super::limeric::Limeric;

#[derive(Default)]
pub struct LimericPulsar(Limeric);

impl Controller for LimericPulsar {
    fn update(&mut self, seen: Observation<'_>) -> Grant {
        self.0.follow(busy_ratio::within_two_hops(&seen), &seen)
    }
}
