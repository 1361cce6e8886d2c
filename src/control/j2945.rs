//! SAE J2945/1: the interval follows the density of vehicles, a message goes early when neighbours
//! would lose track of its sender, and the power follows the CBR.

use std::time::Duration;

use rand::{Rng, RngExt};

use super::busy_ratio;
use super::controller::{Controller, FrameShaper, Observation, Recipe, Shaping};
use super::grant::{Grant, LimitedBy};
use crate::neighbors::Neighbor;
use crate::time::Time;
use crate::wire::Position;

pub const RECIPE: Recipe = Recipe {
    // The smoothing weights are for this period.
    sample_period: Duration::from_millis(100),
    ..Recipe::of::<J2945>("j2945").reading(&["min_rate"])
};

const NEAR_M: f64 = 100.0;
const HEARD_WITHIN: Duration = Duration::from_secs(1);
const DENSITY_WEIGHT: f64 = 0.05;
/// Up to this many near vehicles leave the interval at its shortest.
const DENSITY_COEFFICIENT: f64 = 25.0;
const INTERVALS_S: (f64, f64) = (0.1, 0.6);
const WANDER_S: f64 = 0.005;

/// From the first a message may go early, and from the second it must.
const TRACKING_ERRORS_M: (f64, f64) = (0.2, 0.5);
const ERROR_SENSITIVITY: f64 = 75.0;
/// A message that is due this soon is waited for.
const SOON_S: f64 = 0.025;
const MOST_LOSS: f64 = 0.3;
const MOST_LOST_IN_A_ROW: u8 = 3;

const BUSY_WEIGHT: f64 = 0.5;
/// Between these CBRs the power falls from the highest to the lowest.
const BUSY_RATIOS: (f64, f64) = (0.5, 0.8);
const POWERS_DBM: (f64, f64) = (20.0, 10.0);
const POWER_GAIN: f64 = 0.5;

#[derive(Default)]
pub struct J2945 {
    position: Option<Position>,
    density: f64,
    busy_ratio: f64,
    /// The mean over the near vehicles.
    loss: f64,
    /// How far the power is under the highest.
    backoff_db: f64,
    /// The latest message that is taken as received, and those taken as lost since.
    received: Option<(Time, Position)>,
    lost_in_a_row: u8,
    is_early: bool,
}

impl Controller for J2945 {
    fn update(&mut self, seen: Observation<'_>) -> Grant {
        // One whose distance is unknown may be near.
        let is_near = |neighbor: &&Neighbor| {
            let ends = self.position.zip(neighbor.position());
            seen.now - neighbor.last_heard <= HEARD_WITHIN
                && ends.is_none_or(|(own, other)| length(own.offset_m(other)) <= NEAR_M)
        };
        let near = seen.neighbors.iter().filter(is_near);
        let (count, losses) = near.fold((0.0, 0.0), |(count, losses), neighbor| {
            (count + 1.0, losses + 1.0 - neighbor.delivery_ratio())
        });
        let periods = seen
            .settings
            .sample_period
            .div_duration_f64(RECIPE.sample_period);
        let weight = |per_period: f64| 1.0 - libm::pow(1.0 - per_period, periods);
        self.density += weight(DENSITY_WEIGHT) * (count - self.density);
        self.busy_ratio += weight(BUSY_WEIGHT) * (seen.load.busy_ratio - self.busy_ratio);
        self.loss = (losses / f64::max(count, 1.0)).min(MOST_LOSS);

        let (shortest_s, longest_s) = INTERVALS_S;
        let interval_s = shortest_s * self.density / DENSITY_COEFFICIENT;
        Grant {
            limited_by: LimitedBy::Density,
            ..busy_ratio::grant(&seen, interval_s.clamp(shortest_s, longest_s).recip())
        }
    }

    fn locate(&mut self, position: Option<Position>) {
        self.position = position;
    }

    fn shaper(&mut self) -> Option<&mut dyn FrameShaper> {
        Some(self)
    }
}

impl FrameShaper for J2945 {
    fn wants_early(&mut self, now: Time, position: Position, due: Time, rng: &mut dyn Rng) -> bool {
        let error_m = self.tracking_error_m(now, position);
        self.is_early =
            due.seconds_since(now) > SOON_S && rng.random::<f64>() < early_chance(error_m);
        self.is_early
    }

    fn shape(&mut self, now: Time, position: Position, rng: &mut dyn Rng) -> Shaping {
        if self.lost_in_a_row < MOST_LOST_IN_A_ROW && rng.random::<f64>() < self.loss {
            self.lost_in_a_row += 1;
        } else {
            (self.received, self.lost_in_a_row) = (Some((now, position)), 0);
        }
        let ((highest_dbm, lowest_dbm), (first, last)) = (POWERS_DBM, BUSY_RATIOS);
        let mut power_dbm = highest_dbm;
        if !std::mem::take(&mut self.is_early) {
            let share = ((self.busy_ratio - first) / (last - first)).clamp(0.0, 1.0);
            self.backoff_db += POWER_GAIN * (share * (highest_dbm - lowest_dbm) - self.backoff_db);
            power_dbm -= self.backoff_db;
        }
        Shaping {
            power_dbm,
            delay_s: rng.random_range(-WANDER_S..WANDER_S),
        }
    }
}

impl J2945 {
    fn tracking_error_m(&self, now: Time, position: Position) -> f64 {
        self.received.map_or(0.0, |(at, told)| {
            let driven_m = told.speed_mps().unwrap_or(0.0) * now.seconds_since(at);
            let (sin, cos) = libm::sincos(told.heading_deg().unwrap_or(0.0).to_radians());
            let [east_m, north_m] = told.offset_m(position);
            length([east_m - driven_m * sin, north_m - driven_m * cos])
        })
    }
}

fn early_chance(error_m: f64) -> f64 {
    match TRACKING_ERRORS_M {
        (_, certain_m) if error_m >= certain_m => 1.0,
        (least_m, _) => 1.0 - libm::exp(-ERROR_SENSITIVITY * (error_m - least_m).max(0.0).powi(2)),
    }
}

fn length([east_m, north_m]: [f64; 2]) -> f64 {
    (east_m * east_m + north_m * north_m).sqrt()
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand::rngs::Xoshiro256PlusPlus;

    use super::*;

    /// Bound east at 20 m/s, where a degree of longitude is 55,800 m.
    fn at(east_m: f64) -> Position {
        Position::new(60.0, east_m / 55_800.0, Some(20.0), Some(90.0)).unwrap()
    }

    #[test]
    fn a_message_goes_early_with_the_chance_that_its_tracking_error_gives() {
        let (mut control, mut rng) = (J2945::default(), Xoshiro256PlusPlus::seed_from_u64(1));
        control.shape(Time::ZERO, at(0.0), &mut rng);
        let now = Time::ZERO.plus_seconds(0.5);
        for (error_m, due_s, chance) in [
            (0.19, 0.1, 0.0),
            (0.3, 0.1, 0.528),
            (-0.51, 0.1, 1.0),
            (9.0, 0.02, 0.0),
        ] {
            let due = now.plus_seconds(due_s);
            let early =
                (0..10_000).filter(|_| control.wants_early(now, at(10.0 + error_m), due, &mut rng));
            let share = early.count() as f64 / 1e4;
            assert!((share - chance).abs() < 0.03, "{share} at {error_m} m");
        }
    }

    #[test]
    fn the_power_moves_halfway_to_what_the_cbr_asks_but_for_an_early_message() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        for (busy_ratio, powers_dbm) in [
            (0.5, [20.0; 3]),
            (0.65, [17.5, 20.0, 16.25]),
            (0.9, [15.0, 20.0, 12.5]),
        ] {
            let mut control = J2945 {
                busy_ratio,
                ..J2945::default()
            };
            for (is_early, expected_dbm) in [false, true, false].into_iter().zip(powers_dbm) {
                control.is_early = is_early;
                let power_dbm = control.shape(Time::ZERO, at(0.0), &mut rng).power_dbm;
                assert!(
                    (power_dbm - expected_dbm).abs() < 1e-9,
                    "{power_dbm} at {busy_ratio}"
                );
            }
        }
    }

    #[test]
    fn at_most_three_messages_in_a_row_are_taken_as_lost() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        let mut control = J2945 {
            loss: 1.0,
            ..J2945::default()
        };
        let received = [(); 4].map(|()| {
            control.shape(Time::ZERO, at(0.0), &mut rng);
            control.received.is_some()
        });
        assert_eq!(received, [false, false, false, true]);
    }
}
