//! Frames that have reached a vehicle, and wait until it next acts.
//!
//! A station acts only when it is woken, so handing it its frames just before, each with its time
//! of arrival, changes nothing. It saves fetching a hundred neighbour tables for every frame,
//! which on a long road costs ten times as much as everything else.

use prefetch_index::prefetch_index;

use super::sender::Sender;
use crate::neighbors::Reception;
use crate::sim::cache::{Block, Lookahead, block};
use crate::sim::channel::Heard;
use crate::sim::limits::{MAX_ENTRANTS, MAX_VEHICLES};
use crate::station::Station;
use crate::time::Time;

/// A full channel delivers this many frames in the default sample period.
const LETTERS: usize = 160;
/// In half the ring's time, nearly every vehicle acts.
const RING_FRAMES_PER_STATION: usize = 4;
const NO_SIGNAL: i8 = i8::MAX;

/// A frame's place in the ring, and in the lowest byte its signal strength.
#[derive(Clone, Copy)]
struct Letter(u32);

const _: () = assert!(RING_FRAMES_PER_STATION * 2 * (MAX_VEHICLES + MAX_ENTRANTS) < 1 << 24);

impl Letter {
    fn new(place: usize, signal_dbm: Option<i8>) -> Self {
        Self((place as u32) << 8 | u32::from(signal_dbm.unwrap_or(NO_SIGNAL) as u8))
    }

    fn place(self) -> usize {
        (self.0 >> 8) as usize
    }

    fn signal_dbm(self) -> Option<i8> {
        Some(self.0 as i8).filter(|&dbm| dbm != NO_SIGNAL)
    }
}

/// A frame and its time of arrival, in one cache line.
#[repr(align(64))]
struct Arrival(Time, Reception);

const _: () = assert!(size_of::<Arrival>() == 64);

pub struct Inboxes {
    ring: Vec<Arrival>,
    next_place: usize,
    /// By station, in one block, so that a frame's letters fall on few pages of memory.
    letters: Vec<[Letter; LETTERS]>,
    counts: Vec<usize>,
}

impl Inboxes {
    pub fn new(stations: usize) -> Self {
        Self {
            ring: Vec::new(),
            next_place: 0,
            letters: vec![[Letter(0); LETTERS]; stations],
            counts: vec![0; stations],
        }
    }

    pub fn post(
        &mut self,
        now_ns: u64,
        frame: Reception,
        receivers: &[Heard],
        stations: &mut [Option<Sender>],
        ahead: &mut Lookahead,
    ) {
        let place = self.free_place(stations, ahead);
        match self.ring.get_mut(place) {
            Some(slot) => *slot = Arrival(Time::from_nanos(now_ns), frame),
            None => self.ring.push(Arrival(Time::from_nanos(now_ns), frame)),
        }
        // Writes wait for memory one after the other, and prefetches all at once.
        for number in receivers.iter().map(|heard| heard.station as usize) {
            prefetch_index(self.letters[number].as_slice(), self.counts[number]);
        }
        for heard in receivers {
            let number = heard.station as usize;
            let count = self.counts[number];
            self.letters[number][count] = Letter::new(place, heard.signal_dbm);
            self.counts[number] = count + 1;
            if count + 1 == LETTERS {
                self.hand_over(number, stations[number].as_mut(), ahead);
            }
        }
    }

    pub fn memory(&self, number: usize) -> Block {
        block(&self.letters[number][..self.counts[number]])
    }

    /// Empties an inbox. Frames for a station that has left, or does not listen, are lost.
    pub fn hand_over(
        &mut self,
        number: usize,
        station: Option<&mut Sender>,
        ahead: &mut Lookahead,
    ) {
        let letters = &self.letters[number][..std::mem::take(&mut self.counts[number])];
        let Some(Sender::Vehicle(vehicle)) = station else {
            return;
        };
        // This fetches the frames all at once. Below, each read would wait for its write.
        for letter in letters {
            let Arrival(_, frame) = &mut self.ring[letter.place()];
            if frame.signal_dbm != letter.signal_dbm() {
                frame.signal_dbm = letter.signal_dbm();
            }
        }
        let station = &mut vehicle.station;
        let plans = |station: &Station| (station.deadline(), station.status().rate_hz);
        let before = cfg!(debug_assertions).then(|| plans(station));
        for letter in letters {
            // The next station's table has about twice as many lines as it has letters.
            ahead.step();
            ahead.step();
            let Arrival(at, frame) = &self.ring[letter.place()];
            station.receive(*at, frame);
        }
        debug_assert_eq!(
            before,
            Some(plans(station)),
            "a station that acts on hearing cannot be kept waiting"
        );
    }

    /// On entering a half of the ring, hands over the letters that still point into it.
    fn free_place(&mut self, stations: &mut [Option<Sender>], ahead: &mut Lookahead) -> usize {
        let half = RING_FRAMES_PER_STATION * stations.len() / 2;
        let place = self.next_place;
        self.next_place = (place + 1) % (2 * half);
        if place.is_multiple_of(half) {
            for (number, station) in stations.iter_mut().enumerate() {
                if self.counts[number] > 0 && self.letters[number][0].place() / half == place / half
                {
                    self.hand_over(number, station.as_mut(), ahead);
                }
            }
        }
        place
    }
}

#[cfg(test)]
mod tests {
    use crate::sim::engine::Simulation;
    use crate::sim::engine::sender::Sender;
    use crate::sim::scenario::Scenario;

    #[test]
    fn a_vehicle_that_seldom_acts_gets_each_frame_once() {
        // With one talker the ring wraps between its actions, and with 199 its inbox fills.
        for talkers in [1, 199] {
            let text = format!(
                "duration_s = 20
                warm_up_s = 0
                control = {{ algorithm = 'fixed', sample_period_ms = 10_000, synchronous = true }}
                [[group]]
                positions_m = [[0, 0]]
                control = {{ min_rate = 0.1, max_rate = 0.1 }}
                [[group]]
                line_m = [[1, 0], [99, 0]]
                count = {talkers}
                leave_s = 19.9"
            );
            let scenario = Scenario::parse("test.toml", &text).unwrap();
            let mut simulation = Simulation::new(&scenario, 1).unwrap();
            simulation.by_ref().for_each(drop);
            let Some(Sender::Vehicle(listener)) = &simulation.stations[0] else {
                panic!()
            };
            let delivered = simulation.delivery.by_receiver[0].received;
            assert!(delivered >= talkers * 198);
            assert_eq!(listener.station.received().beacons, delivered);
            let neighbors = listener.station.neighbors();
            assert!(!neighbors.is_empty() && neighbors.iter().all(|it| it.delivery_ratio() == 1.0));
        }
    }
}
