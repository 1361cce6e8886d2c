//! Who has which of a vehicle's messages. Most receivers have one of the latest few, so pairs are
//! counted by message, and each message is judged once.

use std::collections::HashMap;

use crate::sim::channel::Made;

/// A message, and when it reached all who got it.
#[derive(Clone, Copy)]
pub struct Aired {
    pub made: Made,
    pub heard_ns: u64,
}

/// What the others know of one vehicle.
#[derive(Clone, Default)]
pub struct Renown {
    /// The newest is last.
    messages: Vec<Aired>,
    /// From a receiver to the place of its newest message.
    receivers: HashMap<u32, u32, foldhash::fast::FixedState>,
}

impl Renown {
    /// Returns the message's place.
    pub fn air(&mut self, message: Aired) -> u32 {
        self.messages.push(message);
        self.messages.len() as u32 - 1
    }

    /// Returns the place of the message that the receiver had before.
    #[inline]
    pub fn tell(&mut self, receiver: u32, place: u32) -> Option<u32> {
        self.receivers.insert(receiver, place)
    }

    #[inline]
    pub fn is_since(&self, place: u32, time_ns: u64) -> bool {
        self.messages[place as usize].heard_ns >= time_ns
    }

    /// By how many places the receiver is behind the newest message, if it has had any since it arrived.
    #[inline]
    pub fn lag_of(&self, receiver: u32, arrived_ns: u64) -> Option<u32> {
        let place = *self.receivers.get(&receiver)?;
        (self.is_since(place, arrived_ns)).then(|| self.messages.len() as u32 - 1 - place)
    }

    pub fn behind_newest(&self, places: u32) -> &Aired {
        &self.messages[self.messages.len() - 1 - places as usize]
    }

    /// Drops the other receivers, and then the messages that nobody has.
    pub fn retain(&mut self, keeps: impl Fn(u32, &Aired) -> bool) {
        let mut is_held = vec![false; self.messages.len()];
        self.receivers.retain(|&receiver, &mut place| {
            let is_kept = keeps(receiver, &self.messages[place as usize]);
            is_held[place as usize] |= is_kept;
            is_kept
        });
        let mut places = Vec::with_capacity(is_held.len());
        let mut held = 0;
        self.messages.retain(|_| {
            let is_kept = is_held[places.len()];
            places.push(held);
            held += u32::from(is_kept);
            is_kept
        });
        self.receivers
            .values_mut()
            .for_each(|place| *place = places[*place as usize]);
    }
}

/// Counts one sender's receivers by how far they are behind its newest message, and by distance.
pub struct Headcount {
    bins: usize,
    counts: Vec<u32>,
    counted: Vec<(u32, usize)>,
}

impl Headcount {
    pub fn new(bins: usize) -> Self {
        Self {
            bins,
            counts: Vec::new(),
            counted: Vec::new(),
        }
    }

    /// One beyond the last bin is left out.
    #[inline]
    pub fn add(&mut self, behind: u32, bin: usize) {
        if bin >= self.bins {
            return;
        }
        let cell = behind as usize * self.bins + bin;
        if cell >= self.counts.len() {
            self.counts.resize(cell + 1, 0);
        }
        if self.counts[cell] == 0 {
            self.counted.push((behind, bin));
        }
        self.counts[cell] += 1;
    }

    /// Shows each lag and bin with its count, and starts afresh.
    pub fn drain(&mut self, mut visit: impl FnMut(u32, usize, u32)) {
        for (behind, bin) in self.counted.drain(..) {
            visit(
                behind,
                bin,
                std::mem::take(&mut self.counts[behind as usize * self.bins + bin]),
            );
        }
    }
}
