//! `[measures]`.

use crate::config::{Error, Table};
use crate::sim::awareness::Sampling;
use crate::sim::limits::MAX_DURATION_S;

/// By default the measures reach this far beyond the range, where only fading carries a frame.
const BEYOND_RANGE: f64 = 1.25;
/// This bounds the number of bins.
const MOST_FAR_PER_NEAR: f64 = 20.0;

/// `None` if they are turned off.
pub(super) fn read(table: &Table, range_m: f64) -> Result<Option<Sampling>, Error> {
    let every_s = table.read("every_s", |field| match field.as_number() {
        Some(0.0) => Ok(0.0),
        _ => field.number(0.001..=MAX_DURATION_S),
    })?;
    let near_m = table.number("near_m", 1.0..=100_000.0)?.unwrap_or(150.0);
    let farthest_m = MOST_FAR_PER_NEAR * near_m;
    let far_m = table.number("far_m", near_m..=farthest_m)?;
    let sampling = Sampling {
        every_s: every_s.unwrap_or(0.2),
        near_m,
        far_m: far_m.unwrap_or((BEYOND_RANGE * range_m).clamp(2.0 * near_m, farthest_m)),
        moving_mps: table.number("moving_mps", 0.0..=100.0)?.unwrap_or(1.0),
        slices: 1,
    };
    table.finish()?;
    Ok((sampling.every_s > 0.0).then_some(sampling))
}
