//! One station among scripted neighbours, in simulated time.

mod endurance;
mod foreign;
mod listening;
mod properties;
mod reasons;

use super::{Settings, Station};
use crate::control;
use crate::neighbors::Reception;
use crate::time::Time;
use crate::wire::{
    Address, Claim, ETHERNET_HEADER_LEN, ETHERTYPE_NATIVE, Phy, Trailer, split_trailer,
};

const OWN: Address = Address([6, 0, 0, 0, 0, 0]);

fn settings(control: control::Settings) -> Settings {
    Settings {
        control,
        ..Settings::default()
    }
}

fn station(control: control::Settings) -> Station {
    Station::new(&settings(control), OWN, 1, Time::ZERO)
}

fn at(seconds: f64) -> Time {
    Time::ZERO.plus_seconds(seconds)
}

fn address(sender: u32) -> Address {
    let [a, b, c, d] = sender.to_be_bytes();
    Address([2, 0, a, b, c, d])
}

fn claims(price: f32, rate_hz: f32, sequence: u32) -> Trailer {
    Trailer {
        claim: Claim::Price { price, rate_hz },
        sequence: sequence as u16,
        ..Trailer::default()
    }
}

/// A beacon of 500 bytes, by way of its bytes.
fn beacon(sender: u32, trailer: Trailer) -> Reception {
    let mut payload = [0; 500];
    payload[500 - Trailer::LEN..].copy_from_slice(&trailer.to_bytes());
    Reception::parse(
        address(sender),
        ETHERTYPE_NATIVE,
        &payload,
        &Phy::default(),
        None,
    )
}

/// Runs every update and sends every beacon that is due by `until`.
fn advance(station: &mut Station, until: Time) -> Vec<Trailer> {
    let (mut sent, mut frame) = (Vec::new(), Vec::new());
    loop {
        let now = station.deadline();
        if now > until {
            return sent;
        }
        station.handle_timeout(now);
        while station.poll_transmit(now, &mut frame).is_some() {
            let parts = split_trailer(ETHERTYPE_NATIVE, &frame[ETHERNET_HEADER_LEN..]);
            sent.push(parts.unwrap().trailer);
        }
    }
}

/// Four times a second, for the given `beats`, the station hears what `frames` gives for that beat.
fn listen<I: IntoIterator<Item = Reception>>(
    station: &mut Station,
    beats: std::ops::Range<u32>,
    frames: impl Fn(u32) -> I,
) {
    for beat in beats {
        let now = at(f64::from(beat) / 4.0);
        advance(station, now);
        frames(beat)
            .into_iter()
            .for_each(|frame| station.receive(now, &frame));
    }
}
