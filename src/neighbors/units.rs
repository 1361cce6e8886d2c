//! The units that a fleet shares, and the range of what a station can claim.

/// The airtime of the reference beacon: 500 bytes at 6 Mbit/s and 10 MHz. A *size* is an airtime
/// over this one, and a *load* is in reference beacons per second.
pub const REFERENCE_AIRTIME_S: f64 = 768e-6;
/// The highest rate that any config allows.
pub const MAX_RATE_HZ: f64 = 100.0;
/// The lowest rate that any config allows.
pub const MIN_RATE_HZ: f64 = 0.1;
/// Above the price that holds the heaviest weight to the lowest rate at the highest α.
pub const MAX_PRICE: f64 = 1e21;
