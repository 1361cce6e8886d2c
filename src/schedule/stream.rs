//! One station's awareness messages, and the gate that holds them to `max_rate`.

use super::assurance::Assurance;
use super::mean_airtime::MeanAirtime;
use super::offer::Cadence;
use crate::time::Time;
use crate::wire::{Address, Message, Originator, Service};

/// A stack this much faster than `max_rate` has a fast clock, and is not held.
pub const CLOCK_TOLERANCE: f64 = 1.05;
/// A stack that was late may catch up on this much time at once, and always on one frame.
const CATCH_UP_S: f64 = 0.5;
/// The share of an interval that a held frame may leave late without moving the grid. It absorbs
/// the jitter of the timer, and is too small for a burst.
const SLACK: f64 = 0.1;

/// Tells one station behind the stack from another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StreamKey {
    pub address: Address,
    originator: Originator,
}

impl StreamKey {
    pub fn of(address: Address, message: &Message) -> Self {
        let mut originator = message.originator;
        // As in `Message::makes_needless`, the id of a CAM with no address names no station.
        if originator.address.is_none() && message.service != Service::Bsm {
            originator.station_id = None;
        }
        Self {
            address,
            originator,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Stream {
    pub key: StreamKey,
    pub cadence: Cadence,
    /// Of the frames that were sent.
    pub airtime: MeanAirtime,
    /// What it offered at the latest survey, within `max_rate`.
    pub wanted_hz: f64,
    /// From its first frame on the air.
    pub assurance: Option<Assurance>,
    /// The frames that the stack may still offer ahead of its time.
    spare_frames: f64,
    /// The gate opens on a grid of its own, and a waiting frame leaves at that moment. If it waited
    /// for the stack's next frame instead, a rate of 4.2 a second would round down to 3.3.
    last_slot: Option<Time>,
}

impl Stream {
    pub fn new(key: StreamKey, airtime_us: u32) -> Self {
        Self {
            key,
            cadence: Cadence::default(),
            airtime: MeanAirtime::new(airtime_us),
            wanted_hz: 0.0,
            assurance: None,
            spare_frames: 1.0,
            last_slot: None,
        }
    }

    /// Notes a frame, and says whether the stack keeps to `max_rate`. The gate holds no such frame.
    pub fn offer(&mut self, now: Time, max_rate_hz: f64) -> bool {
        let earned = (now - self.cadence.latest()).as_secs_f64() * max_rate_hz * CLOCK_TOLERANCE;
        let spare = match self.last_slot {
            Some(_) => (self.spare_frames + earned).min((CATCH_UP_S * max_rate_hz).max(1.0)),
            None => self.spare_frames,
        };
        self.spare_frames = (spare - 1.0).max(-1.0);
        self.cadence.record(now);
        if self.wanted_hz == 0.0 {
            self.survey(now, max_rate_hz);
        }
        spare >= 0.0
    }

    pub fn survey(&mut self, now: Time, max_rate_hz: f64) {
        let offered_hz = self.cadence.rate_hz(now);
        let is_held = self.spare_frames <= -1.0;
        self.wanted_hz = offered_hz.min(max_rate_hz * if is_held { 1.0 } else { CLOCK_TOLERANCE });
    }

    /// When the gate lets a frame go that may be `early_frames` ahead of its time.
    pub fn opens_at(&self, max_rate_hz: f64, early_frames: f64) -> Time {
        let opens = |slot: Time| slot.plus_seconds((1.0 - early_frames) / max_rate_hz);
        self.last_slot.map_or(Time::ZERO, opens)
    }

    /// A frame that went early without being `on_time` is paid for by the next ones.
    pub fn send(&mut self, now: Time, airtime_us: u32, on_time: bool, max_rate_hz: f64) {
        self.airtime.count(airtime_us);
        self.last_slot = Some(match self.last_slot {
            Some(_) if !on_time => {
                let opened = self.opens_at(max_rate_hz, 0.0);
                opened.max(now.plus_seconds(-SLACK / max_rate_hz))
            }
            _ => now,
        });
    }

    /// The share of airtime that it wants.
    pub fn want(&self) -> f64 {
        self.wanted_hz * self.airtime.seconds()
    }
}
