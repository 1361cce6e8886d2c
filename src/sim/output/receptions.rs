//! `receptions.csv`, written as the run goes.

use std::path::Path;

use super::{CsvDraft, rounded};
use crate::sim::Error;
use crate::sim::awareness::Receipt;

#[rustfmt::skip]
const COLUMNS: [&str; 10] = [
    "time_s", "sender", "receiver", "made_s", "x_m", "y_m", "speed_mps", "heading_deg", "distance_m", "signal_dbm",
];

pub struct ReceptionsCsv(CsvDraft);

impl ReceptionsCsv {
    pub fn create(directory: &Path) -> Result<Self, Error> {
        CsvDraft::create(directory, "receptions.csv", COLUMNS).map(Self)
    }

    pub fn add(&mut self, receipts: &[Receipt]) -> Result<(), Error> {
        receipts.iter().try_for_each(|receipt| {
            let pose = &receipt.made.pose;
            self.0.write((
                receipt.time_ns as f64 / 1e9,
                receipt.sender,
                receipt.receiver,
                receipt.made.at_ns as f64 / 1e9,
                rounded(pose.position.x, 3),
                rounded(pose.position.y, 3),
                rounded(pose.speed_mps(), 3),
                rounded(pose.heading_deg(), 3),
                rounded(receipt.distance_m, 1),
                receipt.signal_dbm,
            ))
        })
    }

    pub fn finish(self) -> Result<(), Error> {
        self.0.finish()
    }
}
