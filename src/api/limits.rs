//! What the status and the answer to a rate request share.

use serde::{Deserialize, Serialize};

/// The bounds, in beacons per second, and the weight that are in force.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct RateLimits {
    pub min_rate: f64,
    pub max_rate: f64,
    pub weight: f64,
}
