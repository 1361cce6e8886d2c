//! `source = "stack"`: the daemon between an ITS stack and the air.

mod bad_input;
mod flexstack;
mod interface;
mod law;
mod pacing;
mod pseudonyms;
mod services;

use std::collections::HashMap;
use std::time::Duration;

use crate::compose::{Author, Cam, Cpm, Signing};
use crate::support::{
    Address, Channel, Config, Crowd, Daemon, ETHERTYPE_GEONETWORKING, Frame, Link, Sniffer,
    Station, Trailer, broadcast, wait_for,
};

pub const STACK_INTERFACE: &str = "fabric0";

/// A station whose daemon serves a stack, which the test plays.
pub struct Vehicle {
    pub station: Station,
    pub daemon: Daemon,
}

impl Vehicle {
    pub fn start(channel: &Channel, config: &Config) -> Self {
        let station = channel.station();
        let daemon = station.start(&for_stack(config));
        daemon.wait_for_status("the link", |status| status["state"] == "running");
        Self { station, daemon }
    }

    pub fn address(&self) -> Address {
        self.station.address()
    }

    pub fn stack(&self) -> Link {
        self.station.link(STACK_INTERFACE)
    }

    /// Sends `packet(0)`, `packet(1)` and so on as its stack.
    pub fn offer(&self, rate_hz: f64, packet: impl Fn(u32) -> Vec<u8> + Send + 'static) -> Crowd {
        let address = self.address();
        Crowd::sending(self.stack(), rate_hz, move |index| {
            framed(address, &packet(index))
        })
    }
}

pub fn for_stack(config: &Config) -> Config {
    config.with("beacon.source", "stack")
}

pub fn framed(source: Address, packet: &[u8]) -> Vec<u8> {
    broadcast(source, ETHERTYPE_GEONETWORKING, packet)
}

/// A signing station, whose `serial` makes each of its frames unlike any other.
fn nth(station_id: u32, serial: u32) -> Author {
    Author {
        latitude: 48.0 + f64::from(serial) * 1e-7,
        signing: Signing::Digest,
        ..Author::new(station_id)
    }
}

fn cam_of(bytes: usize, serial: u32) -> Vec<u8> {
    Author {
        bytes,
        ..nth(1, serial)
    }
    .cam(Cam::default())
}

fn cpm_of(bytes: usize, serial: u32) -> Vec<u8> {
    Author {
        bytes,
        ..nth(1, serial)
    }
    .cpm(Cpm {
        objects: 20,
        traffic_class: 2,
    })
}

/// At 6 Mbit/s and 10 MHz, from the timing of 802.11's OFDM.
fn airtime_s(frame: &Frame) -> f64 {
    let bits = 22 + 8 * (frame.payload().len() + 38);
    (40 + 8 * bits.div_ceil(48)) as f64 * 1e-6
}

/// How long each of the `offered` frames that went on the `air` had waited, shortest first.
fn waits(offered: &[Frame], air: &Sniffer) -> Vec<Duration> {
    let sent = air.frames(|frame| frame.trailer().is_some());
    let left: HashMap<_, _> = sent.iter().map(|it| (without_trailer(it), it.at)).collect();
    let wait = |frame: &Frame| Some(*left.get(&frame.bytes[..])? - frame.at);
    let mut waits: Vec<_> = offered.iter().filter_map(wait).collect();
    waits.sort();
    waits
}

/// A hundred neighbours whose prices add up to 0.5, on a channel with room to spare.
fn dear_crowd(channel: &Channel, vehicle: &Vehicle) -> Crowd {
    let crowd = channel.station().crowd(100, Trailer::priced(0.005, 4.0));
    vehicle
        .daemon
        .wait_for_status("the crowd", |status| status["neighbors"] == 100);
    crowd
}

/// The first frame that begins with `bytes`, once there is one.
#[track_caller]
pub fn arrival(sniffer: &Sniffer, bytes: &[u8]) -> Frame {
    wait_for("the frame", || {
        let mut frames = sniffer
            .frames(|frame| frame.bytes.starts_with(bytes))
            .into_iter();
        frames.next().ok_or_else(|| "not yet".to_owned())
    })
}

fn without_trailer(frame: &Frame) -> &[u8] {
    assert!(frame.trailer().is_some(), "no trailer on {frame:?}");
    &frame.bytes[..frame.bytes.len() - Trailer::BYTES]
}
