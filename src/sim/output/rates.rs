//! `rates.csv`, written as the run goes.

use std::borrow::Cow;
use std::path::Path;

use serde::Serialize;

use super::{CsvDraft, plain_text, rounded};
use crate::sim::Error;
use crate::sim::period::Period;
use crate::sim::road::Identity;
use crate::sim::scenario::Scenario;

const COLUMNS: [&str; 14] = [
    "time_s",
    "vehicle",
    "x_m",
    "y_m",
    "rate_hz",
    "granted_rate_hz",
    "optimum_hz",
    "price",
    "load",
    "busy_ratio",
    "neighbors",
    "group",
    "trace_id",
    "limited_by",
];

#[derive(Serialize)]
struct RatesRow<'a> {
    time_s: f64,
    vehicle: usize,
    x_m: f64,
    y_m: f64,
    rate_hz: f64,
    granted_rate_hz: f64,
    optimum_hz: Option<f64>,
    price: f32,
    load: f64,
    busy_ratio: f64,
    neighbors: usize,
    group: Cow<'a, str>,
    trace_id: Option<Cow<'a, str>>,
    limited_by: &'static str,
}

pub struct RatesCsv<'a> {
    scenario: &'a Scenario,
    table: CsvDraft,
}

impl<'a> RatesCsv<'a> {
    pub fn create(directory: &Path, scenario: &'a Scenario) -> Result<Self, Error> {
        let table = CsvDraft::create(directory, "rates.csv", COLUMNS)?;
        Ok(Self { scenario, table })
    }

    pub fn add(&mut self, vehicles: &[Identity], period: &Period) -> Result<(), Error> {
        period.samples.iter().try_for_each(|sample| {
            self.table.write(RatesRow {
                time_s: period.time_s,
                vehicle: sample.vehicle,
                x_m: rounded(sample.position.x, 3),
                y_m: rounded(sample.position.y, 3),
                rate_hz: rounded(sample.status.rate_hz, 5),
                granted_rate_hz: rounded(sample.status.granted_rate_hz, 5),
                optimum_hz: sample.optimum_hz.map(|rate_hz| rounded(rate_hz, 5)),
                price: sample.status.price as f32,
                load: rounded(sample.load, 4),
                busy_ratio: rounded(sample.busy_ratio, 4),
                neighbors: sample.status.neighbors,
                group: plain_text(&self.scenario.groups[sample.group].name),
                trace_id: vehicles[sample.vehicle].trace_id.map(plain_text),
                limited_by: sample.status.limited_by.name(),
            })
        })
    }

    pub fn finish(self) -> Result<(), Error> {
        self.table.finish()
    }
}
