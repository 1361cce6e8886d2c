//! The table of services.

use super::table::TextTable;
use crate::sim::replications::{Estimate, Replications, service_figures};

/// `None` if no stack offered anything.
pub fn service_table(replications: &Replications) -> Option<TextTable> {
    let services = service_figures(&replications.runs);
    let mut table = TextTable::new([
        "Service",
        "Offered/s",
        "Sent/s",
        "Bytes",
        "Airtime (%)",
        "Mean wait (ms)",
        "Longest (ms)",
    ]);
    let cell = |estimate: Option<Estimate>, factor: f64, digits: usize| {
        estimate.map_or("none".into(), |it| format!("{:.digits$}", it.times(factor)))
    };
    for figures in &services {
        table.row([
            figures.service.to_uppercase(),
            cell(figures.offered_hz, 1.0, 2),
            cell(figures.sent_hz, 1.0, 2),
            cell(figures.mean_bytes, 1.0, 0),
            cell(figures.airtime_share, 100.0, 1),
            cell(figures.mean_wait_s, 1e3, 1),
            cell(figures.longest_wait_s, 1e3, 0),
        ]);
    }
    (!services.is_empty()).then_some(table)
}
