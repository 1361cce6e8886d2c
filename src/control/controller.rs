//! What every controller is: neighbours and load in, a grant and its reason out.

use std::time::Duration;

use rand::Rng;

use super::demand::Demand;
use super::grant::Grant;
use super::settings::{Algorithm, PriceSettings, SAMPLE_PERIOD, Settings};
use crate::neighbors::{Load, Neighbor};
use crate::time::Time;
use crate::wire::{Claim, Position};

/// What one vehicle knows at the end of a sample period.
pub struct Observation<'a> {
    pub now: Time,
    pub settings: &'a Settings,
    pub demand: Demand,
    /// The most that the vehicle has to send, if a stack supplies its beacons.
    pub offered_hz: Option<f64>,
    /// Those that claim what this controller claims. It may write their notes.
    pub neighbors: &'a mut [Neighbor],
    pub load: Load,
    /// The grant of the period that has ended.
    pub grant: &'a Grant,
}

/// One vehicle's whole congestion control. Only `update` is required.
pub trait Controller: Send {
    /// Runs once every sample period. The station keeps the rates within the vehicle's bounds.
    fn update(&mut self, seen: Observation<'_>) -> Grant;

    /// Holds until the first update. Its claim says which neighbours this controller understands.
    fn first_grant(&self, settings: &Settings) -> Grant {
        let (local, one_hop) = (0.0, 0.0);
        Grant::unlimited(settings, Claim::BusyRatio { local, one_hop })
    }

    /// Runs just before `update`.
    fn locate(&mut self, _position: Option<Position>) {}

    /// A neighbour's beacon has just arrived.
    fn hear(&mut self, _neighbor: &mut Neighbor, _grant: &Grant) {}

    /// The claim and the pressure, in thousandths, for a beacon that goes out now.
    fn announce(&mut self, grant: &Grant) -> (Claim, u16) {
        (grant.claim, 0)
    }

    /// The vehicle has a new address. Nothing that it announces may tie that to the old one.
    fn change_pseudonym(&mut self, _settings: &Settings) {}

    /// Prepares for the `new` settings, and says whether it can carry on under them. If it cannot,
    /// the controller that they name starts afresh.
    fn carry_on(&mut self, change: Reconfiguration<'_>) -> bool {
        change.old.algorithm == change.new.algorithm
    }

    #[allow(dead_code, reason = "no Linux card sets the power of each frame")]
    fn shaper(&mut self) -> Option<&mut dyn FrameShaper> {
        None
    }
}

/// The part of a controller that times single beacons, and sets their power.
pub trait FrameShaper {
    /// Whether a beacon must go now, and not when it is `due`.
    fn wants_early(&mut self, now: Time, position: Position, due: Time, rng: &mut dyn Rng) -> bool;

    /// A beacon with this position goes now.
    fn shape(&mut self, now: Time, position: Position, rng: &mut dyn Rng) -> Shaping;
}

pub struct Shaping {
    pub power_dbm: f64,
    /// Added to the interval until the next beacon.
    pub delay_s: f64,
}

pub struct Reconfiguration<'a> {
    pub old: &'a Settings,
    pub new: &'a Settings,
    /// Under the old settings.
    pub demand: Demand,
    pub neighbors: &'a mut [Neighbor],
    pub grant: &'a mut Grant,
}

/// A controller's entry in the registry.
pub struct Recipe {
    pub algorithm: Algorithm,
    pub start: fn(&Settings) -> Box<dyn Controller>,
    pub price_settings: fn(&Settings) -> PriceSettings,
    /// The default of `sample_period_ms`.
    pub sample_period: Duration,
    /// Of the keys that only some controllers read, those that this one does.
    pub reads: &'static [&'static str],
}

impl Recipe {
    /// For a controller that always starts the same way.
    pub const fn of<C: Controller + Default + 'static>(name: &'static str) -> Self {
        Self {
            algorithm: Algorithm(name),
            start: |_| Box::new(C::default()),
            price_settings: PriceSettings::usual,
            sample_period: SAMPLE_PERIOD,
            reads: &["min_rate", "max_channel_load"],
        }
    }

    pub const fn reading(self, reads: &'static [&'static str]) -> Self {
        Self { reads, ..self }
    }
}
