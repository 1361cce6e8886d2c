//! Requests, replies and events.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Hex, Position, Status};

/// The longest request line. The largest payload that 802.11 carries takes 4.6 kB as hex.
pub(crate) const MAX_REQUEST_BYTES: usize = 8192;

/// What a client asks. The empty braces make serde refuse unknown fields there too.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "command", rename_all = "snake_case", deny_unknown_fields)]
pub(crate) enum Request {
    Status {},
    Neighbors {},
    Config {},
    Subscribe {
        topic: Topic,
    },
    Reload {},
    Set {
        key: String,
        value: serde_json::Value,
    },
    #[serde(rename = "request_rate")]
    Rate(RateRequest),
    /// Counts as the radio's own report.
    ReportBusyRatio {
        busy_ratio: f64,
    },
    /// An empty payload gives the beacon back.
    SetPayload {
        payload_hex: Hex,
    },
}

impl Request {
    /// Parses one line of the protocol.
    pub fn parse(line: &[u8]) -> Result<Self, Refusal> {
        serde_json::from_slice(line).map_err(|error| {
            let example = r#"{"command":"status"}"#;
            let message = format!("{error}; send one JSON object a line, such as {example}");
            Refusal::new(ErrorCode::BadRequest, message)
        })
    }

    /// Whether the request changes anything, and so needs a trusted peer.
    pub fn is_change(&self) -> bool {
        !matches!(
            self,
            Self::Status {} | Self::Neighbors {} | Self::Config {} | Self::Subscribe { .. }
        )
    }
}

/// A stream of events.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Topic {
    Rate,
    Status,
    Beacons,
}

/// An application's wishes. What it leaves out stays as configured.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct RateRequest {
    pub min_rate: Option<f64>,
    pub max_rate: Option<f64>,
    pub weight: Option<f64>,
}

impl RateRequest {
    /// Such a request withdraws the one before.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

/// What the `rate` topic carries.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub(crate) struct Rates {
    pub rate_hz: f64,
    pub permitted_rate_hz: f64,
    /// `None` while nothing can be sent.
    pub gate_opens_in_ms: Option<f64>,
}

/// The config in force, as a file that would give it.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct ConfigText {
    pub toml: String,
}

/// What `reload` or `set` did.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Changes {
    pub changes: Vec<Change>,
    /// Of settings that have no effect: all after a reload, and the new ones after `set`.
    #[serde(default)]
    pub warnings: Vec<String>,
}

impl fmt::Display for Changes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.changes.is_empty() {
            return f.write_str("nothing changed");
        }
        let changes: Vec<_> = self.changes.iter().map(Change::to_string).collect();
        f.write_str(&changes.join(", "))
    }
}

/// One key's old and new value, as TOML. `None` is an unset key.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Change {
    pub key: String,
    pub old: Option<String>,
    pub new: Option<String>,
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [old, new] = [&self.old, &self.new].map(|value| value.as_deref().unwrap_or("unset"));
        write!(f, "{}: {old} -> {new}", self.key)
    }
}

/// The answer to one request.
#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Reply<T> {
    Result(T),
    Error(Refusal),
}

/// Why a request was refused. A refused request changes nothing.
#[derive(Debug, Serialize, Deserialize, thiserror::Error)]
#[error("{message}")]
pub(crate) struct Refusal {
    pub code: ErrorCode,
    pub message: String,
}

impl Refusal {
    pub fn new(code: ErrorCode, message: impl ToString) -> Self {
        let message = message.to_string();
        Self { code, message }
    }
}

/// The part of a refusal that programs can match on.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum ErrorCode {
    BadRequest,
    TooLong,
    Forbidden,
    InvalidValue,
    InvalidConfig,
    Unavailable,
}

/// A line that a subscriber gets unasked.
#[derive(Debug, Serialize)]
#[serde(tag = "event", rename_all = "snake_case")]
pub(crate) enum Event<'a> {
    Rate(Rates),
    Status(&'a Status),
    Beacon {
        address: String,
        position: Option<Position>,
        signal_dbm: Option<i8>,
        payload_hex: Hex,
    },
    /// The subscriber read too slowly, and lost this many beacons.
    Missed {
        beacons: u64,
    },
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_misspelt_field_is_named_instead_of_ignored() {
        for (line, named) in [
            (r#"{"command":"request_rate","min_rat":5}"#, "min_rat"),
            (r#"{"command":"status","verbose":true}"#, "verbose"),
            (r#"{"command":"stats"}"#, "`status`"),
            (r#"{"command":"subscribe","topic":"rates"}"#, "`rate`"),
        ] {
            let refusal = Request::parse(line.as_bytes()).unwrap_err();
            assert!(refusal.message.contains(named), "{refusal}");
        }
    }

    #[test]
    fn the_deepest_nesting_that_fits_is_refused() {
        let line = format!(r#"{{"command":"set","value":{}"#, "[".repeat(8000));
        assert!(Request::parse(line.as_bytes()).is_err());
    }
}
