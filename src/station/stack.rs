//! What a station keeps for its stack.

use std::collections::VecDeque;

use crate::schedule::Gate;
use crate::time::Time;
use crate::wire::Address;

pub struct StackState {
    pub gate: Gate,
    /// Frames that go at once.
    pub(super) passing: VecDeque<Vec<u8>>,
    /// The address under which the frames in the gate came.
    pub(super) pseudonym: Address,
    /// Whether the latest beacon was a price beacon.
    pub(super) was_silent: bool,
    pub paced: u64,
    pub without_trailer: u64,
    pub passed: u64,
    pub price_beacons: u64,
}

impl StackState {
    pub(super) fn new(now: Time) -> Self {
        Self {
            gate: Gate::new(now),
            passing: VecDeque::new(),
            pseudonym: Address::default(),
            was_silent: true,
            paced: 0,
            without_trailer: 0,
            passed: 0,
            price_beacons: 0,
        }
    }
}
