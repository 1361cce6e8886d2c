//! Refuses a road that is past the limits, or too full for the memory at hand.

use crate::sim::Error;
use crate::sim::limits::MAX_PAIRS;
use crate::sim::memory::Reservation;
use crate::sim::scenario::Scenario;
use crate::sim::space::{Point, Space};

/// Address space at its worst, as measured: for each station of the run, for each pair within
/// range, and for each that only interferes.
const STATION_BYTES: u64 = 1500;
const NEAR_PAIR_BYTES: u64 = 260;
const FAR_PAIR_BYTES: u64 = 24;
/// Counting pairs takes as long as sending them a frame, so it waits for this long, unless the
/// road fills by a twentieth.
const COUNT_EVERY_NS: u64 = 1_000_000_000;

#[derive(Default)]
pub struct CrowdCheck {
    memory: Reservation,
    counted_ns: u64,
    counted_stations: usize,
}

impl CrowdCheck {
    pub fn check(
        &mut self,
        now_ns: u64,
        scenario: &Scenario,
        positions: &[Option<Point>],
        space: &Space,
    ) -> Result<(), Error> {
        let vehicles = positions.iter().flatten().count();
        if now_ns < self.counted_ns + COUNT_EVERY_NS && 20 * vehicles <= 21 * self.counted_stations
        {
            return Ok(());
        }
        (self.counted_ns, self.counted_stations) = (now_ns, vehicles);
        let (range_m, reach_m) = (scenario.channel.range_m(), scenario.channel.reach_m());
        let (mut pairs, mut near) = (0, 0);
        for &centre in positions.iter().flatten() {
            space.within(centre, reach_m, |_, squared_m| {
                pairs += 1;
                near += u64::from(squared_m <= range_m * range_m);
            });
        }
        let (file, time_s) = (scenario.file.clone(), now_ns as f64 / 1e9);
        if pairs > MAX_PAIRS {
            return Err(Error::Crowded {
                file,
                time_s,
                pairs,
            });
        }
        let bytes = STATION_BYTES * positions.len() as u64
            + NEAR_PAIR_BYTES * near
            + FAR_PAIR_BYTES * (pairs as u64 - near);
        (self.memory.grow_to(bytes)).map_err(|cause| Error::Memory {
            file,
            time_s,
            vehicles,
            pairs,
            cause,
        })
    }
}
