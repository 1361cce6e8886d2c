//! The daemon's state in the words of the control socket.

use std::collections::BTreeMap;

use super::clock;
use super::driver::Driver;
use super::listing::{Listing, position};
use crate::api::{self, Ailment, NOT_SENDING, Notice, State, Status};
use crate::control::{Beta, LoadSource, Saturation};
use crate::neighbors::Flaw;
use crate::station::{self, BeaconSource};

impl Driver {
    pub fn status(&self) -> Status {
        let (config, station) = (&self.config, &self.station);
        let latest = self.figures();
        let waiting_reason = self.waiting_reason();
        let load_source = if latest.has_busy_time {
            LoadSource::BusyTime
        } else {
            LoadSource::Frames
        };
        Status {
            state: match waiting_reason {
                Some(_) => State::Waiting,
                None => State::Running,
            },
            waiting_reason,
            interface: config.radio.interface.clone(),
            address: self.air.up().map(|_| station.address().to_string()),
            receive_path: self.air.radio.receive_path().map(Into::into),
            send_path: self.air.radio.send_path().map(Into::into),
            tx_power_dbm: self.air.radio.tx_power_dbm(),
            source: match config.beacon.source {
                BeaconSource::Native => "native".into(),
                BeaconSource::Stack => "stack".into(),
                BeaconSource::Listen => "listen".into(),
            },
            stack: self.stack_status(),
            heard: self.heard_services(),
            access_rules: if station.keeps_access_rules() {
                "etsi"
            } else {
                "none"
            }
            .into(),
            fleet_keys: station.key_count(),
            algorithm: config.control.algorithm.name().into(),
            alpha: config.control.alpha,
            beta: match config.control.beta {
                Beta::Auto => api::Beta::Auto,
                Beta::Constant(step) => api::Beta::Constant(step),
            },
            rate_hz: latest.rate_hz,
            granted_rate_hz: latest.granted_rate_hz,
            permitted_rate_hz: latest.permitted_rate_hz,
            limited_by: self.silence().unwrap_or(latest.limited_by.name()).into(),
            limits: self.limits(),
            rate_requests: station.wish_count(),
            price: latest.price,
            total_price: latest.total_price,
            pressure: latest.pressure,
            channel_load: latest.channel_load,
            max_channel_load: config.control.max_channel_load,
            foreign_load: latest.foreign_load,
            load_source: load_source.name().into(),
            saturation: latest.saturation.map(|cause| match cause {
                Saturation::ForeignTraffic => api::Saturation::ForeignTraffic,
                Saturation::MinimumRates => api::Saturation::MinimumRates,
            }),
            neighbors: latest.neighbors,
            foreign_stations: latest.foreign_stations,
            position: self.locator.position().map(position),
            position_problem: self.locator.problem(),
            warnings: self.notices(),
            overrides: self.overrides.clone(),
            counters: self.counters(),
            drops: self.drops(),
            updated_at_s: self.updated_at.map(|wall| wall.as_secs_f64()),
            uptime_s: clock::now().seconds_since(self.started),
            version: env!("CARGO_PKG_VERSION").into(),
        }
    }

    /// The line that `systemctl status` shows.
    pub fn summary(&self) -> String {
        if let Some(reason) = self.waiting_reason() {
            return format!("waiting: {reason}");
        }
        let latest = self.figures();
        let mut line = format!(
            "{:.2} beacons/s, {} neighbours, channel load {:.0}%",
            latest.rate_hz,
            latest.neighbors,
            100.0 * latest.channel_load
        );
        if let Some(gravest) = self.notices().first() {
            line += &format!("; warning: {}", gravest.message.replace('\n', " "));
        }
        line
    }

    /// The station's figures, less those that the link belies.
    fn figures(&self) -> station::Status {
        let mut figures = self.station.status();
        if !self.can_send() {
            (figures.rate_hz, figures.granted_rate_hz) = (0.0, 0.0);
            figures.permitted_rate_hz = 0.0;
        }
        if self.air.up().is_none() {
            (figures.channel_load, figures.foreign_load) = (0.0, 0.0);
            (figures.pressure, figures.saturation) = (0.0, None);
        }
        figures
    }

    /// Why nothing is sent, whatever the controller grants.
    fn silence(&self) -> Option<&'static str> {
        let [link, listening] = NOT_SENDING;
        match self.config.beacon.source {
            _ if !self.can_send() => Some(link),
            BeaconSource::Listen => Some(listening),
            _ => None,
        }
    }

    fn notices(&self) -> Vec<Notice> {
        let unreadable = self.stack_problem().map(|message| Notice {
            kind: Ailment::StackUnreadable.name().into(),
            message,
        });
        unreadable
            .into_iter()
            .chain(self.health.notices())
            .collect()
    }

    pub fn listing(&self) -> Listing {
        Listing {
            neighbors: self.station.neighbors().to_vec(),
            here: self.locator.position(),
            now: clock::now(),
        }
    }

    fn counters(&self) -> api::Counters {
        let received = self.station.received();
        api::Counters {
            beacons_sent: self.station.sent().beacons,
            beacons_received: received.beacons,
            foreign_frames: received.foreign,
            beacons_clamped: received.flaws(Flaw::Clamped),
            neighbors_evicted: received.evicted,
        }
    }

    fn drops(&self) -> BTreeMap<String, u64> {
        let received = self.station.received();
        let flaws = Flaw::ALL.into_iter();
        flaws
            .filter(|flaw| *flaw != Flaw::Clamped)
            .map(|flaw| (flaw.name(), received.flaws(flaw)))
            .chain(self.air.radio.counters().drops())
            .chain([("payload_too_long", self.station.sent().payloads_dropped)])
            .map(|(reason, count)| (reason.to_owned(), count))
            .chain(self.stack_drops())
            .collect()
    }
}
