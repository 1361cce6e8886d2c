//! The list of keys, and a config written out again.

use super::error::{excerpt, nearest};
use super::sections::{ACCESS_RULES, BEACON_SOURCES, POSITION_SOURCES, RECEIVES, SENDS, SETUPS};
use super::{Config, Error, Origin};
use crate::control::{Beta, price_settings};
use std::fmt;
use std::path::Path;
use std::time::Duration;
use toml::Value;

pub(super) const TABLES: [&str; 6] = ["radio", "beacon", "control", "position", "api", "security"];

/// A key's value in a config; `None` while it is unset.
type Getter = fn(&Config) -> Option<Value>;

/// Every key, in the order of the sample file.
#[rustfmt::skip]
const KEYS: &[(&str, Getter)] = &[
    ("radio.interface", |c| set(&*c.radio.interface)),
    ("radio.setup", |c| named(&SETUPS, c.radio.join_ocb)),
    ("radio.frequency_mhz", |c| set(c.radio.frequency_mhz)),
    ("radio.bandwidth_mhz", |c| set(c.radio.phy.bandwidth_mhz())),
    ("radio.bitrate_mbps", |c| set(c.radio.phy.bitrate_mbps())),
    ("radio.tx_power_dbm", |c| set(c.radio.tx_power_dbm?)),
    ("radio.receive", |c| named(&RECEIVES, c.radio.receive)),
    ("radio.send", |c| named(&SENDS, c.radio.may_inject)),
    ("radio.access_rules", |c| named(&ACCESS_RULES, c.radio.access_rules)),
    ("beacon.source", |c| named(&BEACON_SOURCES, c.beacon.source)),
    ("beacon.size", |c| set(c.beacon.size as i64)),
    ("beacon.stack_interface", |c| set(&*c.beacon.stack_interface)),
    ("control.algorithm", |c| set(c.control.algorithm.name())),
    ("control.alpha", |c| set(c.control.alpha)),
    ("control.beta", |c| beta(c.control.beta)),
    ("control.anti_flapping", |c| set(price_settings(&c.control).anti_flapping)),
    ("control.initial_price", |c| set(price_settings(&c.control).initial_price)),
    ("control.overload_guard", |c| set(c.control.overload_guard)),
    ("control.bound_influence", |c| set(c.control.bound_influence())),
    ("control.coexistence", |c| set(c.control.coexistence().name())),
    ("control.weight", |c| set(c.control.weight)),
    ("control.priority", |c| set(c.control.priority.name())),
    ("control.min_rate", |c| set(c.control.min_rate)),
    ("control.max_rate", |c| set(c.control.max_rate)),
    ("control.max_channel_load", |c| set(c.control.max_channel_load)),
    ("control.sample_period_ms", |c| millis(c.control.sample_period)),
    ("control.synchronous", |c| set(c.control.synchronous)),
    ("control.neighbor_timeout_ms", |c| millis(c.control.neighbor_timeout?)),
    ("control.load_source", |c| set(c.control.load_source().name())),
    ("control.min_delivery_ratio", |c| set(c.control.min_delivery_ratio)),
    ("control.min_signal_dbm", |c| set(c.control.min_signal_dbm?)),
    ("position.source", |c| named(&POSITION_SOURCES, c.position.source)),
    ("position.gpsd", |c| set(&*c.position.gpsd)),
    ("position.latitude", |c| set(c.position.fixed?.latitude())),
    ("position.longitude", |c| set(c.position.fixed?.longitude())),
    ("position.speed_mps", |c| set(c.position.fixed?.speed_mps()?)),
    ("position.heading_deg", |c| set(c.position.fixed?.heading_deg()?)),
    ("api.socket", |c| path(&c.api.socket)),
    ("api.metrics", |c| set(c.api.metrics?.to_string())),
    ("security.key_file", |c| path(c.security.key_file.as_ref()?)),
    ("security.max_clock_skew_ms", |c| millis(c.security.max_clock_skew?)),
];

impl Config {
    /// Every dotted key with its effective value, which is `None` while the key is unset.
    pub fn entries(&self) -> impl Iterator<Item = (&'static str, Option<Value>)> {
        KEYS.iter().map(|(key, get)| (*key, get(self)))
    }
}

/// A config file that gives this very config.
impl fmt::Display for Config {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for table in TABLES {
            let gap = if table == TABLES[0] { "" } else { "\n" };
            writeln!(out, "{gap}[{table}]")?;
            for (key, value) in self.entries().filter(|(key, _)| split(key).0 == table) {
                match value {
                    Some(value) => writeln!(out, "{} = {value}", split(key).1)?,
                    None => writeln!(out, "# {} is not set", split(key).1)?,
                }
            }
        }
        Ok(())
    }
}

/// The dotted key that `typed` names. The table may be left out where the rest is unique.
pub fn full_key(typed: &str, origin: &Origin) -> Result<&'static str, Error> {
    let lowercase = typed.to_lowercase();
    let matches: Vec<_> = all()
        .filter(|key| *key == lowercase || split(key).1 == lowercase)
        .collect();
    let hint = match matches.as_slice() {
        [key] => return Ok(key),
        [] => match nearest(split(&lowercase).1, all().map(|key| split(key).1)) {
            Some(name) => {
                let keys: Vec<_> = all().filter(|key| split(key).1 == name).collect();
                format!("did you mean `{}`?", keys.join("` or `"))
            }
            None => "`fabricd --check` lists every key".into(),
        },
        several => format!("did you mean `{}`?", several.join("` or `")),
    };
    Err(origin.error(format!("unknown key `{}`; {hint}", excerpt(typed))))
}

/// The dotted keys that `typed` may stand for, with no table or with an underscore after it.
pub(super) fn resembling(typed: &str) -> impl Iterator<Item = &'static str> {
    let bare = typed
        .split_once('_')
        .filter(|(table, _)| TABLES.contains(table));
    let name = nearest(
        bare.map_or(typed, |(_, name)| name),
        all().map(|key| split(key).1),
    );
    all().filter(move |key| Some(split(key).1) == name)
}

/// The tables that have a key of this name.
pub fn tables_of(name: &str) -> impl Iterator<Item = &'static str> {
    all()
        .map(split)
        .filter(move |(_, key)| *key == name)
        .map(|(table, _)| table)
}

/// A dotted key's table and name.
pub(super) fn split(key: &str) -> (&str, &str) {
    key.split_once('.').unwrap_or(("", key))
}

fn all() -> impl Iterator<Item = &'static str> {
    KEYS.iter().map(|(key, _)| *key)
}

fn set(value: impl Into<Value>) -> Option<Value> {
    Some(value.into())
}

fn named<T: PartialEq>(options: &[(&str, T)], chosen: T) -> Option<Value> {
    set(options.iter().find(|(_, option)| *option == chosen)?.0)
}

fn beta(beta: Beta) -> Option<Value> {
    match beta {
        Beta::Auto => set("auto"),
        Beta::Constant(step) => set(step),
    }
}

fn millis(span: Duration) -> Option<Value> {
    set(span.as_millis() as i64)
}

fn path(path: &Path) -> Option<Value> {
    set(path.display().to_string())
}
