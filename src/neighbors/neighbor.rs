//! What a station knows of one neighbour.

use std::time::Duration;

use super::reception::{Beacon, Reception, saturate};
use super::units::{MIN_RATE_HZ, REFERENCE_AIRTIME_S};
use crate::time::Time;
use crate::wire::{Address, Claim, Position, Trailer};

/// At 30% loss, five beacons in a row go missing once in 400 times.
const TIMEOUT_INTERVALS: f32 = 5.0;
/// Long enough for a neighbour that drops from any rate to one beacon a second.
const SHORTEST_TIMEOUT_S: f32 = 1.1;
/// The number of beacons that a link's running means span.
const SMOOTHED_GAPS: u8 = 8;
/// A wider jump in sequence numbers is a restart, not loss.
const WIDEST_GAP: u16 = 64;
const SIZE_PER_US: f32 = (1e-6 / REFERENCE_AIRTIME_S) as f32;
const NO_SIGNAL: i8 = i8::MAX;

/// Which neighbours count. One that fails a filter is foreign traffic.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct LinkRules {
    /// `None` follows each neighbour's rate.
    pub timeout: Option<Duration>,
    /// 0 keeps every link.
    pub min_delivery_ratio: f64,
    pub min_signal_dbm: Option<i8>,
}

/// What this station's controller notes down beside a neighbour.
#[derive(Clone, Copy, Debug, Default)]
pub struct Notes {
    /// The load that it counts for at present.
    pub load: f32,
    /// The rate that this vehicle had announced when its latest beacon came, and so the one in its
    /// pressure, as it would have been had the stack offered enough; infinite if there was none.
    pub announced_hz: f32,
    /// How far this vehicle's pressure lay above its, when its latest beacon came. Taken at the
    /// same moment, the two share every swing of their common neighbours, which then cancels.
    pub lead: f32,
}

#[derive(Clone, Copy, Debug)]
pub struct Neighbor {
    pub address: Address,
    pub last_heard: Time,
    /// Its latest claims.
    pub trailer: Trailer,
    pub notes: Notes,
    position: Position,
    signal_dbm: i8,
    /// The mean time between its beacons that arrived; 0 until two have.
    pub arrival_gap_s: f32,
    frame_airtime_us: u16,
    /// The mean number of beacons that it sent for each one that arrived.
    pub sent_per_arrival: f32,
    /// The gaps in those means, which are plain averages until there are enough to smooth.
    pub gaps: u8,
    /// Whether a link filter makes its beacons count as foreign traffic.
    pub weak: bool,
}

impl Neighbor {
    pub fn new(now: Time, frame: &Reception, beacon: &Beacon) -> Self {
        Self {
            address: frame.source,
            last_heard: now,
            trailer: beacon.trailer,
            position: beacon.position.unwrap_or(Position::NOWHERE),
            signal_dbm: frame.signal_dbm.unwrap_or(NO_SIGNAL),
            notes: Notes::default(),
            arrival_gap_s: 0.0,
            frame_airtime_us: saturate(frame.airtime_us),
            sent_per_arrival: 1.0,
            gaps: 0,
            weak: false,
        }
    }

    pub(super) fn hear(&mut self, now: Time, frame: &Reception, beacon: &Beacon) {
        let gap_s = now.seconds_since(self.last_heard) as f32;
        let gaps = SMOOTHED_GAPS.min(self.gaps + 1);
        let weight = f32::from(gaps).recip();
        let mut sent = beacon.trailer.sequence.wrapping_sub(self.trailer.sequence);
        if !(1..=WIDEST_GAP).contains(&sent) {
            sent = 1;
        }
        self.arrival_gap_s += weight * (gap_s - self.arrival_gap_s);
        self.sent_per_arrival += weight * (f32::from(sent) - self.sent_per_arrival);
        self.gaps = gaps;
        self.last_heard = now;
        self.trailer = beacon.trailer;
        self.position = beacon.position.unwrap_or(Position::NOWHERE);
        self.signal_dbm = frame.signal_dbm.unwrap_or(NO_SIGNAL);
        self.frame_airtime_us = saturate(frame.airtime_us);
    }

    pub fn position(&self) -> Option<Position> {
        Some(self.position).filter(|position| position.is_on_the_globe())
    }

    pub fn signal_dbm(&self) -> Option<i8> {
        Some(self.signal_dbm).filter(|&dbm| dbm != NO_SIGNAL)
    }

    /// The share of its recent beacons that arrived, from their sequence numbers.
    pub fn delivery_ratio(&self) -> f64 {
        f64::from(self.sent_per_arrival.recip())
    }

    pub fn pressure(&self) -> Option<f64> {
        (self.trailer.pressure_milli != 0).then(|| f64::from(self.trailer.pressure_milli) * 1e-3)
    }

    /// Whether it has been heard more than once, as a made-up address has not.
    pub fn is_established(&self) -> bool {
        self.gaps > 0
    }

    pub(super) fn is_below_filters(&self, rules: &LinkRules) -> bool {
        (rules.min_delivery_ratio > 0.0
            && rules.min_delivery_ratio * f64::from(self.sent_per_arrival) > 1.0)
            || rules
                .min_signal_dbm
                .is_some_and(|least| self.signal_dbm < least)
    }

    /// The mean airtime of its beacons, in reference beacons.
    pub fn size(&self) -> f32 {
        f32::from(self.trailer.airtime_us) * SIZE_PER_US
    }

    /// 0 if it names none.
    pub fn price(&self) -> f32 {
        match self.trailer.claim {
            Claim::Price { price, .. } => price,
            _ => 0.0,
        }
    }

    pub fn set_price(&mut self, new_price: f32) {
        if let Claim::Price { price, .. } = &mut self.trailer.claim {
            *price = new_price;
        }
    }

    /// 0 if it names none.
    pub fn granted_rate_hz(&self) -> f32 {
        match self.trailer.claim {
            Claim::Price { rate_hz, .. } => rate_hz,
            _ => 0.0,
        }
    }

    /// The load of its frames that arrived; 0 while unknown.
    pub fn arriving_load(&self) -> f64 {
        if !self.is_established() {
            return 0.0;
        }
        f64::from(f32::from(self.frame_airtime_us) * SIZE_PER_US / self.arrival_gap_s)
    }

    /// Its time between beacons. Its claims tell of a slow-down before that can be measured, and
    /// are believed down to one beacon a second.
    pub fn interval_s(&self) -> f32 {
        let measured_s = self.arrival_gap_s / self.sent_per_arrival;
        let Claim::Price { rate_hz, .. } = self.trailer.claim else {
            return if self.is_established() {
                measured_s
            } else {
                1.0
            };
        };
        let guard = (f32::from(self.trailer.pressure_milli) * 1e-3).max(1.0);
        let granted_s = rate_hz.max(MIN_RATE_HZ as f32).recip();
        let known_s = if self.is_established() {
            measured_s
        } else {
            granted_s
        };
        known_s.max((granted_s * guard).min(1.0))
    }

    pub(super) fn is_live(&self, now: Time, rules: &LinkRules) -> bool {
        let age_s = now.seconds_since(self.last_heard) as f32;
        // A fixed timeout would forget a slower neighbour between any two of its beacons.
        let outlasts_a_gap = |timeout_s: &f32| match self.trailer.claim {
            Claim::Price { rate_hz, .. } => rate_hz * timeout_s >= 1.0,
            _ => true,
        };
        let fixed_s = rules.timeout.map(|timeout| timeout.as_secs_f32());
        match fixed_s.filter(outlasts_a_gap) {
            Some(timeout_s) => age_s <= timeout_s,
            None => age_s <= SHORTEST_TIMEOUT_S || age_s <= TIMEOUT_INTERVALS * self.interval_s(),
        }
    }
}
