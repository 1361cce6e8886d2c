//! The addresses and the stations behind a stack.
//!
//! A new address may be another station, or the next pseudonym of the only one. So it makes all
//! others *former* until they are heard again, and nothing of theirs leaves after it.

use std::time::Duration;

use super::lane::{ByLane, Lane};
use super::offer::Flow;
use super::stream::{Stream, StreamKey};
use crate::time::Time;
use crate::wire::Address;

/// Of each. Beyond that the longest silent is forgotten, which loses no frame.
const MOST_KEPT: usize = 256;
/// As long as any frame waits.
const MEMORY: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, Debug)]
pub struct Alias {
    pub address: Address,
    /// Addresses are numbered as they appear.
    pub number: u64,
    pub is_former: bool,
    /// The trailer's, which starts at random.
    pub sequence: Option<u16>,
    last_offered: Time,
    /// Of its frames that get a trailer, but for awareness messages.
    pub flows: ByLane<Flow>,
}

#[derive(Debug, Default)]
pub struct Roster {
    aliases: Vec<Alias>,
    streams: Vec<Stream>,
    appeared: u64,
}

impl Roster {
    /// Notes a frame from `address`.
    pub fn greet(&mut self, now: Time, address: Address) -> &mut Alias {
        let at = self.aliases.iter().position(|it| it.address == address);
        let at = at.unwrap_or_else(|| {
            self.aliases.iter_mut().for_each(|it| it.is_former = true);
            self.appeared += 1;
            let alias = Alias {
                address,
                number: self.appeared,
                is_former: false,
                sequence: None,
                last_offered: now,
                flows: Default::default(),
            };
            admit(&mut self.aliases, alias, |it| it.last_offered)
        });
        let alias = &mut self.aliases[at];
        (alias.is_former, alias.last_offered) = (false, now);
        alias
    }

    pub fn addresses(&self) -> impl Iterator<Item = Address> {
        self.aliases.iter().map(|it| it.address)
    }

    pub fn alias(&self, address: Address) -> Option<&Alias> {
        self.aliases.iter().find(|it| it.address == address)
    }

    pub fn alias_mut(&mut self, address: Address) -> Option<&mut Alias> {
        self.aliases.iter_mut().find(|it| it.address == address)
    }

    pub fn is_former(&self, address: Address) -> bool {
        self.alias(address).is_some_and(|it| it.is_former)
    }

    pub fn stream(&self, key: StreamKey) -> Option<&Stream> {
        self.streams.iter().find(|it| it.key == key)
    }

    /// A new one starts from `airtime_us`.
    pub fn stream_mut(&mut self, key: StreamKey, airtime_us: u32) -> &mut Stream {
        let at = self.streams.iter().position(|it| it.key == key);
        let new = || Stream::new(key, airtime_us);
        let at = at.unwrap_or_else(|| admit(&mut self.streams, new(), |it| it.cadence.latest()));
        &mut self.streams[at]
    }

    /// Those that offer awareness messages at present.
    pub fn streams(&self) -> impl Iterator<Item = &Stream> {
        let streams = self.streams.iter();
        streams.filter(|it| it.wanted_hz > 0.0 && !self.is_former(it.key.address))
    }

    /// The mean airtime of the awareness messages under `address`.
    pub fn awareness_us(&self, address: Address) -> Option<u32> {
        let own = self.streams.iter().filter(|it| it.key.address == address);
        let busiest = own.max_by(|a, b| a.want().total_cmp(&b.want()));
        busiest.map(|stream| stream.airtime.micros())
    }

    /// The awareness messages and GeoNetworking beacons that are offered each second.
    pub fn offered_rate_hz(&self, now: Time) -> f64 {
        self.streams()
            .fold(0.0, |sum, it| sum + it.cadence.rate_hz(now))
    }

    pub fn survey(&mut self, now: Time, max_rate_hz: f64) {
        self.aliases.retain(|it| now - it.last_offered <= MEMORY);
        self.streams
            .retain(|it| now - it.cadence.latest() <= MEMORY);
        self.streams
            .iter_mut()
            .for_each(|it| it.survey(now, max_rate_hz));
    }

    /// The share of airtime that the frames with a trailer want, of one address or of all.
    pub fn wants(&self, now: Time, only: Option<Address>) -> ByLane<f64> {
        let counts = |address| only.map_or_else(|| !self.is_former(address), |it| it == address);
        let mut wants = ByLane::<f64>::default();
        for alias in self.aliases.iter().filter(|it| counts(it.address)) {
            for (want, flow) in wants.iter_mut().zip(&alias.flows) {
                *want += flow.share(now);
            }
        }
        let streams = self.streams.iter().filter(|it| counts(it.key.address));
        wants[Lane::Awareness as usize] = streams.map(Stream::want).sum();
        wants
    }
}

/// Returns the place of the new entry.
fn admit<T>(entries: &mut Vec<T>, entry: T, last_heard: fn(&T) -> Time) -> usize {
    if entries.len() == MOST_KEPT
        && let Some(oldest) = (0..MOST_KEPT).min_by_key(|&at| last_heard(&entries[at]))
    {
        entries.swap_remove(oldest);
    }
    entries.push(entry);
    entries.len() - 1
}
