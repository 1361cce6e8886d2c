//! The daemon's config as plain values, table by table.

use crate::station::{self, AccessRules, BeaconSource};
use crate::wire::{Phy, Position};
use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

pub(super) const SETUPS: [(&str, bool); 2] = [("auto", true), ("none", false)];
pub(super) const SENDS: [(&str, bool); 2] = [("auto", true), ("interface", false)];
pub(super) const RECEIVES: [(&str, Receive); 3] = [
    ("auto", Receive::Auto),
    ("monitor", Receive::Monitor),
    ("interface", Receive::Interface),
];
pub const ACCESS_RULES: [(&str, AccessRules); 3] = [
    ("auto", AccessRules::Auto),
    ("etsi", AccessRules::Etsi),
    ("none", AccessRules::None),
];
pub(super) const BEACON_SOURCES: [(&str, BeaconSource); 3] = [
    ("native", BeaconSource::Native),
    ("stack", BeaconSource::Stack),
    ("listen", BeaconSource::Listen),
];
pub(super) const POSITION_SOURCES: [(&str, PositionSource); 3] = [
    ("none", PositionSource::None),
    ("fixed", PositionSource::Fixed),
    ("gpsd", PositionSource::Gpsd),
];

#[derive(Clone, Debug, PartialEq)]
pub struct Config {
    pub radio: RadioSection,
    pub beacon: BeaconSection,
    pub control: crate::control::Settings,
    pub position: Positioning,
    pub api: Api,
    pub security: SecuritySection,
}

#[derive(Clone, Debug, PartialEq)]
pub struct RadioSection {
    pub interface: String,
    /// `setup = "auto"`.
    pub join_ocb: bool,
    pub frequency_mhz: u32,
    pub phy: Phy,
    pub tx_power_dbm: Option<f64>,
    pub receive: Receive,
    /// `send = "auto"`.
    pub may_inject: bool,
    pub access_rules: AccessRules,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Receive {
    Auto,
    Monitor,
    Interface,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BeaconSection {
    pub source: BeaconSource,
    /// Bytes after the Ethernet header, the trailer and its extension included.
    pub size: usize,
    pub stack_interface: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Positioning {
    pub source: PositionSource,
    /// `HOST:PORT`.
    pub gpsd: String,
    /// Always set when the source is [`PositionSource::Fixed`].
    pub fixed: Option<Position>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PositionSource {
    None,
    Fixed,
    Gpsd,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Api {
    pub socket: PathBuf,
    pub metrics: Option<SocketAddr>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SecuritySection {
    pub key_file: Option<PathBuf>,
    pub max_clock_skew: Option<Duration>,
}

impl Config {
    pub fn station_settings(&self) -> station::Settings {
        station::Settings {
            control: self.control,
            phy: self.radio.phy,
            source: self.beacon.source,
            access_rules: self.radio.access_rules,
            beacon_bytes: self.beacon.size,
            max_clock_skew: self.security.max_clock_skew,
        }
    }
}
