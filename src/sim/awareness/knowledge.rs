//! Who has which of a vehicle's messages. Most receivers have one of the latest few, so pairs are
//! counted by message, and each message is judged once.

use crate::sim::channel::Made;

/// A message, and when it reached all who got it.
#[derive(Clone, Copy)]
pub struct Aired {
    pub made: Made,
    pub heard_ns: u64,
}

/// A receiver, and the place of its newest message.
#[derive(Clone, Copy)]
struct Holding {
    receiver: u32,
    place: u32,
}

/// A place for each station, through which one sender's receivers are looked up. It stays in the
/// cache, as a map for each sender would not. It is empty between uses.
pub struct Roll(Vec<Option<u32>>);

impl Roll {
    pub fn new(stations: usize) -> Self {
        Self(vec![None; stations])
    }
}

/// What the others know of one vehicle.
#[derive(Clone, Default)]
pub struct Renown {
    /// The newest is last.
    messages: Vec<Aired>,
    holdings: Vec<Holding>,
}

impl Renown {
    /// Gives a new message to the `receivers`. Each that had one before is shown to `visit`, with
    /// how many places that one is now behind, and when it came.
    pub fn air(
        &mut self,
        message: Aired,
        receivers: impl Iterator<Item = u32> + Clone,
        roll: &mut Roll,
        mut visit: impl FnMut(u32, u32, u64),
    ) {
        let newest = self.messages.len() as u32;
        self.messages.push(message);
        for receiver in receivers.clone() {
            roll.0[receiver as usize] = Some(newest);
        }
        for Holding { receiver, place } in &mut self.holdings {
            if roll.0[*receiver as usize].take().is_some() {
                let last = std::mem::replace(place, newest);
                visit(
                    *receiver,
                    newest - last,
                    self.messages[last as usize].heard_ns,
                );
            }
        }
        for receiver in receivers {
            if let Some(place) = roll.0[receiver as usize].take() {
                self.holdings.push(Holding { receiver, place });
            }
        }
    }

    /// Lets `survey` ask what each station has.
    pub fn call_roll(&self, roll: &mut Roll, survey: impl FnOnce(&Roll)) {
        for holding in &self.holdings {
            roll.0[holding.receiver as usize] = Some(holding.place);
        }
        survey(roll);
        for holding in &self.holdings {
            roll.0[holding.receiver as usize] = None;
        }
    }

    /// By how many places the receiver is behind the newest message, if it has had any since it arrived.
    #[inline]
    pub fn lag_of(&self, receiver: usize, arrived_ns: u64, roll: &Roll) -> Option<u32> {
        let place = roll.0[receiver]?;
        let is_since = self.messages[place as usize].heard_ns >= arrived_ns;
        is_since.then(|| self.messages.len() as u32 - 1 - place)
    }

    pub fn behind_newest(&self, places: u32) -> &Aired {
        &self.messages[self.messages.len() - 1 - places as usize]
    }

    /// Drops the other receivers, and then the messages that nobody has.
    pub fn retain(&mut self, keeps: impl Fn(u32, &Aired) -> bool) {
        let mut is_held = vec![false; self.messages.len()];
        self.holdings.retain(|&Holding { receiver, place }| {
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
        for holding in &mut self.holdings {
            holding.place = places[holding.place as usize];
        }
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
