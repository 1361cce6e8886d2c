//! What a station tells of itself.

use crate::control::{Grant, LimitedBy, Saturation};
use crate::neighbors::Load;

/// A station's state as of its latest update. [`Grant`] explains the fields that it shares.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Status {
    pub rate_hz: f64,
    pub granted_rate_hz: f64,
    pub permitted_rate_hz: f64,
    pub limited_by: LimitedBy,
    pub price: f64,
    pub total_price: f64,
    pub pressure: f64,
    /// The running mean of the CBR.
    pub channel_load: f64,
    pub foreign_load: f64,
    /// Whether `channel_load` is the radio's busy time, rather than counted airtime.
    pub has_busy_time: bool,
    pub saturation: Option<Saturation>,
    pub neighbors: usize,
    /// Senders heard that carry no price.
    pub foreign_stations: usize,
}

impl Status {
    pub(super) fn new(grant: &Grant, load: &Load, neighbors: usize) -> Self {
        Self {
            rate_hz: grant.rate_hz,
            granted_rate_hz: grant.granted_rate_hz,
            permitted_rate_hz: grant.permitted_rate_hz,
            limited_by: grant.limited_by,
            price: grant.price,
            total_price: grant.total_price,
            pressure: grant.pressure,
            channel_load: load.mean_busy_ratio,
            foreign_load: grant.foreign_load,
            has_busy_time: load.has_busy_time,
            saturation: grant.saturation,
            neighbors,
            foreign_stations: load.foreign_stations,
        }
    }
}
