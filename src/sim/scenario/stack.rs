//! `[stack]`: what a simulated vehicle's ITS stack sends.

use crate::config::{Error, Field, Table};
use crate::sim::stack::StackPlan;

/// An Ethernet payload, less a trailer.
const MOST_BYTES: usize = 1480;

/// `base` with the keys of `table` laid over it.
pub(super) fn read(table: &Table, base: &StackPlan) -> Result<StackPlan, Error> {
    let cam_rate = |field: &Field| match (field.as_text(), field.as_number()) {
        (Some("etsi"), _) => Ok(None),
        (_, Some(rate_hz)) if (0.1..=100.0).contains(&rate_hz) => Ok(Some(rate_hz)),
        _ => Err(field.must_be("a number from 0.1 to 100, or \"etsi\" for the generation rules")),
    };
    let bytes = |key, unset| Ok::<_, Error>(table.integer(key, 0..=MOST_BYTES)?.unwrap_or(unset));
    let rate = |key, unset| Ok::<_, Error>(table.number(key, 0.0..=100.0)?.unwrap_or(unset));
    let plan = StackPlan {
        cam_rate_hz: table
            .read("cam_rate_hz", cam_rate)?
            .unwrap_or(base.cam_rate_hz),
        cam_bytes: bytes("cam_size", base.cam_bytes)?,
        follows_rate: table.boolean("follows_rate")?.unwrap_or(base.follows_rate),
        is_signed: table.boolean("signed")?.unwrap_or(base.is_signed),
        cpm_rate_hz: rate("cpm_rate_hz", base.cpm_rate_hz)?,
        cpm_bytes: bytes("cpm_size", base.cpm_bytes)?,
        cpm_traffic_class: (table.integer("cpm_traffic_class", 0..=3)?)
            .unwrap_or(base.cpm_traffic_class),
        denm_rate_hz: rate("denm_rate_hz", base.denm_rate_hz)?,
        denm_bytes: bytes("denm_size", base.denm_bytes)?,
    };
    table.finish()?;
    Ok(plan)
}
