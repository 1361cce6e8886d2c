//! Where the vehicle is and how it moves, for the controllers that care.

use std::time::Duration;

use super::Station;
use super::settings::BeaconSource;
use crate::time::Time;
use crate::wire::{Message, Position};

/// A stack makes an awareness message at least every second.
const STACK_FIX_LIFETIME: Duration = Duration::from_secs(3);

impl Station {
    /// The vehicle's own source if it tells the speed, or else what its stack last said of it.
    pub(super) fn whereabouts(&self, now: Time) -> Option<Position> {
        let told = self
            .told_by_stack
            .filter(|(at, _)| now - *at <= STACK_FIX_LIFETIME);
        let with_speed = self
            .position
            .filter(|position| position.speed_mps().is_some());
        with_speed
            .or(told.map(|(_, position)| position))
            .or(self.position)
    }

    /// For each message from the stack.
    pub(super) fn note_whereabouts(&mut self, now: Time, message: &Message) {
        if let Some(position) = message.position.filter(|_| message.service.is_awareness()) {
            self.told_by_stack = Some((now, position));
        }
    }

    /// The one in force: the configured or wished one, and the priority's factor.
    pub fn weight(&self) -> f64 {
        self.demand().weight
    }

    /// Lets the controller bring the next native beacon forward. A driver that knows the position
    /// of this very moment, and can set each frame's power, calls this after each update.
    #[allow(dead_code, reason = "no Linux card sets the power of each frame")]
    pub fn check_tracking(&mut self, now: Time, position: Position) {
        if let Some(shaper) = self.controller.shaper()
            && self.settings.source == BeaconSource::Native
            && shaper.wants_early(now, position, self.pacer.deadline(), &mut self.rng)
        {
            self.pacer.move_deadline(now);
        }
    }

    /// The same driver calls this for each beacon, and gets its power if the controller sets one.
    #[allow(dead_code, reason = "no Linux card sets the power of each frame")]
    pub fn shape_beacon(&mut self, now: Time, position: Position) -> Option<f64> {
        let shaping = self
            .controller
            .shaper()?
            .shape(now, position, &mut self.rng);
        let interval_s = self.grant.rate_hz.recip() + shaping.delay_s;
        self.pacer.move_deadline(now.plus_seconds(interval_s));
        Some(shaping.power_dbm)
    }
}
