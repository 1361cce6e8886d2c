//! What the operator asks of the radio.

use std::fmt;
use std::time::Duration;

use crate::wire::Phy;

/// A centre frequency and a width.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WifiChannel {
    pub frequency_mhz: u32,
    pub bandwidth_mhz: u32,
}

impl fmt::Display for WifiChannel {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (centre, width) = (self.frequency_mhz, self.bandwidth_mhz);
        write!(formatter, "{centre} MHz at a width of {width} MHz")
    }
}

/// Where frames are received.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ReceivePath {
    /// Through a monitor interface on an OCB radio that can have one, else on the interface.
    Auto,
    /// Through a monitor interface, or not at all.
    Monitor,
    /// On the interface itself.
    Interface,
}

/// The radio's part of the configuration.
#[derive(Clone, Debug, PartialEq)]
pub struct Settings {
    pub interface: String,
    /// Whether to set a wireless interface up, or to use it as it is.
    pub join_ocb: bool,
    pub frequency_mhz: u32,
    pub phy: Phy,
    /// `None` leaves the power to the driver.
    pub tx_power_dbm: Option<f64>,
    pub receive: ReceivePath,
    /// Whether to send through the monitor interface, where there is one.
    pub may_inject: bool,
    /// Whether nothing will be sent, so that a channel on which that is forbidden will do.
    pub only_listens: bool,
    /// Whether frames may come in bursts, as a stack's events do. If not, the kernel is let queue
    /// only a few, so that a stalled driver has no backlog of stale beacons to send.
    pub sends_bursts: bool,
    /// How often to read the card's busy time.
    pub survey_period: Duration,
}

impl Settings {
    pub fn channel(&self) -> WifiChannel {
        WifiChannel {
            frequency_mhz: self.frequency_mhz,
            bandwidth_mhz: self.phy.bandwidth_mhz(),
        }
    }
}
