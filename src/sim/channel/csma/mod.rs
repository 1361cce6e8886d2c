//! 802.11p broadcast: carrier sense, backoff, and reception by SINR with capture.

mod access;
mod decoder;
mod model;

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use self::access::{Contention, Timing};
use self::decoder::Decoder;
pub use self::model::{CsmaModel, Decoding};
use super::links::{LinkTable, Radii};
use super::propagation::{Fades, PowerLaw, milliwatts};
use super::{Channel, Delivery, Heard, Parcel};
use crate::sim::cache::{Block, Lookahead};
use crate::sim::space::Space;

/// A radio holds this many frames that wait for the medium, and then drops the oldest.
const QUEUE_FRAMES: usize = 16;

/// Ends sort first, so that a frame never overlaps one that starts as it ends.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum MacEvent {
    End,
    Attempt,
}

/// The power of all frames at one antenna.
#[derive(Clone, Copy, Default)]
struct Power {
    total_mw: f64,
    /// The highest total since the receiver locked on to a frame.
    peak_mw: f64,
}

impl Power {
    fn add(&mut self, power_mw: f32) {
        self.total_mw += f64::from(power_mw);
        // Written either way, since the processor would guess a branch wrongly.
        self.peak_mw = if self.total_mw > self.peak_mw {
            self.total_mw
        } else {
            self.peak_mw
        };
    }
}

/// The frame that a receiver follows.
#[derive(Clone, Copy)]
struct Lock {
    sender: u32,
    power_mw: f32,
    /// Until then a stronger frame can still take the receiver.
    settles_ns: u64,
}

#[derive(Clone, Copy, Default)]
struct Transceiver {
    access: Contention,
    lock: Option<Lock>,
    sending: bool,
}

#[derive(Clone)]
struct Transmission {
    frame: Parcel,
    /// Its power over the usual one.
    gain: f32,
}

#[derive(Clone, Default)]
struct Frames {
    waiting: VecDeque<Transmission>,
    on_air: Option<Transmission>,
}

pub struct Csma {
    model: CsmaModel,
    timing: Timing,
    decoder: Decoder,
    carrier_sense_mw: f32,
    power_law: PowerLaw,
    fades: Fades,
    usual_radii: Radii,
    links: LinkTable,
    // Three arrays, since a frame touches the powers of many more stations than radios.
    powers: Vec<Power>,
    radios: Vec<Transceiver>,
    frames: Vec<Frames>,
    events: BinaryHeap<Reverse<(u64, MacEvent, usize)>>,
    expired_frames: u64,
    random: Xoshiro256PlusPlus,
}

impl Csma {
    pub fn new(model: &CsmaModel, stations: usize, seed: u64) -> Self {
        Self {
            model: model.clone(),
            timing: Timing::new(model.phy.bandwidth_mhz(), model.aifsn),
            decoder: Decoder::new(model),
            carrier_sense_mw: milliwatts(model.carrier_sense_dbm) as f32,
            power_law: model.propagation.power_law(),
            fades: model.propagation.fades(),
            usual_radii: model.radii(0.0),
            links: LinkTable::new(stations),
            powers: vec![Power::default(); stations],
            radios: vec![Transceiver::default(); stations],
            frames: vec![Frames::default(); stations],
            events: BinaryHeap::new(),
            expired_frames: 0,
            random: Xoshiro256PlusPlus::seed_from_u64(seed),
        }
    }

    fn contend(&mut self, now_ns: u64, sender: usize) {
        let slots = self.random.random_range(0..=self.model.contention_window);
        let at_ns = self.radios[sender]
            .access
            .contend(now_ns, &self.timing, slots.into());
        self.events
            .push(Reverse((at_ns, MacEvent::Attempt, sender)));
    }

    fn attempt(&mut self, now_ns: u64, sender: usize, space: &Space, ahead: &mut Lookahead) {
        let access = &mut self.radios[sender].access;
        match access.attempt_ns {
            // Other frames have pushed the attempt back since this event was queued.
            Some(at_ns) if at_ns > now_ns => {
                self.events
                    .push(Reverse((at_ns, MacEvent::Attempt, sender)));
            }
            _ => {
                access.attempt_ns = None;
                if let Some(frame) = self.frames[sender].waiting.pop_front() {
                    self.start(now_ns, sender, frame, space, ahead);
                }
                if !self.frames[sender].waiting.is_empty() {
                    self.contend(now_ns, sender);
                }
            }
        }
    }

    fn start(
        &mut self,
        now_ns: u64,
        sender: usize,
        transmission: Transmission,
        space: &Space,
        ahead: &mut Lookahead,
    ) {
        let end_ns = now_ns + u64::from(transmission.frame.reception.airtime_us) * 1000;
        let gain = transmission.gain;
        self.frames[sender].on_air = Some(transmission);
        self.events.push(Reverse((end_ns, MacEvent::End, sender)));
        let own = &mut self.radios[sender];
        own.sending = true;
        own.lock = None;
        own.access.occupy(now_ns, end_ns, &self.timing);

        let radii = if gain > 1.0 {
            self.model.radii(10.0 * f64::from(gain).log10())
        } else {
            self.usual_radii
        };
        let power_at = |distance_m| self.power_law.power_mw(distance_m);
        let links = self.links.refresh(sender, space, radii, power_at);
        let far_gain = gain * self.fades.mean_gain;
        for link in &links.far {
            self.powers[link.receiver as usize].add(far_gain * link.power_mw);
        }
        let settles_ns = now_ns + self.timing.capture_ns;
        for link in &mut links.near {
            ahead.step();
            let power_mw = gain * link.mean_power_mw * self.fades.draw(&mut self.random);
            link.power_mw = power_mw;
            let power = &mut self.powers[link.receiver as usize];
            let radio = &mut self.radios[link.receiver as usize];
            power.add(power_mw);
            // Of two equal frames that start together, neither preamble is found.
            radio.lock.take_if(|lock| {
                now_ns <= lock.settles_ns
                    && !self.decoder.finds_preamble(lock.power_mw, power.total_mw)
            });
            let locks = power_mw >= self.decoder.sensitivity_mw
                && !radio.sending
                && radio.lock.is_none_or(|lock| {
                    power_mw > lock.power_mw
                        && (self.model.late_capture || now_ns <= lock.settles_ns)
                })
                && self.decoder.finds_preamble(power_mw, power.total_mw);
            if locks {
                radio.lock = Some(Lock {
                    sender: sender as u32,
                    power_mw,
                    settles_ns,
                });
                power.peak_mw = power.total_mw;
            }
            if power_mw >= self.carrier_sense_mw {
                radio.access.occupy(now_ns, end_ns, &self.timing);
            } else if locks {
                radio.access.follow(now_ns, end_ns, &self.timing);
            }
        }
    }

    fn end(
        &mut self,
        now_ns: u64,
        sender: usize,
        gain: f32,
        delivery: &mut Delivery,
        heard: &mut Vec<Heard>,
        ahead: &mut Lookahead,
    ) {
        self.radios[sender].sending = false;
        let links = self.links.of(sender);
        let far_gain = gain * self.fades.mean_gain;
        for link in &links.far {
            self.powers[link.receiver as usize].total_mw -= f64::from(far_gain * link.power_mw);
        }
        delivery.record(now_ns, sender, &mut links.near, |link| {
            ahead.step();
            let power = &mut self.powers[link.receiver as usize];
            power.total_mw -= f64::from(link.power_mw);
            let lock = &mut self.radios[link.receiver as usize].lock;
            let received = lock.take_if(|lock| lock.sender == sender as u32).is_some()
                && self
                    .decoder
                    .decodes(link.power_mw, power.peak_mw, &mut self.random);
            if received {
                let signal_dbm = Some((10.0 * link.power_mw.log10()).round() as i8);
                heard.push(Heard {
                    station: link.receiver,
                    signal_dbm,
                });
            }
            (link.power_mw >= self.decoder.sensitivity_mw, received)
        });
    }
}

impl Channel for Csma {
    fn send_at(&mut self, now_ns: u64, frame: Parcel, power_dbm: Option<f64>) {
        let sender = frame.sender;
        let usual_mw = self.model.propagation.tx_power_mw;
        let gain = power_dbm.map_or(1.0, |dbm| (milliwatts(dbm) / usual_mw) as f32);
        let waiting = &mut self.frames[sender].waiting;
        if waiting.len() == QUEUE_FRAMES {
            waiting.pop_front();
            self.expired_frames += 1;
        }
        waiting.push_back(Transmission { frame, gain });
        if self.radios[sender].access.attempt_ns.is_none() {
            self.contend(now_ns, sender);
        }
    }

    fn prefetch(&self, sender: usize) {
        self.links.prefetch(sender);
    }

    fn memory(&self, sender: usize) -> [Block; 2] {
        self.links.memory(sender)
    }

    fn next_event_ns(&self) -> Option<u64> {
        self.events.peek().map(|Reverse((at_ns, ..))| *at_ns)
    }

    fn advance(
        &mut self,
        space: &Space,
        delivery: &mut Delivery,
        heard: &mut Vec<Heard>,
        ahead: &mut Lookahead,
    ) -> Option<Parcel> {
        let Reverse((now_ns, event, sender)) = self.events.pop()?;
        delivery.expired_frames = self.expired_frames;
        if event == MacEvent::Attempt {
            self.attempt(now_ns, sender, space, ahead);
            return None;
        }
        let Transmission { frame, gain } = self.frames[sender].on_air.take()?;
        self.end(now_ns, sender, gain, delivery, heard, ahead);
        if space.position(sender).is_none() {
            self.remove(sender);
        }
        Some(frame)
    }

    fn busy_ns(&self, now_ns: u64, station: usize) -> Option<u64> {
        Some(self.radios[station].access.busy_ns(now_ns))
    }

    fn remove(&mut self, station: usize) {
        self.frames[station].waiting = VecDeque::new();
        // The end of a frame on the air still needs the links.
        if !self.radios[station].sending {
            self.links.remove(station);
        }
    }
}
