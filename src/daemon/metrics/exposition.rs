//! The status as Prometheus metrics.

use prometheus_client::encoding::prometheus_text;
use prometheus_client::metrics::counter::{ConstCounter, Counter};
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::{ConstGauge, Gauge};
use prometheus_client::registry::Registry;

use crate::api::{State, Status};
use crate::control::LimitedBy;
use crate::daemon::lateness::Lateness;

pub(super) fn render(status: &Status, lateness: &Lateness) -> String {
    let mut registry = Registry::with_prefix("fabricd");
    for (name, help, value) in gauges(status) {
        registry.register(name, help, ConstGauge::new(value));
    }
    for (name, help, value) in counters(status) {
        registry.register(name, help, ConstCounter::new(value));
    }
    let drops = Family::<_, Counter>::default();
    for (reason, count) in &status.drops {
        let labels = [("reason", reason.clone())];
        drops.get_or_create(&labels).inc_by(*count);
    }
    let help = "Frames that were lost or not believed, by reason";
    registry.register("dropped_frames", help, drops);
    let help = "Time from a beacon's deadline until it was sent";
    registry.register("beacon_lateness_seconds", help, lateness.0.clone());
    let reasons = Family::<_, Gauge>::default();
    for reason in LimitedBy::ALL.iter().map(|reason| reason.name()) {
        let gauge = reasons.get_or_create(&[("reason", reason)]);
        gauge.set((reason == status.limited_by).into());
    }
    registry.register("limited_by", "1 for what sets the rate now", reasons);
    let identity = Family::<_, Gauge>::default();
    let labels = [
        ("version", status.version.clone()),
        ("algorithm", status.algorithm.clone()),
        ("source", status.source.clone()),
        ("load_source", status.load_source.clone()),
    ];
    identity.get_or_create(&labels).set(1);
    registry.register("info", "What runs, as labels", identity);

    let mut text = String::new();
    prometheus_text::encode(&mut text, &registry).expect("writing to a string succeeds");
    text
}

#[rustfmt::skip]
fn gauges(status: &Status) -> [(&'static str, &'static str, f64); 16] {
    let flag = |set: bool| f64::from(u8::from(set));
    [
        ("running", "1 while the link is usable", flag(status.state == State::Running)),
        ("rate_hertz", "The sending rate", status.rate_hz),
        ("granted_rate_hertz", "The rate that the prices allow", status.granted_rate_hz),
        ("min_rate_hertz", "The lowest rate in force", status.limits.min_rate),
        ("max_rate_hertz", "The highest rate in force", status.limits.max_rate),
        ("weight", "The weight in force", status.limits.weight),
        ("alpha", "The fairness parameter", status.alpha),
        ("price", "This vehicle's price per reference beacon", status.price),
        ("pressure_ratio", "Granted load over what the limit leaves", status.pressure),
        ("channel_load_ratio", "Share of airtime in use", status.channel_load),
        ("max_channel_load_ratio", "The limit on that share", status.max_channel_load),
        ("foreign_load_ratio", "Share of airtime served before beacons", status.foreign_load),
        ("saturated", "1 while no price can meet the limit", flag(status.saturation.is_some())),
        ("neighbors", "Vehicles in the neighbour table", status.neighbors as f64),
        ("position_available", "1 while beacons carry a position", flag(status.position.is_some())),
        ("uptime_seconds", "Time since the start", status.uptime_s),
    ]
}

#[rustfmt::skip]
fn counters(status: &Status) -> [(&'static str, &'static str, u64); 5] {
    let counters = status.counters;
    [
        ("beacons_sent", "Beacons that the interface took", counters.beacons_sent),
        ("beacons_received", "Beacons that reached the neighbour table", counters.beacons_received),
        ("beacons_clamped", "Beacons with an absurd value cut down", counters.beacons_clamped),
        ("foreign_frames", "Frames that counted only by their airtime", counters.foreign_frames),
        ("neighbors_evicted", "Senders that made room in a full table", counters.neighbors_evicted),
    ]
}
