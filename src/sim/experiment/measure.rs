//! A number that is taken from each seed's run.

use serde::Serialize;

use super::Record;
use crate::sim::replications::{Estimate, Figure};

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Unit {
    Hertz,
    Seconds,
    /// Kept in seconds, and only shown in milliseconds.
    #[serde(rename = "seconds")]
    Milliseconds,
    Metres,
    /// Shown as a percentage.
    Share,
    Ratio,
    Count,
}

impl Unit {
    /// Rates go without their unit, which a table's caption gives. An interval too narrow to
    /// show is left out.
    pub fn show(self, estimate: Option<Estimate>) -> String {
        let Some(estimate) = estimate else {
            return "none".into();
        };
        let (factor, decimals, suffix) = self.format();
        let ci95 = estimate.ci95.filter(|&ci95| self.can_show(ci95));
        let shown = Estimate { ci95, ..estimate }.times(factor);
        format!("{shown:.decimals$}{suffix}")
    }

    /// Whether `value` would be shown as more than 0.
    pub fn can_show(self, value: f64) -> bool {
        let (factor, decimals, _) = self.format();
        value * factor * 10f64.powi(decimals as i32) >= 0.5
    }

    fn format(self) -> (f64, usize, &'static str) {
        match self {
            Self::Hertz | Self::Ratio => (1.0, 2, ""),
            Self::Seconds => (1.0, 2, " s"),
            Self::Milliseconds => (1e3, 0, " ms"),
            Self::Metres => (1.0, 1, " m"),
            Self::Share => (100.0, 1, "%"),
            Self::Count => (1.0, 0, ""),
        }
    }
}

type Take = dyn Fn(&Record) -> Option<f64> + Sync;

pub struct Measure {
    pub label: String,
    pub unit: Unit,
    pub(super) take: Box<Take>,
}

impl Measure {
    pub fn new(
        label: impl Into<String>,
        unit: Unit,
        take: impl Fn(&Record) -> Option<f64> + Sync + 'static,
    ) -> Self {
        Self {
            label: label.into(),
            unit,
            take: Box::new(take),
        }
    }

    /// One of the figures of `summary.json`.
    pub fn figure(label: impl Into<String>, unit: Unit, figure: Figure) -> Self {
        Self::new(label, unit, move |record| figure.of(&record.run))
    }

    pub fn error_at(label: impl Into<String>, time_s: f64) -> Self {
        Self::new(label, Unit::Hertz, move |record| {
            record.at(time_s)?.rms_error_hz()
        })
    }

    /// The share of the vehicles whose busy ratio is within the limit.
    pub fn under_limit_at(label: impl Into<String>, time_s: f64) -> Self {
        Self::new(label, Unit::Share, move |record| {
            record.share_at(time_s, |sample| sample.busy_ratio <= super::BUSY_LIMIT)
        })
    }
}
