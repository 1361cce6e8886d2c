//! The frames that wait in one lane, and the rules by which one gives way.

use std::collections::VecDeque;
use std::time::Duration;

use super::lane::Lane;
use super::tally::{DropReason, Kind, Tallies, kind_index, kinds};
use crate::time::Time;
use crate::wire::{Address, Message};

/// The lifetime of a CAM (EN 302 637-2), and the least of any frame.
const AWARENESS_LIFETIME: Duration = Duration::from_secs(1);
/// The most, and that of a frame which names none.
const LONGEST_LIFETIME: Duration = Duration::from_secs(10);

/// A lane whose frames wait this long, with newer ones of their kind behind them, is offered more
/// than it can ever send. Some must go, and the oldest are worth least.
const PATIENCE: Duration = Duration::from_millis(900);
/// So for the next while, such frames wait only briefly, and what is sent is fresh.
const OVERLOAD_PATIENCE: Duration = Duration::from_millis(200);
const OVERLOAD_MEMORY: Duration = Duration::from_secs(10);

/// What is known of a frame of the stack.
#[derive(Clone, Copy, Debug)]
pub struct Label {
    pub since: Time,
    /// The source of a GeoNetworking or WSMP frame.
    pub address: Option<Address>,
    pub message: Option<Message>,
    pub socket_priority: Option<u8>,
    /// With the trailer, if it gets one.
    pub airtime_us: u32,
    pub takes_trailer: bool,
}

impl Label {
    pub fn kind(&self) -> Kind {
        self.message.map(|message| message.service)
    }

    pub fn lane(&self) -> Lane {
        Lane::of(self.message.as_ref(), self.socket_priority)
    }

    /// Whether it holds something that no later frame replaces.
    pub fn has_one_off(&self) -> bool {
        self.message.is_some_and(|it| it.carries.has_one_off())
    }

    fn makes_needless(&self, older: &Self) -> bool {
        let messages = self.message.zip(older.message);
        self.address == older.address && messages.is_some_and(|(new, old)| new.makes_needless(&old))
    }

    /// Whether it is a later message of the same maker and service, with the same kinds of content.
    fn follows(&self, older: &Self) -> bool {
        let messages = self.message.zip(older.message);
        self.address == older.address
            && messages.is_some_and(|(new, old)| {
                (new.service, new.originator) == (old.service, old.originator)
                    && new.carries.includes(old.carries)
            })
    }
}

#[derive(Debug)]
pub struct Waiting {
    pub label: Label,
    /// Whether `max_rate` lets it go at once.
    pub on_time: bool,
    pub bytes: Vec<u8>,
}

#[derive(Debug)]
pub struct Queue {
    lane: Lane,
    frames: VecDeque<Waiting>,
    overloaded_until: Time,
    /// The buffers of frames that have gone, so that a frame costs no allocation.
    spare: Vec<Vec<u8>>,
}

impl Queue {
    pub fn new(lane: Lane) -> Self {
        Self {
            lane,
            frames: VecDeque::new(),
            overloaded_until: Time::ZERO,
            spare: Vec::new(),
        }
    }

    /// In the order in which they are to leave.
    pub fn frames(&self) -> impl Iterator<Item = &Waiting> {
        self.frames.iter()
    }

    /// A frame takes the place of the first that it makes needless. At the back, a container that
    /// comes twice a second would be replaced for ever before its turn.
    pub fn push(&mut self, label: Label, mut on_time: bool, bytes: &[u8], tallies: &mut Tallies) {
        let mut place = None;
        while let Some(at) = self.position(|older| label.makes_needless(&older.label)) {
            on_time |= self.frames[at].on_time;
            place.get_or_insert(at);
            self.discard(at, DropReason::Superseded, tallies);
        }
        if self.frames.len() >= self.capacity() {
            self.discard(
                self.oldest_of_the_commonest(),
                DropReason::QueueFull,
                tallies,
            );
        }
        let mut buffer = self.spare.pop().unwrap_or_default();
        buffer.clear();
        buffer.extend_from_slice(bytes);
        let frame = Waiting {
            label,
            on_time,
            bytes: buffer,
        };
        self.frames
            .insert(place.unwrap_or(self.frames.len()), frame);
    }

    /// Why the frame at `at`, whose turn has come, is not to be sent after all.
    pub fn objection(&mut self, at: usize, now: Time) -> Option<DropReason> {
        let label = self.frames[at].label;
        let lifetime = match (self.lane, label.message.and_then(|it| it.lifetime)) {
            (Lane::Event, _) => return None,
            (Lane::Awareness, _) => AWARENESS_LIFETIME,
            (_, named) => named.map_or(LONGEST_LIFETIME, |it| {
                it.clamp(AWARENESS_LIFETIME, LONGEST_LIFETIME)
            }),
        };
        let wait = now - label.since;
        let is_overloaded = now < self.overloaded_until;
        let patience = if is_overloaded {
            OVERLOAD_PATIENCE
        } else {
            PATIENCE
        };
        if wait > patience
            && self
                .frames
                .range(at + 1..)
                .any(|it| it.label.follows(&label))
        {
            if !is_overloaded {
                self.overloaded_until = now + OVERLOAD_MEMORY;
            }
            return Some(DropReason::NoAirtime);
        }
        (wait > lifetime).then_some(DropReason::Stale)
    }

    /// Appends the frame at `at` to `out`, and says whether it was on time.
    pub fn take(&mut self, at: usize, out: &mut Vec<u8>) -> (Label, bool) {
        out.extend_from_slice(&self.frames[at].bytes);
        self.remove(at)
    }

    pub fn discard(&mut self, at: usize, reason: DropReason, tallies: &mut Tallies) {
        tallies.count_dropped(self.remove(at).0.kind(), reason);
    }

    pub fn position(&self, wanted: impl Fn(&Waiting) -> bool) -> Option<usize> {
        self.frames.iter().position(wanted)
    }

    fn remove(&mut self, at: usize) -> (Label, bool) {
        let frame = self.frames.remove(at).expect("the place was just found");
        self.spare.push(frame.bytes);
        (frame.label, frame.on_time)
    }

    fn capacity(&self) -> usize {
        match self.lane {
            // All that a driver reads at once after a stall.
            Lane::Event => 512,
            Lane::Awareness => 256,
            _ => 64,
        }
    }

    /// So that a greedy service pushes no rare one out.
    fn oldest_of_the_commonest(&self) -> usize {
        let count = |kind: &Kind| self.frames().filter(|it| it.label.kind() == *kind).count();
        let commonest = kinds().max_by_key(count).map(kind_index);
        self.position(|it| Some(kind_index(it.label.kind())) == commonest)
            .unwrap_or(0)
    }
}
