//! Turns Ethernet frames into the 802.11 frames that a monitor interface injects.
//!
//! On the OCB interface itself the kernel sends every broadcast as best effort, and numbers the
//! frames of all pseudonyms from one counter.

use std::time::{Duration, Instant};

use crate::wire::ieee80211::{self, MacFrame, UserPriority};
use crate::wire::{Address, Message, Phy, radiotap};

/// A card reports each frame when it has left. This outlasts the wait for a crowded channel.
const LONGEST_WAIT_FOR_REPORT: Duration = Duration::from_millis(500);

/// The kernel drops a frame that it will not inject, and calls that a success. Only the card's
/// report of a sent frame shows that injection works.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Proof {
    #[default]
    Untried,
    AwaitedSince(Instant),
    Works,
    Fails,
}

pub struct Injector {
    card: Address,
    /// Some kernels inject under the card's own address and under no other.
    own_address: Proof,
    other_addresses: Proof,
    source: Option<Address>,
    sequence: u16,
    buffer: Vec<u8>,
}

impl Injector {
    pub fn new(card: Address) -> Self {
        Self {
            card,
            own_address: Proof::Untried,
            other_addresses: Proof::Untried,
            source: None,
            sequence: 0,
            buffer: Vec::new(),
        }
    }

    /// What to send on the monitor, or `None` if the frame has to take the interface.
    pub fn encapsulate(
        &mut self,
        frame: &MacFrame<'_>,
        socket_priority: Option<u8>,
        phy: Phy,
    ) -> Option<&[u8]> {
        if self.source.replace(frame.source) != Some(frame.source) {
            // Only a kernel without a random source fails, and 0 links no pseudonyms either.
            self.sequence = getrandom::u32().unwrap_or_default() as u16;
        }
        if *self.proof(frame.source) == Proof::Fails {
            return None;
        }
        self.sequence = self.sequence.wrapping_add(1);
        let message = Message::read(frame.ethertype, frame.payload);
        let traffic_class = message.and_then(|message| message.traffic_class);
        let priority = UserPriority::of(traffic_class, socket_priority);
        self.buffer.clear();
        self.buffer
            .extend(radiotap::for_injection(phy.modulation()));
        ieee80211::write(frame, priority, self.sequence, &mut self.buffer);
        Some(&self.buffer)
    }

    /// The kernel has accepted a frame from `source`.
    pub fn note_accepted(&mut self, source: Address, now: Instant) {
        let proof = self.proof(source);
        if *proof == Proof::Untried {
            *proof = Proof::AwaitedSince(now);
        }
    }

    /// The card has sent this 802.11 frame. A late report brings injection back.
    pub fn note_report(&mut self, frame: &[u8]) {
        if let Some(source) = ieee80211::qos_sender(frame) {
            let proof = self.proof(source);
            if *proof != Proof::Untried {
                *proof = Proof::Works;
            }
        }
    }

    /// To be called when every report up to `now` has been read. Tells if injection has just failed.
    pub fn give_up_if_overdue(&mut self, now: Instant) -> bool {
        let mut failed = false;
        for proof in [&mut self.own_address, &mut self.other_addresses] {
            if matches!(*proof, Proof::AwaitedSince(then) if now - then > LONGEST_WAIT_FOR_REPORT) {
                *proof = Proof::Fails;
                failed = true;
            }
        }
        failed
    }

    /// Whether frames from the latest source are injected.
    pub fn is_in_use(&self) -> bool {
        let is_own = self.source.is_none_or(|source| source == self.card);
        Proof::Fails
            != if is_own {
                self.own_address
            } else {
                self.other_addresses
            }
    }

    fn proof(&mut self, source: Address) -> &mut Proof {
        if source == self.card {
            &mut self.own_address
        } else {
            &mut self.other_addresses
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CARD: Address = Address([2, 0, 0, 0, 0, 1]);
    const SECOND: Duration = Duration::from_secs(1);

    fn pseudonym(number: u8) -> Address {
        Address([6, 0, 0, 0, 0, number])
    }

    /// The 802.11 frame, if it is injected.
    fn send(injector: &mut Injector, source: Address, now: Instant) -> Option<Vec<u8>> {
        let frame = MacFrame {
            source,
            destination: Address::BROADCAST,
            ethertype: 0x88b5,
            payload: b"beacon",
        };
        let bytes = injector.encapsulate(&frame, None, Phy::default())?.to_vec();
        injector.note_accepted(source, now);
        Some(radiotap::parse(&bytes).unwrap().frame.to_vec())
    }

    #[test]
    fn sequence_numbers_run_on_within_a_pseudonym_only() {
        let (mut injector, now) = (Injector::new(CARD), Instant::now());
        let mut number = |source| {
            let frame = send(&mut injector, source, now).unwrap();
            u16::from_le_bytes([frame[22], frame[23]]) >> 4
        };
        let pairs: Vec<_> = (0..100)
            .map(|n| [number(pseudonym(n)), number(pseudonym(n))])
            .collect();
        let follows = |earlier: u16, later: u16| (earlier + 1) % 4096 == later;
        assert!(pairs.iter().all(|pair| follows(pair[0], pair[1])));
        let linked = pairs.windows(2).filter(|two| follows(two[0][1], two[1][0]));
        assert!(linked.count() < 5);
    }

    #[test]
    fn only_the_addresses_whose_frames_vanish_fall_back() {
        let (mut injector, start) = (Injector::new(CARD), Instant::now());
        let own = send(&mut injector, CARD, start).unwrap();
        injector.note_report(&own);
        let delayed = send(&mut injector, pseudonym(1), start).unwrap();
        assert!(!injector.give_up_if_overdue(start + SECOND / 4));
        assert!(injector.give_up_if_overdue(start + SECOND));
        assert_eq!(send(&mut injector, pseudonym(2), start + SECOND), None);
        assert!(!injector.is_in_use());
        assert!(send(&mut injector, CARD, start + SECOND).is_some());

        injector.note_report(&delayed);
        assert!(send(&mut injector, pseudonym(2), start + SECOND).is_some());
        assert!(!injector.give_up_if_overdue(start + 9 * SECOND));
    }
}
