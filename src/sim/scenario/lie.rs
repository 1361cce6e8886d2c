//! `[group.lie]`: vehicles whose trailers do not tell the truth.

use std::ops::Range;

use crate::config::{Error, Field, Table};
use crate::sim::limits::MAX_DURATION_S;
use crate::wire::{Claim, Frame, Trailer, split_trailer};

/// The fields to overwrite. The vehicle goes on sending at its honest rate.
#[derive(Clone, Debug)]
pub struct Lie {
    during_s: Range<f64>,
    price: Option<f32>,
    rate_hz: Option<f32>,
    pressure_milli: Option<u16>,
    airtime_us: Option<u16>,
}

impl Lie {
    pub(super) fn read(table: &Table) -> Result<Self, Error> {
        let any = |field: &Field| {
            field
                .as_number()
                .map(|claim| claim as f32)
                .ok_or_else(|| field.must_be("a number, inf or nan"))
        };
        let from_s = table.number("from_s", 0.0..=MAX_DURATION_S)?.unwrap_or(0.0);
        let lie = Self {
            during_s: from_s
                ..table
                    .number("until_s", from_s..=MAX_DURATION_S)?
                    .unwrap_or(f64::INFINITY),
            price: table.read("price", any)?,
            rate_hz: table.read("rate_hz", any)?,
            pressure_milli: table
                .number("pressure", 0.0..=65.535)?
                .map(|pressure| (pressure * 1e3).round() as u16),
            airtime_us: table.integer("airtime_us", 0..=u16::MAX)?,
        };
        table.finish()?;
        Ok(lie)
    }

    /// Rewrites the trailer of a whole Ethernet frame, if it has one.
    pub fn tell(&self, bytes: &mut [u8], time_s: f64) {
        let frame = Frame::from_ethernet(bytes, false).filter(|_| self.during_s.contains(&time_s));
        let Some(Ok(parts)) = frame.map(|frame| split_trailer(frame.ethertype, frame.payload))
        else {
            return;
        };
        let truth = parts.trailer;
        let [first, second] = truth.claim.words();
        let words = [self.price.unwrap_or(first), self.rate_hz.unwrap_or(second)];
        let told = Trailer {
            claim: Claim::from_words(truth.claim.scheme(), words),
            pressure_milli: self.pressure_milli.unwrap_or(truth.pressure_milli),
            airtime_us: self.airtime_us.unwrap_or(truth.airtime_us),
            ..truth
        };
        let start = bytes.len() - Trailer::LEN;
        bytes[start..].copy_from_slice(&told.to_bytes());
    }
}
