//! All that configures a station.

use std::time::Duration;

use crate::control;
use crate::wire::Phy;

/// Where a station's frames come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BeaconSource {
    Native,
    Stack,
    /// It sends nothing.
    Listen,
}

/// Whether every frame is held to ETSI EN 302 571.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AccessRules {
    /// In the ITS band.
    Auto,
    Etsi,
    None,
}

impl AccessRules {
    /// `frequency_mhz` is `None` on a link that is not wireless.
    pub(super) fn apply_at(self, frequency_mhz: Option<u32>) -> bool {
        match self {
            Self::Auto => frequency_mhz.is_some_and(|mhz| (5855..=5925).contains(&mhz)),
            Self::Etsi => true,
            Self::None => false,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    pub control: control::Settings,
    pub phy: Phy,
    pub source: BeaconSource,
    pub access_rules: AccessRules,
    /// Of a native beacon after its Ethernet header, or a first guess at a stack's.
    pub beacon_bytes: usize,
    /// How far the time stamp of a sealed beacon may be from the wall clock.
    pub max_clock_skew: Option<Duration>,
}

impl Settings {
    pub fn beacon_airtime_us(&self) -> u32 {
        self.phy.airtime_us(self.beacon_bytes)
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            control: control::Settings::default(),
            phy: Phy::default(),
            source: BeaconSource::Native,
            access_rules: AccessRules::Auto,
            beacon_bytes: 500,
            max_clock_skew: None,
        }
    }
}
