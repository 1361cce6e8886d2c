//! `summary.json`.

use serde::{Serialize, Serializer};

use super::awareness::awareness_json;
use crate::sim::channel::Tally;
use crate::sim::replications::{
    Estimate, Figure, Replications, Run, ServiceFigures, service_figures,
};

#[derive(Serialize)]
struct Summary<'a> {
    title: &'a str,
    version: &'static str,
    channel: &'static str,
    range_m: f64,
    duration_s: f64,
    warm_up_s: f64,
    sample_period_s: f64,
    figures: Figures<Option<Estimate>>,
    groups: Vec<GroupSummary<'a>>,
    by_distance: Vec<DistanceSummary>,
    runs: Vec<RunSummary>,
    awareness: Option<serde_json::Value>,
    peers: Vec<PeerSummary>,
    warnings: Vec<String>,
    services: Vec<ServiceFigures>,
    #[serde(skip_serializing_if = "Option::is_none")]
    live: Option<serde_json::Value>,
}

#[derive(Serialize)]
struct PeerSummary {
    controller: String,
    figures: Figures<Option<Estimate>>,
    awareness: Option<serde_json::Value>,
}

#[derive(Serialize)]
struct GroupSummary<'a> {
    name: &'a str,
    mean_rate_hz: Option<Estimate>,
    mean_optimum_hz: Option<Estimate>,
}

#[derive(Serialize)]
struct DistanceSummary {
    distance_m: f64,
    delivery_ratio: Estimate,
    inter_reception_time_s: Option<Estimate>,
}

#[derive(Serialize)]
struct RunSummary {
    seed: u64,
    vehicles: usize,
    expired_frames: u64,
    no_optimum: Option<String>,
    figures: Figures<Option<f64>>,
}

/// An object with one member for each figure, in their order.
struct Figures<T>(Vec<T>);

impl<T: Serialize> Serialize for Figures<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(Figure::all().map(Figure::key).zip(&self.0))
    }
}

pub fn summary_json(
    replications: &Replications,
    peers: &[Replications],
    live: Option<serde_json::Value>,
) -> String {
    let scenario = replications.scenario;
    let summary = Summary {
        title: &scenario.title,
        version: env!("CARGO_PKG_VERSION"),
        channel: scenario.channel.name(),
        range_m: scenario.channel.range_m(),
        duration_s: scenario.duration_s,
        warm_up_s: scenario.warm_up_s,
        sample_period_s: scenario.sample_period_s(),
        figures: figures(replications),
        groups: (0..scenario.groups.len())
            .map(|group| group_summary(replications, group))
            .collect(),
        by_distance: by_distance(replications),
        runs: replications.runs.iter().map(run_summary).collect(),
        awareness: awareness_json(replications),
        peers: peers.iter().map(peer_summary).collect(),
        warnings: replications.warnings(),
        services: service_figures(&replications.runs),
        live,
    };
    serde_json::to_string_pretty(&summary).expect("the summary is plain data") + "\n"
}

fn figures(replications: &Replications) -> Figures<Option<Estimate>> {
    Figures(
        Figure::all()
            .map(|figure| replications.figure(figure))
            .collect(),
    )
}

fn peer_summary(peer: &Replications) -> PeerSummary {
    PeerSummary {
        controller: peer.scenario.controller_name(),
        figures: figures(peer),
        awareness: awareness_json(peer),
    }
}

fn group_summary<'a>(replications: &Replications<'a>, group: usize) -> GroupSummary<'a> {
    GroupSummary {
        name: &replications.scenario.groups[group].name,
        mean_rate_hz: replications.group_mean(group, |means| means.rate_hz),
        mean_optimum_hz: replications.group_mean(group, |means| means.optimum_hz),
    }
}

fn by_distance(replications: &Replications) -> Vec<DistanceSummary> {
    let bins = replications.runs[0].delivery.by_distance().enumerate();
    bins.filter_map(|(bin, (middle_m, _))| {
        let estimate = |value: fn(&Tally) -> Option<f64>| {
            replications.estimate(|run| value(run.delivery.by_distance().nth(bin)?.1))
        };
        Some(DistanceSummary {
            distance_m: super::rounded(middle_m, 2),
            delivery_ratio: estimate(Tally::delivery_ratio)?,
            inter_reception_time_s: estimate(Tally::inter_reception_time_s),
        })
    })
    .collect()
}

fn run_summary(run: &Run) -> RunSummary {
    RunSummary {
        seed: run.seed,
        vehicles: run.appeared(),
        expired_frames: run.delivery.expired_frames,
        no_optimum: run
            .no_optimum
            .as_ref()
            .map(|(time_s, why)| format!("at {time_s} s, {why}")),
        figures: Figures(Figure::all().map(|figure| figure.of(run)).collect()),
    }
}
