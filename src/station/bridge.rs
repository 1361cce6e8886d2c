//! What a station keeps for its stack: the gate, and how a grant and a claim apply to it.
//!
//! Controllers reckon in beacons a second. Under a stack that *beacon* is the awareness message,
//! and a rate stands for the airtime of so many, whichever services use it.

use std::time::Duration;

use super::transmit::Forwarded;
use crate::control::{Demand, Grant, LimitedBy, Settings};
use crate::neighbors::{MAX_RATE_HZ, MIN_RATE_HZ, REFERENCE_AIRTIME_S};
use crate::schedule::{Access, Gate, Label, Lane, Wants};
use crate::time::Time;
use crate::wire::Address;

/// A stack at one CAM a second checks every 100 ms, so it is not silent before 1.1 s.
const SILENT_AFTER_S: f64 = 1.25;
/// A stack may fall silent to change its pseudonym. Beacons under the old one would bridge that.
const MUTE_AFTER: Duration = Duration::from_millis(2600);
/// So many frames in a row that cannot be read, and none that can for this long, are no accident.
const UNREADABLE_RUN: u32 = 3;
const UNREADABLE_FOR: Duration = Duration::from_secs(3);

pub struct Bridge {
    pub gate: Gate,
    wants: Wants,
    /// The airtime of the awareness message, or a guess.
    beacon_s: f64,
    /// The part of each lane's want that the granted rate meets.
    met: [f64; Lane::ALL.len()],
    /// Whether the controller holds nothing back.
    has_room: bool,
    /// The stack's latest ITS frame, while its address may be used for price beacons.
    last_voice: Option<(Time, Address)>,
    price_due: Time,
    last_readable: Option<Time>,
    unreadable_run: u32,
    pub counts: BridgeCounts,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct BridgeCounts {
    pub paced: u64,
    pub without_trailer: u64,
    pub passed: u64,
    pub price_beacons: u64,
}

impl BridgeCounts {
    pub(super) fn count(&mut self, frame: &Forwarded) {
        *match (frame.is_periodic, frame.has_trailer) {
            (true, true) => &mut self.paced,
            (true, false) => &mut self.without_trailer,
            (false, _) => &mut self.passed,
        } += 1;
    }
}

impl Bridge {
    pub(super) fn new(now: Time, settings: &Settings, airtime_guess_us: u32) -> Self {
        Self {
            gate: Gate::new(now, settings.min_rate, settings.max_rate, airtime_guess_us),
            wants: Wants::default(),
            beacon_s: f64::from(airtime_guess_us) * 1e-6,
            met: [1.0; Lane::ALL.len()],
            has_room: true,
            last_voice: None,
            price_due: now,
            last_readable: None,
            unreadable_run: 0,
            counts: BridgeCounts::default(),
        }
    }

    /// The share of airtime that the stack asks for, with each station within `max_rate`.
    pub fn wanted_airtime(&self) -> f64 {
        self.wants.total()
    }

    /// Whether the stack sends, and none of it can be read.
    pub fn is_unreadable(&self, now: Time) -> bool {
        self.unreadable_run >= UNREADABLE_RUN
            && self
                .last_readable
                .is_none_or(|at| now - at > UNREADABLE_FOR)
    }

    pub(super) fn submit(&mut self, label: Label, bytes: &[u8]) {
        let now = label.since;
        if label.message.is_some() {
            (self.last_readable, self.unreadable_run) = (Some(now), 0);
        } else {
            self.unreadable_run = self.unreadable_run.saturating_add(1);
        }
        if let Some(address) = label.address {
            if self.last_voice.is_none_or(|(at, _)| now - at > MUTE_AFTER) {
                self.price_due = now.plus_seconds(SILENT_AFTER_S);
            }
            self.last_voice = Some((now, address));
        }
        self.gate.submit(label, bytes);
    }

    /// No price beacon goes out until the stack sends again.
    pub(super) fn mute(&mut self) {
        self.last_voice = None;
    }

    /// When, and under which address, the neighbours need the price because no trailer has told it.
    pub(super) fn price_beacon(&self, not_before: Time) -> Option<(Time, Address)> {
        let ((spoke, address), due) = (self.last_voice?, self.price_due.max(not_before));
        (due <= spoke + MUTE_AFTER).then_some((due, address))
    }

    pub(super) fn told_price(&mut self, now: Time, grant: &Grant) {
        let interval_s = grant.permitted_rate_hz.recip().max(1.0);
        self.price_due = now.plus_seconds(SILENT_AFTER_S * interval_s);
    }

    pub(super) fn survey(&mut self, now: Time) {
        self.wants = self.gate.survey(now);
        self.beacon_s = self.wants.awareness_s.unwrap_or(self.beacon_s);
    }

    /// The configured bounds hold for each station, and the other services come on top.
    pub(super) fn demand(&self, settings: &Settings) -> Demand {
        let mut demand = Demand::new(settings, self.beacon_s / REFERENCE_AIRTIME_S);
        demand.min_rate_hz = demand.min_rate_hz.max(self.wants.least() / self.beacon_s);
        demand.max_rate_hz = (demand.max_rate_hz * self.stations()).max(self.offered_hz());
        demand
    }

    pub(super) fn offered_hz(&self) -> f64 {
        (self.wants.total().min(1.0) / self.beacon_s).max(MIN_RATE_HZ)
    }

    pub(super) fn legal_hz(&self, access: &Access) -> Option<f64> {
        Some(self.gate.legal_share(access)? / self.beacon_s)
    }

    /// The gate runs at the permitted rate. The sending rate is capped by the offer to free the
    /// rest for others, and a gate at exactly that would hold every frame.
    pub(super) fn enforce(&mut self, now: Time, grant: &Grant, demand: &Demand, access: &Access) {
        self.met = self.wants.met(grant.granted_rate_hz * self.beacon_s);
        self.has_room = grant.permitted_rate_hz >= demand.max_rate_hz;
        let permitted = grant.permitted_rate_hz * self.beacon_s;
        let share = if self.has_room {
            1.0
        } else {
            permitted - self.wants.events_in(permitted)
        };
        self.gate.set_budget(now, share, self.wants.floor, access);
    }

    /// The grant as one station's awareness message feels it.
    pub(super) fn awareness_view(
        &self,
        grant: &Grant,
        settings: &Settings,
        legal_hz: Option<f64>,
    ) -> Grant {
        let per_station = |of: fn(&Wants, f64) -> f64, rate_hz: f64| {
            let share = of(&self.wants, rate_hz * self.beacon_s);
            (share / self.beacon_s / self.stations()).min(settings.max_rate)
        };
        let permitted_hz = if self.has_room {
            self.beacon_s.recip()
        } else {
            grant.permitted_rate_hz
        };
        let permitted_hz = permitted_hz.min(legal_hz.unwrap_or(f64::INFINITY));
        Grant {
            rate_hz: per_station(Wants::awareness, grant.rate_hz),
            granted_rate_hz: per_station(Wants::awareness, grant.granted_rate_hz),
            permitted_rate_hz: per_station(Wants::awareness_at_most, permitted_hz),
            limited_by: match grant.limited_by {
                LimitedBy::MaxRate | LimitedBy::Offer if self.wants.is_at_max_rate => {
                    LimitedBy::MaxRate
                }
                LimitedBy::MaxRate => LimitedBy::Offer,
                other => other,
            },
            ..*grant
        }
    }

    /// The part of a DENM's airtime that the vehicle's grant pays for.
    pub(super) fn paid_part_of_events(&self) -> f64 {
        self.met[Lane::Event as usize]
    }

    /// What a trailer under `address` claims, on a frame of `airtime_us`. Its rate times its airtime
    /// is the load of that address's frames with a trailer. Those without count as foreign traffic.
    pub(super) fn portion(&self, now: Time, address: Address, airtime_us: u32) -> Portion {
        let roster = &self.gate.roster;
        let load = |only| -> f64 {
            let wants = roster.wants(now, only).into_iter();
            wants.zip(self.met).map(|(want, met)| want * met).sum()
        };
        let (own, all) = (load(Some(address)), load(None));
        let usual_us = roster.awareness_us(address).unwrap_or(airtime_us);
        let airtime_us = usual_us.max((own / MAX_RATE_HZ * 1e6).ceil() as u32);
        Portion {
            rate_hz: (own / (f64::from(airtime_us) * 1e-6)).max(MIN_RATE_HZ),
            airtime_us,
            of_the_price: if own < all { own / all } else { 1.0 },
        }
    }

    fn stations(&self) -> f64 {
        self.wants.stations.max(1) as f64
    }
}

/// One address's part of the vehicle's claim.
pub(super) struct Portion {
    pub rate_hz: f64,
    pub airtime_us: u32,
    pub of_the_price: f64,
}

impl Portion {
    pub fn of_a_price_beacon(airtime_us: u32) -> Self {
        Self {
            rate_hz: SILENT_AFTER_S.recip(),
            airtime_us,
            of_the_price: 1.0,
        }
    }
}
