//! Where the vehicle is and how it moves, for the controllers that care.

use std::time::Duration;

use super::Station;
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
}
