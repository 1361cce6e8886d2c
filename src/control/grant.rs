//! What a controller allows its vehicle, and why.

use super::demand::Demand;
use super::settings::Settings;
use crate::wire::Claim;

/// An overload beyond the dead band and this much noise is real.
const NOISE: f64 = 0.005;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grant {
    /// The sending rate.
    pub rate_hz: f64,
    /// The rate before any guard.
    pub granted_rate_hz: f64,
    /// The sending rate if the stack offered enough.
    pub permitted_rate_hz: f64,
    pub limited_by: LimitedBy,
    /// What the vehicle tells its neighbours.
    pub claim: Claim,
    pub price: f64,
    /// The own price and the neighbours', as far as they are believed.
    pub total_price: f64,
    /// The load over what the limit leaves for it.
    pub pressure: f64,
    /// The share of airtime that is served before beacons.
    pub foreign_load: f64,
    pub saturation: Option<Saturation>,
    /// The share of its interval by which each native beacon may shift the phase of the next.
    pub phase_drift: f64,
}

impl Grant {
    /// The highest rate.
    pub fn unlimited(settings: &Settings, claim: Claim) -> Self {
        Self {
            rate_hz: settings.max_rate,
            granted_rate_hz: settings.max_rate,
            permitted_rate_hz: settings.max_rate,
            limited_by: LimitedBy::MaxRate,
            claim,
            price: 0.0,
            total_price: 0.0,
            pressure: 0.0,
            foreign_load: 0.0,
            saturation: None,
            phase_drift: 0.0,
        }
    }

    /// Within the vehicle's bounds and its stack's offer, which become the reason where they bind.
    pub fn bounded(self, demand: Demand, offered_hz: Option<f64>) -> Self {
        let offering = demand.offering(offered_hz);
        let rate_hz = offering.bounded(self.rate_hz);
        let limited_by = if rate_hz >= demand.max_rate_hz {
            LimitedBy::MaxRate
        } else if rate_hz >= offering.max_rate_hz {
            LimitedBy::Offer
        } else if rate_hz <= offering.min_rate_hz {
            LimitedBy::MinRate
        } else {
            self.limited_by
        };
        Self {
            rate_hz,
            granted_rate_hz: offering.bounded(self.granted_rate_hz),
            permitted_rate_hz: demand.bounded(self.permitted_rate_hz),
            limited_by,
            ..self
        }
    }
}

/// What sets the sending rate. `docs/api.md` explains each name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LimitedBy {
    MaxRate,
    MinRate,
    Offer,
    Price,
    OverloadGuard,
    GivingWay,
    InfluenceBound,
    BusyRatio,
    Coexistence,
    Density,
    AccessRules,
}

impl LimitedBy {
    pub const ALL: &[Self] = &[
        Self::MaxRate,
        Self::MinRate,
        Self::Offer,
        Self::Price,
        Self::OverloadGuard,
        Self::GivingWay,
        Self::InfluenceBound,
        Self::BusyRatio,
        Self::Coexistence,
        Self::Density,
        Self::AccessRules,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::MaxRate => "max_rate",
            Self::MinRate => "min_rate",
            Self::Offer => "offer",
            Self::Price => "price",
            Self::OverloadGuard => "overload_guard",
            Self::GivingWay => "giving_way",
            Self::InfluenceBound => "influence_bound",
            Self::BusyRatio => "busy_ratio",
            Self::Coexistence => "coexistence",
            Self::Density => "density",
            Self::AccessRules => "access_rules",
        }
    }
}

/// What fills the channel beyond the help of any controller.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Saturation {
    ForeignTraffic,
    MinimumRates,
}

/// What a controller knows of a full channel.
pub(super) struct Crowding {
    /// A pressure this far over 1 is no overload.
    pub dead_band: f64,
    /// Whether beacons alone exceed the limit.
    pub by_beacons: bool,
    /// Whether the neighbourhood would not fit even at its slowest.
    pub is_hopeless: bool,
}

impl Crowding {
    pub fn saturation(&self, grant: &Grant, settings: &Settings) -> Option<Saturation> {
        let overloaded = grant.pressure > 1.0 + self.dead_band.max(NOISE);
        let at_the_minimum = grant.granted_rate_hz <= settings.min_rate * (1.0 + NOISE);
        if grant.foreign_load >= settings.max_channel_load {
            Some(Saturation::ForeignTraffic)
        } else if overloaded && (at_the_minimum || self.is_hopeless) {
            Some(if self.by_beacons {
                Saturation::MinimumRates
            } else {
                Saturation::ForeignTraffic
            })
        } else {
            None
        }
    }
}
