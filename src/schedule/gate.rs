//! Stands between a stack and the air: says which of its frames leaves when.
//!
//! A frame passes three doors: its station's `max_rate`, its lane's part of the vehicle's airtime,
//! and the access rules. The second also opens whenever `min_rate` calls for an awareness message.

use std::time::Duration;

use super::access::{Access, EVENT_RESERVE_US};
use super::assurance::Assurance;
use super::budget::{Arbiter, Budget};
use super::lane::{ByLane, Lane};
use super::mean_airtime::MeanAirtime;
use super::offer::Flow;
use super::plan::Wants;
use super::queue::{Label, Queue, Waiting};
use super::roster::Roster;
use super::stream::{CLOCK_TOLERANCE, Stream, StreamKey};
use super::tally::{DropReason, Tallies};
use crate::time::Time;
use crate::wire::Address;

/// An awareness message with something that no later one repeats, such as a request for a
/// certificate, leaves on credit after this long, rather than reach the end of its lifetime.
const LAST_CALL: Duration = Duration::from_millis(750);
/// The most credit for that, and for the last frames of a former address.
const OVERDRAFT_FRAMES: u32 = 2;

pub struct Gate {
    pub roster: Roster,
    pub tallies: Tallies,
    queues: ByLane<Queue>,
    budget: Budget,
    arbiter: Arbiter,
    /// Shared by the stations that have yet to send, so that new addresses cannot multiply it.
    newcomers: Assurance,
    /// Of frames that get no trailer, but for awareness messages.
    bare_flows: ByLane<Flow>,
    /// Of all that was sent.
    airtime: MeanAirtime,
    min_rate_hz: f64,
    max_rate_hz: f64,
    /// Whether awareness wants at most its half of the duty cycle.
    is_awareness_modest: bool,
    /// The station of the latest awareness message, and that message's airtime.
    latest_awareness: Option<(StreamKey, u32)>,
}

impl Gate {
    pub fn new(now: Time, min_rate_hz: f64, max_rate_hz: f64, airtime_guess_us: u32) -> Self {
        Self {
            roster: Roster::default(),
            tallies: Tallies::default(),
            queues: Lane::ALL.map(Queue::new),
            budget: Budget::new(now),
            arbiter: Arbiter::default(),
            newcomers: Assurance::default(),
            bare_flows: Default::default(),
            airtime: MeanAirtime::new(airtime_guess_us),
            min_rate_hz,
            max_rate_hz,
            is_awareness_modest: true,
            latest_awareness: None,
        }
    }

    /// Takes a whole Ethernet frame.
    pub fn submit(&mut self, label: Label, bytes: &[u8]) {
        let (now, lane) = (label.since, label.lane());
        self.tallies.count_offered(label.kind());
        let alias = label.address.map(|address| self.roster.greet(now, address));
        let mut on_time = true;
        if let Some(key) = stream_key(&label, lane) {
            on_time = self
                .roster
                .stream_mut(key, label.airtime_us)
                .offer(now, self.max_rate_hz);
            self.latest_awareness = Some((key, label.airtime_us));
        } else {
            let flows = match alias {
                Some(alias) if label.takes_trailer => &mut alias.flows,
                _ => &mut self.bare_flows,
            };
            flows[lane as usize].record(now, label.airtime_us);
        }
        self.queues[lane as usize].push(label, on_time, bytes, &mut self.tallies);
    }

    pub fn set_rate_bounds(&mut self, min_rate_hz: f64, max_rate_hz: f64) {
        (self.min_rate_hz, self.max_rate_hz) = (min_rate_hz, max_rate_hz);
    }

    /// What the stack wants now.
    pub fn survey(&mut self, now: Time) -> Wants {
        let (min_rate_hz, max_rate_hz) = (self.min_rate_hz, self.max_rate_hz);
        self.roster.survey(now, max_rate_hz);
        let trailed = self.roster.wants(now, None);
        let all = std::array::from_fn(|lane| trailed[lane] + self.bare_flows[lane].share(now));
        let (mut wants, mut rates_hz) = (Wants::new(all), 0.0);
        for stream in self.roster.streams() {
            wants.stations += 1;
            wants.floor += stream.wanted_hz.min(min_rate_hz) * stream.airtime.seconds();
            wants.is_at_max_rate |= stream.wanted_hz * CLOCK_TOLERANCE >= max_rate_hz;
            rates_hz += stream.wanted_hz;
        }
        wants.awareness_s = (rates_hz > 0.0).then(|| all[Lane::Awareness as usize] / rates_hz);
        wants
    }

    /// The share of airtime that the access rules leave to frames like the recent ones.
    pub fn legal_share(&self, access: &Access) -> Option<f64> {
        let t_on_s = self.airtime.seconds();
        Some(access.highest_rate_hz(t_on_s)? * t_on_s)
    }

    /// Sets the share of airtime for all but DENMs, and the part that awareness can always have.
    pub fn set_budget(&mut self, now: Time, share: f64, awareness_floor: f64, access: &Access) {
        // A stack that spent the duty cycle in one go would then be mute for half a second.
        let usable = access.usable_share();
        self.budget
            .set_rate(now, share.min(usable), awareness_floor);
        self.is_awareness_modest =
            self.roster.streams().map(|it| it.want()).sum::<f64>() <= usable / 2.0;
    }

    /// When a waiting frame can next leave.
    pub fn deadline(&self, access: &Access) -> Option<Time> {
        let times = |lane| self.leaving_times(lane, access).min();
        Lane::ALL.into_iter().filter_map(times).min()
    }

    /// When an awareness message can leave that is made then, and keeps to `max_rate`.
    pub fn opens_at(&self, access: &Access) -> Time {
        let Some((key, airtime_us)) = self.latest_awareness else {
            return access.opens_at(0);
        };
        let stream = self.roster.stream(key);
        let by_rate = stream.map_or(Time::ZERO, |it| it.opens_at(self.max_rate_hz, 0.0));
        let by_rules = access.opens_at(self.room_us(Lane::Awareness, airtime_us));
        by_rate
            .max(by_rules)
            .max(self.affordable_at(Lane::Awareness, stream, 0, airtime_us))
    }

    /// Appends the frame that is to leave now to `out`.
    pub fn poll(&mut self, now: Time, access: &Access, out: &mut Vec<u8>) -> Option<Label> {
        let places = Lane::ALL.map(|lane| self.next_in(lane, now, access));
        let ready = places.map(|place| place.is_some());
        let is_parting = |lane: &Lane| {
            let place = places[*lane as usize];
            let frame = place.and_then(|at| self.queues[*lane as usize].frames().nth(at));
            frame.is_some_and(|it| self.is_parting(&it.label))
        };
        let first = Lane::ALL
            .into_iter()
            .find(|lane| is_parting(lane) || *lane == Lane::Event && ready[0]);
        let lane = first.or_else(|| self.arbiter.choose(ready))?;
        let (label, on_time) = self.queues[lane as usize].take(places[lane as usize]?, out);

        self.airtime.count(label.airtime_us);
        let (on_credit, assured_hz) = (self.budget.opens_at(lane, 0) > now, self.assured_hz());
        if lane != Lane::Event {
            self.budget.charge(now, lane, label.airtime_us);
            self.arbiter
                .count(lane, label.airtime_us, ready, &self.budget);
        }
        if let Some(key) = stream_key(&label, lane) {
            let stream = self.roster.stream_mut(key, label.airtime_us);
            stream.send(now, label.airtime_us, on_time, self.max_rate_hz);
            let used = stream.assurance.unwrap_or(self.newcomers);
            let next = used.after_a_frame(now, on_credit, assured_hz);
            if stream.assurance.replace(next).is_none() {
                self.newcomers = next;
            }
        }
        if let Some(address) = label.address {
            self.drop_predecessors(address);
        }
        Some(label)
    }

    /// The place of the lane's first frame that may leave now. Those that it finds too old go.
    fn next_in(&mut self, lane: Lane, now: Time, access: &Access) -> Option<usize> {
        loop {
            let at = self
                .leaving_times(lane, access)
                .position(|time| time <= now)?;
            let queue = &mut self.queues[lane as usize];
            let airtime_us = queue.frames().nth(at)?.label.airtime_us;
            let too_long = (!access.allows(airtime_us)).then_some(DropReason::TooLong);
            match too_long.or_else(|| queue.objection(at, now)) {
                Some(reason) => queue.discard(at, reason, &mut self.tallies),
                None => return Some(at),
            }
        }
    }

    /// When each frame of a lane could leave. Only awareness messages can pass each other, since
    /// each station has a gate of its own.
    fn leaving_times(&self, lane: Lane, access: &Access) -> impl Iterator<Item = Time> {
        let count = if lane == Lane::Awareness {
            usize::MAX
        } else {
            1
        };
        let frames = self.queues[lane as usize].frames().take(count);
        frames.map(move |frame| {
            let room_us = self.room_us(lane, frame.label.airtime_us);
            let by_rules = if access.allows(frame.label.airtime_us) {
                access.opens_at(room_us)
            } else {
                Time::ZERO
            };
            by_rules
                .max(self.granted_at(frame, lane))
                .max(frame.label.since)
        })
    }

    /// When `max_rate` and the vehicle's airtime let a frame go.
    fn granted_at(&self, frame: &Waiting, lane: Lane) -> Time {
        let label = &frame.label;
        let stream = stream_key(label, lane).and_then(|key| self.roster.stream(key));
        let with_overdraft = |frames: u32| {
            let held = stream.filter(|_| !frame.on_time);
            let by_rate = held.map_or(Time::ZERO, |it| {
                it.opens_at(self.max_rate_hz, frames.into())
            });
            by_rate.max(self.affordable_at(lane, stream, frames, label.airtime_us))
        };
        match lane {
            Lane::Event => Time::ZERO,
            _ if self.is_parting(label) => with_overdraft(OVERDRAFT_FRAMES),
            Lane::Awareness if label.has_one_off() => {
                with_overdraft(0).min(with_overdraft(OVERDRAFT_FRAMES).max(label.since + LAST_CALL))
            }
            _ => with_overdraft(0),
        }
    }

    /// When a lane may send with an overdraft of so many `frames`, or else `min_rate` is due.
    fn affordable_at(
        &self,
        lane: Lane,
        stream: Option<&Stream>,
        frames: u32,
        airtime_us: u32,
    ) -> Time {
        let by_min_rate = stream.map_or(Time::NEVER, |it| {
            let assurance = it.assurance.unwrap_or(self.newcomers);
            assurance.opens_at(self.assured_hz(), frames.into())
        });
        by_min_rate.min(self.budget.opens_at(lane, frames * airtime_us))
    }

    /// `min_rate`, unless the law or the controller leave less. A lane's debt thus stays bounded.
    fn assured_hz(&self) -> f64 {
        self.min_rate_hz * self.budget.covered_part_of_floor()
    }

    /// What must be free of the duty cycle before a frame goes. Room is kept for a DENM and for a
    /// modest awareness message. The others all wait for the longest, or short ones would starve it.
    fn room_us(&self, lane: Lane, airtime_us: u32) -> u32 {
        let heads = self.queues[1..]
            .iter()
            .filter_map(|queue| queue.frames().next());
        let longest_us = heads
            .map(|it| it.label.airtime_us)
            .fold(airtime_us, u32::max);
        let modest = self.latest_awareness.filter(|_| self.is_awareness_modest);
        match (lane, modest) {
            (Lane::Event, _) => airtime_us,
            (Lane::Awareness, Some(_)) => EVENT_RESERVE_US + airtime_us,
            (_, Some((_, awareness_us))) => EVENT_RESERVE_US + awareness_us + longest_us,
            (_, None) => EVENT_RESERVE_US + longest_us,
        }
    }

    fn is_parting(&self, label: &Label) -> bool {
        label.address.is_some_and(|it| self.roster.is_former(it))
    }

    /// A former address must not be heard after the one that may have replaced it.
    fn drop_predecessors(&mut self, address: Address) {
        let Some(sender) = self.roster.alias(address) else {
            return;
        };
        let is_predecessor = |frame: &Waiting| {
            let alias = frame.label.address.and_then(|it| self.roster.alias(it));
            alias.is_some_and(|it| it.is_former && it.number < sender.number)
        };
        for queue in &mut self.queues {
            while let Some(at) = queue.position(is_predecessor) {
                queue.discard(at, DropReason::OldPseudonym, &mut self.tallies);
            }
        }
    }
}

fn stream_key(label: &Label, lane: Lane) -> Option<StreamKey> {
    let (address, message) = label
        .address
        .zip(label.message)
        .filter(|_| lane == Lane::Awareness)?;
    Some(StreamKey::of(address, &message))
}
