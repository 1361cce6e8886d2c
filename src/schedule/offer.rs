//! Estimates how many periodic frames an ITS stack offers each second.

use std::{collections::VecDeque, time::Duration};

use crate::time::Time;

/// Enough to average out a stack's timer jitter, and few enough to follow one that speeds up
/// to 10 CAMs a second within 0.7 s.
const ARRIVALS_KEPT: usize = 8;

/// Holds two CAMs at the slowest rate that the standard allows, one a second.
const WINDOW: Duration = Duration::from_secs(2);

/// The times of the latest frames.
#[derive(Debug, Default)]
pub struct Offer {
    arrivals: VecDeque<Time>,
}

impl Offer {
    pub fn record(&mut self, now: Time) {
        if self.arrivals.len() == ARRIVALS_KEPT {
            self.arrivals.pop_front();
        }
        self.arrivals.push_back(now);
    }

    /// Steady between the frames of a regular stack, and falling as soon as one is overdue.
    pub fn rate_hz(&self, now: Time) -> f64 {
        let times = &self.arrivals;
        let first = times.partition_point(|&time| now - time > WINDOW);
        let (Some(&second), Some(&last)) = (times.get(first + 1), times.back()) else {
            return 0.0;
        };
        // The second span is the one that a frame arriving right now would give.
        let span = (last - times[first]).max(now - second);
        let gaps = times.len() - first - 1;
        gaps as f64 / span.as_secs_f64().max(1e-6)
    }
}
