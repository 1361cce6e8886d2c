//! What a live run adds to the summary and the report.

use serde::Serialize;

use super::lag::{DelaySummary, SPOILING_LAG_MS};
use super::real_station::{FrameCounts, Glimpse, RealStation};
use crate::sim::replications::Run;
use crate::sim::report::{Colour, Page, Plot, TextTable, axis};

/// The member `live` of `summary.json`.
#[derive(Serialize)]
pub struct LiveFindings {
    pub interrupted: bool,
    /// Whether the simulation was too late for its figures to be trusted.
    pub spoiled: bool,
    /// Of the simulation behind the clock, over time.
    pub lag: Option<DelaySummary>,
    /// Of each frame for a real station, from its end on the air until the kernel had it.
    pub delivery_delay: Option<DelaySummary>,
    pub stations: Vec<StationFindings>,
}

#[derive(Serialize)]
pub struct StationFindings {
    name: String,
    interface: String,
    vehicle: usize,
    /// From the warm-up on, as counted on its interface.
    mean_rate_hz: Option<f64>,
    mean_busy_ratio: Option<f64>,
    frames: FrameCounts,
    /// The share of the busy ratios that its daemon took, if it has a `socket`.
    busy_ratios_taken: Option<f64>,
    #[serde(skip)]
    timeline: Vec<Glimpse>,
}

impl StationFindings {
    pub fn new(station: &RealStation, run: &Run) -> Self {
        let means = &run.vehicles[station.vehicle];
        Self {
            name: station.name.into(),
            interface: station.plan.attachment.to_string(),
            vehicle: station.vehicle,
            mean_rate_hz: means.rate_hz.get(),
            mean_busy_ratio: means.busy_ratio.get(),
            frames: station.frames,
            busy_ratios_taken: (station.daemon.as_ref())
                .map(|daemon| daemon.reports_taken as f64 / daemon.reports_due.max(1) as f64),
            timeline: station.timeline.clone(),
        }
    }

    fn doubts(&self) -> impl Iterator<Item = String> {
        let FrameCounts {
            sent,
            refused,
            undelivered,
            ..
        } = self.frames;
        let doubts = [
            (sent + refused == 0).then(|| {
                format!("sent nothing; unless it only listens, check that it runs on the other end of {}", self.interface)
            }),
            (refused > 0).then(|| format!("offered {refused} frames that no radio could have sent")),
            (undelivered > 0).then(|| format!("missed {undelivered} frames, as its interface was down, gone or full")),
            (self.busy_ratios_taken.filter(|&share| share < 0.8)).map(|share| {
                format!("took only {:.0}% of its busy ratios; check `socket`", 100.0 * share)
            }),
        ];
        doubts
            .into_iter()
            .flatten()
            .map(|doubt| format!("{} {doubt}.", self.name))
    }
}

impl LiveFindings {
    pub fn text(&self) -> String {
        let table = (!self.stations.is_empty()).then(|| self.table().text());
        table.unwrap_or_default() + &self.remarks().join("\n") + "\n"
    }

    pub fn write(&self, page: &mut Page) {
        page.heading("Real stations");
        self.remarks()
            .iter()
            .for_each(|remark| page.paragraph(remark));
        page.table(&self.table());
        for station in &self.stations {
            let plot = |what: &str, label, value: fn(&Glimpse) -> f64| {
                let points = station.timeline.iter().map(|at| (at.time_s, value(at)));
                Plot::new(format!("{what} of {}", station.name), axis::TIME, label).line(
                    &station.name,
                    Colour::RED,
                    points,
                )
            };
            page.plots(&[
                plot("Rate", axis::RATE, |at| at.rate_hz),
                plot("CBR", "Busy ratio (%)", |at| 100.0 * at.busy_ratio),
            ]);
        }
    }

    fn table(&self) -> TextTable {
        let mut table = TextTable::new([
            "Real station",
            "Interface",
            "Mean rate",
            "Mean CBR",
            "Frames sent",
            "Frames heard",
        ]);
        for station in &self.stations {
            table.row([
                station.name.clone(),
                station.interface.clone(),
                (station.mean_rate_hz).map_or("none".into(), |rate_hz| format!("{rate_hz:.2}/s")),
                (station.mean_busy_ratio)
                    .map_or("none".into(), |it| format!("{:.1} %", 100.0 * it)),
                station.frames.sent.to_string(),
                station.frames.heard.to_string(),
            ]);
        }
        table
    }

    fn remarks(&self) -> Vec<String> {
        let spread = |what: &str, delay: DelaySummary| {
            format!(
                "{what} {:.1} ms at the median, {:.1} ms at the 99th percentile, and at most {:.1} ms.",
                delay.median_ms, delay.p99_ms, delay.max_ms
            )
        };
        let remarks = [
            self.interrupted.then(|| "The run was interrupted, and this is the report so far.".into()),
            self.lag.map(|lag| spread("The lag behind the clock was", lag)),
            (self.delivery_delay).map(|delay| spread("Frames reached the real stations late by", delay)),
            self.spoiled.then(|| {
                format!(
                    "THE LAG SPOILS THIS RESULT: it was over {SPOILING_LAG_MS} ms for more than 1% of the \
                     time. Simulate fewer vehicles, use a release build, or free a core."
                )
            }),
        ];
        let doubts = self.stations.iter().flat_map(StationFindings::doubts);
        remarks.into_iter().flatten().chain(doubts).collect()
    }
}
