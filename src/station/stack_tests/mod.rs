//! A station under a scripted stack, in simulated time, judged by the frames that it sends.

mod harm;
mod law;
mod properties;
mod pseudonyms;
mod sharing;

use super::{AccessRules, BeaconSource, Settings, Station};
use crate::neighbors::Reception;
use crate::time::Time;
use crate::wire::compose::{Author, Cam, Cpm, Denm, Signing};
use crate::wire::{
    Address, Claim, ETHERTYPE_GEONET, ETHERTYPE_NATIVE, Frame, Phy, Trailer, broadcast_header,
    split_trailer,
};

const CARD: Address = Address([6, 0, 0, 0, 0, 0]);
const PLAIN: Cam = Cam {
    path_points: None,
    is_rescue: false,
};
const WITH_CONTAINER: Cam = Cam {
    path_points: Some(2),
    ..PLAIN
};

/// A time in milliseconds, and the frame that the stack sends then.
type Offered = (f64, Vec<u8>);

#[derive(Clone, Copy, Debug)]
struct Road {
    min_rate: f64,
    max_rate: f64,
    /// The sum of the neighbours' prices: the grant is 768 µs a second over that.
    price: f32,
    /// What the neighbours report, in thousandths.
    pressure_milli: u16,
    rules: AccessRules,
    busy_ratio: Option<f64>,
}

const EMPTY: Road = Road {
    min_rate: 1.0,
    max_rate: 10.0,
    price: 0.0,
    pressure_milli: 0,
    rules: AccessRules::None,
    busy_ratio: None,
};
const LAWFUL: Road = Road {
    rules: AccessRules::Etsi,
    ..EMPTY
};

#[derive(Clone, Debug)]
struct Sent {
    ms: f64,
    source: Address,
    /// Its place among the offered frames; `None` for a price beacon.
    index: Option<usize>,
    wait_ms: f64,
    airtime_us: f64,
    trailer: Option<Trailer>,
}

struct Drive {
    sent: Vec<Sent>,
    station: Station,
}

impl Road {
    fn granting(share: f64) -> Self {
        let price = (768e-6 / share) as f32;
        Self { price, ..EMPTY }
    }

    fn station(&self) -> Station {
        let mut settings = Settings {
            source: BeaconSource::Stack,
            access_rules: self.rules,
            ..Settings::default()
        };
        (settings.control.min_rate, settings.control.max_rate) = (self.min_rate, self.max_rate);
        // Reported busy time is for the access rules alone here.
        settings.control.load_source = Some(crate::control::LoadSource::Frames);
        Station::new(&settings, CARD, 1, Time::ZERO)
    }

    /// Jumps from one event to the next, until `end_ms`. No two offered frames may be equal.
    fn drive(&self, offered: &[Offered], end_ms: f64) -> Drive {
        let mut order: Vec<_> = (0..offered.len()).collect();
        order.sort_by(|&a, &b| offered[a].0.total_cmp(&offered[b].0));
        let indices: std::collections::HashMap<_, _> =
            order.iter().map(|&it| (&offered[it].1[..], it)).collect();
        let (mut station, mut sent, mut frame) = (self.station(), Vec::new(), Vec::new());
        let (mut coming, mut now, mut next_news) =
            (order.iter().peekable(), Time::ZERO, Time::ZERO);
        for _ in 0..10_000_000 {
            let arrival = coming.peek().map_or(Time::NEVER, |&&it| at(offered[it].0));
            now = now.max(station.deadline().min(arrival).min(next_news));
            if now > at(end_ms) {
                return Drive { sent, station };
            }
            if now == next_news {
                self.tell(&mut station, now);
                next_news = now.plus_seconds(0.1);
            }
            if let Some(&index) = coming.next_if(|_| now == arrival) {
                station.take_from_stack(now, &offered[index].1, None);
            }
            station.handle_timeout(now);
            while let Some(transmit) = station.poll_transmit(now, &mut frame) {
                station.confirm(now, &transmit);
                let parsed = Frame::from_ethernet(&frame, false).unwrap();
                let trailer = split_trailer(parsed.ethertype, parsed.payload)
                    .ok()
                    .map(|it| it.trailer);
                let original = &frame[..frame.len() - trailer.map_or(0, |_| Trailer::LEN)];
                let index = (parsed.ethertype != ETHERTYPE_NATIVE).then(|| indices[original]);
                let ms = now.seconds_since(Time::ZERO) * 1e3;
                sent.push(Sent {
                    ms,
                    source: parsed.source,
                    index,
                    wait_ms: index.map_or(0.0, |index| ms - offered[index].0),
                    airtime_us: airtime_us(parsed.payload.len()),
                    trailer,
                });
            }
        }
        panic!("the station's deadline stands still at {now:?}");
    }

    /// Four neighbours with little load and equal prices.
    fn tell(&self, station: &mut Station, now: Time) {
        self.busy_ratio
            .into_iter()
            .for_each(|it| station.report_busy_ratio(it));
        let claim = Claim::Price {
            price: self.price / 4.0,
            rate_hz: 10.0,
        };
        let bytes = Trailer {
            claim,
            pressure_milli: self.pressure_milli,
            ..Trailer::default()
        }
        .to_bytes();
        for number in (0..4).filter(|_| self.price > 0.0 || self.pressure_milli > 0) {
            let source = Address([4, 0, 0, 0, 0, number]);
            station.receive(
                now,
                &Reception::parse(source, ETHERTYPE_NATIVE, &bytes, &Phy::default(), None),
            );
        }
    }
}

impl Drive {
    fn frames(&self) -> impl Iterator<Item = (usize, &Sent)> {
        self.sent.iter().filter_map(|it| Some((it.index?, it)))
    }

    /// The share of airtime that the offered frames in `indices` took from 10 to 30 s.
    fn share(&self, indices: std::ops::Range<usize>) -> f64 {
        let counted = self
            .frames()
            .filter(|(index, it)| indices.contains(index) && (10e3..30e3).contains(&it.ms));
        counted.map(|(_, it)| it.airtime_us).sum::<f64>() / 20e6
    }
}

/// At 6 Mbit/s and 10 MHz, from the timing of 802.11's OFDM.
fn airtime_us(payload_bytes: usize) -> f64 {
    40.0 + 8.0 * ((22.0 + 8.0 * (payload_bytes as f64 + 38.0)) / 48.0).ceil()
}

fn at(ms: f64) -> Time {
    Time::ZERO.plus_seconds(ms / 1e3)
}

/// A signing station. `serial` makes each of its frames unlike any other.
fn author(id: u32, serial: usize) -> Author {
    Author {
        latitude: 48.0 + serial as f64 * 1e-7,
        signing: Signing::Digest,
        ..Author::new(id)
    }
}

fn framed(author: Author, payload: Vec<u8>) -> Vec<u8> {
    [
        &broadcast_header(Address(author.address), ETHERTYPE_GEONET)[..],
        &payload,
    ]
    .concat()
}

fn cam(author: Author, cam: Cam) -> Vec<u8> {
    framed(author, author.cam(cam))
}

fn cam_of_400(serial: usize) -> Vec<u8> {
    cam(
        Author {
            bytes: 400,
            ..author(1, serial)
        },
        PLAIN,
    )
}

fn cpm_of_1000(traffic_class: u8) -> impl Fn(usize) -> Vec<u8> {
    move |serial| {
        let author = Author {
            bytes: 1000,
            ..author(1, serial)
        };
        framed(
            author,
            author.cpm(Cpm {
                objects: 5,
                traffic_class,
            }),
        )
    }
}

fn denm(serial: usize) -> Vec<u8> {
    let author = author(1, serial);
    framed(author, author.denm(Denm::default()))
}

/// Frames on an even grid, for 30 s.
fn every(interval_ms: f64, phase_ms: f64, frame: impl Fn(usize) -> Vec<u8>) -> Vec<Offered> {
    let count = (30e3 / interval_ms) as usize;
    (0..count)
        .map(|index| (phase_ms + index as f64 * interval_ms, frame(index)))
        .collect()
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found / expected - 1.0).abs() <= tolerance,
        "{found} is not {expected}"
    );
}
