//! The `[control]` table, as values.

use std::ops::RangeInclusive;
use std::time::Duration;

use super::fabric::tuning::Tuning;
use crate::neighbors::{LinkRules, MAX_RATE_HZ, MIN_RATE_HZ, REFERENCE_AIRTIME_S};

pub const RATE_RANGE: RangeInclusive<f64> = MIN_RATE_HZ..=MAX_RATE_HZ;
pub const WEIGHT_RANGE: RangeInclusive<f64> = 0.001..=1000.0;
pub const SAMPLE_PERIOD: Duration = Duration::from_millis(200);

/// The name of a controller in the registry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Algorithm(pub(super) &'static str);

impl Algorithm {
    pub const FABRIC: Self = Self("fabric");

    pub fn name(self) -> &'static str {
        self.0
    }
}

/// The price step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Beta {
    Auto,
    Constant(f64),
}

/// What a vehicle's weight follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Priority {
    Equal,
    Motion,
}

impl Priority {
    pub const ALL: [Self; 2] = [Self::Equal, Self::Motion];

    pub fn name(self) -> &'static str {
        match self {
            Self::Equal => "equal",
            Self::Motion => "motion",
        }
    }
}

/// What a priced controller counts as load.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LoadSource {
    /// The rates in the trailers, and the airtime of other frames that were decoded.
    Frames,
    /// Also the busy time that those do not explain, where the radio reports it.
    BusyTime,
}

impl LoadSource {
    pub const ALL: [Self; 2] = [Self::Frames, Self::BusyTime];

    pub fn name(self) -> &'static str {
        match self {
            Self::Frames => "frames",
            Self::BusyTime => "busy-time",
        }
    }
}

/// How a priced controller treats stations that carry no price.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coexistence {
    /// Among them it takes what ETSI's adaptive DCC would.
    Fair,
    /// It serves them first.
    Yield,
}

impl Coexistence {
    pub const ALL: [Self; 2] = [Self::Fair, Self::Yield];

    pub fn name(self) -> &'static str {
        match self {
            Self::Fair => "fair",
            Self::Yield => "yield",
        }
    }
}

/// A field that is `None` takes its value from the method of the same name, or from the
/// controller's [`PriceSettings`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    pub algorithm: Algorithm,
    pub alpha: f64,
    pub beta: Beta,
    pub anti_flapping: Option<f64>,
    pub initial_price: Option<f64>,
    pub overload_guard: bool,
    pub bound_influence: Option<bool>,
    pub coexistence: Option<Coexistence>,
    pub weight: f64,
    pub priority: Priority,
    pub min_rate: f64,
    pub max_rate: f64,
    pub max_channel_load: f64,
    pub sample_period: Duration,
    pub synchronous: bool,
    /// `None` follows each neighbour's rate.
    pub neighbor_timeout: Option<Duration>,
    pub load_source: Option<LoadSource>,
    /// 0 keeps every link.
    pub min_delivery_ratio: f64,
    pub min_signal_dbm: Option<i8>,
    /// No key sets it. Tests vary it.
    pub tuning: &'static Tuning,
}

impl Settings {
    /// The limit as a load: 781.25 at the default.
    pub fn limit(&self) -> f64 {
        self.max_channel_load / REFERENCE_AIRTIME_S
    }

    pub fn link_rules(&self) -> LinkRules {
        LinkRules {
            timeout: self.neighbor_timeout,
            min_delivery_ratio: self.min_delivery_ratio,
            min_signal_dbm: self.min_signal_dbm,
        }
    }

    /// The lowest rate that prices try to bring about. Neighbours may have a lower `min_rate` than
    /// this vehicle, and the default is the likeliest.
    pub fn slowest_rate(&self) -> f64 {
        self.min_rate.min(Self::default().min_rate)
    }

    pub fn load_source(&self) -> LoadSource {
        let usual = if self.overload_guard {
            LoadSource::BusyTime
        } else {
            LoadSource::Frames
        };
        self.load_source.unwrap_or(usual)
    }

    pub fn coexistence(&self) -> Coexistence {
        let usual = if self.overload_guard {
            Coexistence::Fair
        } else {
            Coexistence::Yield
        };
        self.coexistence.unwrap_or(usual)
    }

    pub fn bound_influence(&self) -> bool {
        self.bound_influence.unwrap_or(self.overload_guard)
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            algorithm: Algorithm::FABRIC,
            alpha: 1.0,
            beta: Beta::Auto,
            anti_flapping: None,
            initial_price: None,
            overload_guard: true,
            bound_influence: None,
            coexistence: None,
            weight: 1.0,
            priority: Priority::Equal,
            min_rate: 1.0,
            max_rate: 10.0,
            max_channel_load: 0.6,
            sample_period: SAMPLE_PERIOD,
            synchronous: false,
            neighbor_timeout: None,
            load_source: None,
            min_delivery_ratio: 0.0,
            min_signal_dbm: None,
            tuning: &Tuning::DEFAULT,
        }
    }
}

/// The keys whose defaults a controller may choose.
#[derive(Clone, Copy, Debug)]
pub struct PriceSettings {
    /// The share of the limit within which the price rests.
    pub anti_flapping: f64,
    pub initial_price: f64,
}

impl PriceSettings {
    pub(super) fn usual(settings: &Settings) -> Self {
        Self {
            anti_flapping: settings.anti_flapping.unwrap_or(match settings.beta {
                Beta::Auto => 0.001,
                // About the published step over the published first price.
                Beta::Constant(_) => 0.022,
            }),
            initial_price: settings.initial_price.unwrap_or(1.252e-3),
        }
    }
}
