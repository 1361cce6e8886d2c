//! The status as Prometheus metrics.

use prometheus_client::encoding::{EncodeMetric, MetricEncoder, prometheus_text};
use prometheus_client::metrics::counter::{ConstCounter, Counter};
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::{ConstGauge, Gauge};
use prometheus_client::metrics::histogram::Histogram;
use prometheus_client::metrics::{MetricType, TypedMetric};
use prometheus_client::registry::Registry;

use crate::api::{Ailment, NOT_SENDING, Stack, State, Status};
use crate::control::LimitedBy;
use crate::daemon::delays::Delays;
use crate::schedule::{kind_name, kinds};

pub(super) fn render(status: &Status, delays: &Delays) -> String {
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
    registry.register("beacon_lateness_seconds", help, delays.lateness.clone());
    if let Some(stack) = &status.stack {
        register_services(registry.sub_registry_with_prefix("stack"), stack, delays);
    }
    let reasons = Family::<_, Gauge>::default();
    for reason in LimitedBy::ALL
        .iter()
        .map(|reason| reason.name())
        .chain(NOT_SENDING)
    {
        let gauge = reasons.get_or_create(&[("reason", reason)]);
        gauge.set((reason == status.limited_by).into());
    }
    registry.register("limited_by", "1 for what sets the rate now", reasons);
    let warnings = Family::<_, Gauge>::default();
    for kind in Ailment::ALL.map(Ailment::name) {
        let gauge = warnings.get_or_create(&[("kind", kind)]);
        gauge.set(status.warnings.iter().any(|it| it.kind == kind).into());
    }
    registry.register("warning", "1 while the status has such a warning", warnings);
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

fn register_services(registry: &mut Registry, stack: &Stack, delays: &Delays) {
    let [offered, sent] = [(); 2].map(|()| Family::<_, Counter>::default());
    let dropped = Family::<_, Counter>::default();
    let mut waits = Vec::new();
    for (service, wait) in kinds().map(kind_name).zip(&delays.waits) {
        let Some(counts) = stack.services.get(service) else {
            continue;
        };
        let labels = [("service", service)];
        offered.get_or_create(&labels).inc_by(counts.offered);
        sent.get_or_create(&labels).inc_by(counts.sent);
        for (reason, count) in &counts.dropped {
            let labels = [("service", service.to_owned()), ("reason", reason.clone())];
            dropped.get_or_create(&labels).inc_by(*count);
        }
        waits.push((service, wait.clone()));
    }
    registry.register("offered_frames", "Frames from the stack", offered);
    registry.register("sent_frames", "Those that the interface took", sent);
    registry.register(
        "dropped_frames",
        "Those that did not go on the air",
        dropped,
    );
    registry.register(
        "wait_seconds",
        "Time in the queue of those sent",
        ByService(waits),
    );
    let unreadable = f64::from(u8::from(stack.problem.is_some()));
    for (name, help, value) in [
        (
            "offered_load_ratio",
            "Share of airtime that the stack asks for",
            stack.offered_load,
        ),
        (
            "granted_load_ratio",
            "Share of airtime that it gets",
            stack.granted_load,
        ),
        (
            "unreadable",
            "1 while none of its frames can be read",
            unreadable,
        ),
    ] {
        registry.register(name, help, ConstGauge::new(value));
    }
}

/// Histograms that exist already, which a `Family` cannot take in.
#[derive(Debug)]
struct ByService(Vec<(&'static str, Histogram)>);

impl TypedMetric for ByService {
    const TYPE: MetricType = MetricType::Histogram;
}

impl EncodeMetric for ByService {
    fn encode(&self, mut encoder: MetricEncoder) -> std::fmt::Result {
        self.0.iter().try_for_each(|(service, histogram)| {
            histogram.encode(encoder.encode_family(&[("service", *service)])?)
        })
    }

    fn metric_type(&self) -> MetricType {
        Self::TYPE
    }
}

#[rustfmt::skip]
fn gauges(status: &Status) -> [(&'static str, &'static str, f64); 17] {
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
        ("foreign_stations", "Senders heard that carry no price", status.foreign_stations as f64),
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
