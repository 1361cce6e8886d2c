//! What a daemon tells of itself and its neighbours.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Notice, RateLimits};

/// The words of `limited_by` that are the daemon's own, and no controller's.
pub(crate) const NOT_SENDING: [&str; 2] = ["link", "listening"];

/// The answer to `status`. Loads are shares of airtime.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Status {
    pub state: State,
    /// The cause and the remedy, while waiting.
    pub waiting_reason: Option<String>,
    pub interface: String,
    pub address: Option<String>,
    /// `"monitor"` or `"interface"`.
    pub receive_path: Option<String>,
    /// `"injection"` or `"interface"`.
    pub send_path: Option<String>,
    /// As the driver reports it.
    pub tx_power_dbm: Option<i32>,
    pub source: String,
    /// Present while the source is `"stack"`.
    pub stack: Option<Stack>,
    /// Present while the source is `"listen"`: the frames on the air, by service.
    pub heard: Option<BTreeMap<String, HeardService>>,
    /// Those in force: `"etsi"` or `"none"`.
    #[serde(default)]
    pub access_rules: String,
    /// How many keys beacons are checked against; with 0, all are believed.
    pub fleet_keys: usize,
    pub algorithm: String,
    pub alpha: f64,
    pub beta: Beta,
    /// The sending rate.
    pub rate_hz: f64,
    pub granted_rate_hz: f64,
    /// The sending rate if the stack offered enough.
    pub permitted_rate_hz: f64,
    /// What sets the rate now. Empty from a daemon that is too old to say.
    #[serde(default)]
    pub limited_by: String,
    #[serde(flatten)]
    pub limits: RateLimits,
    /// How many applications have a say in `limits`.
    pub rate_requests: usize,
    pub price: f64,
    pub total_price: f64,
    pub pressure: f64,
    pub channel_load: f64,
    pub max_channel_load: f64,
    pub foreign_load: f64,
    /// What `channel_load` is measured from: `"frames"` or `"busy-time"`.
    pub load_source: String,
    pub saturation: Option<Saturation>,
    pub neighbors: usize,
    /// Senders heard that carry no price.
    #[serde(default)]
    pub foreign_stations: usize,
    pub position: Option<Position>,
    /// Why a configured source gives no position.
    pub position_problem: Option<String>,
    /// The gravest first.
    #[serde(default)]
    pub warnings: Vec<Notice>,
    pub overrides: Vec<Override>,
    pub counters: Counters,
    /// Frames lost or not believed since the start, by reason.
    pub drops: BTreeMap<String, u64>,
    /// The wall clock at the latest update, in seconds since 1970.
    pub updated_at_s: Option<f64>,
    pub uptime_s: f64,
    pub version: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum State {
    Running,
    Waiting,
}

/// The price step: a number, or `"auto"`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Beta {
    Auto,
    #[serde(untagged)]
    Constant(f64),
}

/// What fills the channel beyond the help of any price.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Saturation {
    ForeignTraffic,
    MinimumRates,
}

impl Saturation {
    pub fn explanation(self) -> &'static str {
        match self {
            Self::ForeignTraffic => "foreign traffic fills the channel",
            Self::MinimumRates => "the minimum rates fill the channel",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Position {
    pub latitude: f64,
    pub longitude: f64,
    pub speed_mps: Option<f64>,
    pub heading_deg: Option<f64>,
}

/// A key that `set` has made differ from the file. Both values are TOML; `None` is unset.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Override {
    pub key: String,
    pub value: Option<String>,
    pub file_value: Option<String>,
}

/// What a stack offers, and what has become of its frames.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Stack {
    pub interface: String,
    /// Its CAMs and GeoNetworking beacons.
    pub offered_rate_hz: f64,
    /// Periodic frames sent with a trailer.
    pub paced: u64,
    /// Periodic frames sent with no room for one.
    pub without_trailer: u64,
    /// Other frames sent.
    pub passed: u64,
    /// Native beacons sent in the stack's silence.
    pub price_beacons: u64,
    /// Received frames handed to the stack.
    pub delivered: u64,
    /// The share of airtime that all its services ask for.
    #[serde(default)]
    pub offered_load: f64,
    /// What they get of that.
    #[serde(default)]
    pub granted_load: f64,
    /// The cause and the remedy, while none of its frames can be read.
    pub problem: Option<String>,
    /// Those that it has offered.
    #[serde(default)]
    pub services: BTreeMap<String, ServiceCounts>,
}

/// What has become of one service's frames.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct ServiceCounts {
    pub offered: u64,
    pub sent: u64,
    pub waiting: u64,
    /// By reason.
    pub dropped: BTreeMap<String, u64>,
    pub airtime_s: f64,
    pub mean_wait_ms: f64,
    pub longest_wait_ms: f64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct HeardService {
    pub frames: u64,
    pub airtime_s: f64,
}

/// Totals since the start.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Counters {
    pub beacons_sent: u64,
    pub beacons_received: u64,
    pub foreign_frames: u64,
    /// Beacons that counted, but with an absurd value cut down.
    pub beacons_clamped: u64,
    pub neighbors_evicted: u64,
}

/// One row of the answer to `neighbors`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Neighbor {
    pub address: String,
    /// The time since its latest beacon was read.
    pub age_s: f64,
    /// `None`, like the rates, from a sender that exchanges busy ratios.
    pub price: Option<f32>,
    pub granted_rate_hz: Option<f32>,
    pub pressure: Option<f64>,
    pub busy_ratio: Option<f32>,
    pub airtime_us: u16,
    pub delivery_ratio: f64,
    pub signal_dbm: Option<i8>,
    /// Whether a link filter makes it count as foreign traffic.
    pub weak: bool,
    pub position: Option<Position>,
    pub distance_m: Option<f64>,
}
