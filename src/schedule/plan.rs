//! What a stack wants of the channel, and what a grant of airtime makes of that.
//!
//! All values are shares of airtime, unless they are named otherwise.

use super::lane::{ByLane, Lane, divide};

const AWARENESS: usize = Lane::Awareness as usize;
/// Less is the echo of a service that has stopped: under one short frame in a minute.
const NOTHING: f64 = 1e-6;

#[derive(Clone, Copy, Debug, Default)]
pub struct Wants {
    /// With that of DENMs.
    by_lane: ByLane<f64>,
    /// Those that offer awareness messages.
    pub stations: usize,
    /// The mean airtime of those messages.
    pub awareness_s: Option<f64>,
    /// What `min_rate` assures them.
    pub floor: f64,
    /// Whether one of them offers `max_rate`.
    pub is_at_max_rate: bool,
}

impl Wants {
    pub(super) fn new(by_lane: ByLane<f64>) -> Self {
        Self {
            by_lane: by_lane.map(|want| if want < NOTHING { 0.0 } else { want }),
            ..Self::default()
        }
    }

    /// All that the vehicle asks its controller for.
    pub fn total(&self) -> f64 {
        let paced = self.paced();
        paced + self.events().min(paced)
    }

    /// What the vehicle needs for `min_rate`, and for a quarter of the whole beside that.
    pub fn least(&self) -> f64 {
        self.floor + (self.paced() - self.by_lane[AWARENESS]).min(self.floor / 3.0)
    }

    /// What DENMs take of `grant`. Beyond a half they are foreign traffic, which the whole
    /// neighbourhood serves first, so that a warning does not silence its sender's CAMs.
    pub fn events_in(&self, grant: f64) -> f64 {
        let most = (grant / 2.0).min(grant - self.least());
        self.events().min(most).max(0.0)
    }

    /// The part of each lane's want that `grant` meets.
    pub fn met(&self, grant: f64) -> ByLane<f64> {
        let mut got = self.divide(grant, self.by_lane);
        got[Lane::Event as usize] = self.events_in(grant);
        std::array::from_fn(|lane| match self.by_lane[lane] {
            0.0 => 1.0,
            want => got[lane] / want,
        })
    }

    /// What awareness messages get of `grant`.
    pub fn awareness(&self, grant: f64) -> f64 {
        self.divide(grant, self.by_lane)[AWARENESS]
    }

    /// The same, if the stack offered enough of them.
    pub fn awareness_at_most(&self, grant: f64) -> f64 {
        let mut wants = self.by_lane;
        wants[AWARENESS] = f64::INFINITY;
        self.divide(grant, wants)[AWARENESS]
    }

    fn divide(&self, grant: f64, mut wants: ByLane<f64>) -> ByLane<f64> {
        wants[Lane::Event as usize] = 0.0;
        divide(grant - self.events_in(grant), wants, self.floor)
    }

    fn events(&self) -> f64 {
        self.by_lane[Lane::Event as usize]
    }

    fn paced(&self) -> f64 {
        self.by_lane[1..].iter().sum()
    }
}
