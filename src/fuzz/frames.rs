//! Binary formats.

use std::time::Duration;

use crate::neighbors::Reception;
use crate::radio::netlink::Attributes;
use crate::radio::{nl80211, route};
use crate::station::{Settings, Station};
use crate::time::Time;
use crate::wire::seal::Key;
use crate::wire::{self, Address, NativeBeacon, Phy, Trailer, ieee80211, radiotap, split_trailer};

/// Radiotap and 802.11 headers.
pub fn monitor(bytes: &[u8]) {
    let capture = radiotap::parse(bytes).map(|capture| (capture.frame, capture.padded_header));
    for (frame, padded) in capture.into_iter().chain([(bytes, false), (bytes, true)]) {
        if let Ok(parsed) = ieee80211::parse(frame, padded) {
            assert!(frame.ends_with(parsed.payload));
        }
    }
}

/// The trailer, its extension, the seal and the native body, and a station that hears them.
///
/// The input is a series of frames, each behind a byte of length and a byte that picks its sender.
pub fn beacon(mut bytes: &[u8]) {
    let settings = Settings::default();
    let (mut now, mut sent) = (Time::ZERO, Vec::new());
    let mut station = Station::new(&settings, Address::default(), 1, now);
    while let [length, sender, rest @ ..] = bytes {
        let payload;
        (payload, bytes) = rest.split_at(rest.len().min((*length).into()));
        let source = Address([sender & 7, 0, 0, 0, 0, 0]);
        for payload in [payload, &with_crc(payload)] {
            station.receive(now, &read_beacon(source, payload));
        }
        now = now + Duration::from_millis(u64::from(sender >> 3) * 10);
        station.handle_timeout(now);
        let (status, control) = (station.status(), settings.control);
        assert!(
            (control.min_rate..=control.max_rate).contains(&status.rate_hz),
            "{status:?}"
        );
        while station.poll_transmit(now, &mut sent).is_some() {
            let beacon = read_beacon(Address::default(), &sent[wire::ETHERNET_HEADER_LEN..]);
            assert_eq!(beacon.flaw, None, "{beacon:?}");
        }
    }
}

fn read_beacon(source: Address, payload: &[u8]) -> Reception {
    if let Ok(parts) = split_trailer(wire::ETHERTYPE_NATIVE, payload) {
        assert_eq!(
            [parts.body, parts.extension, &parts.trailer.to_bytes()].concat(),
            payload
        );
        assert_eq!(Key([0x5a; 32]).open(source, &parts), None, "a forged seal");
        if let Some(body) = NativeBeacon::parse(parts.body) {
            let mut written = Vec::new();
            body.write(&mut written, 0);
            assert_eq!(NativeBeacon::parse(&written), Some(body));
        }
    }
    Reception::parse(
        source,
        wire::ETHERTYPE_NATIVE,
        payload,
        &Phy::default(),
        None,
    )
}

/// Mends the checksum, which would otherwise turn nearly every mutation away.
fn with_crc(payload: &[u8]) -> Vec<u8> {
    let mut mended = payload.to_vec();
    if let Some(trailer) = mended.last_chunk_mut::<{ Trailer::LEN }>() {
        let crc = crc::Crc::<u16>::new(&crc::CRC_16_IBM_3740).checksum(&trailer[..16]);
        trailer[16..18].copy_from_slice(&crc.to_be_bytes());
    }
    mended
}

/// The kernel's answers on interfaces, radios and surveys.
pub fn netlink(bytes: &[u8]) {
    let _ = route::Interface::parse(bytes);
    if let Ok(attributes) = Attributes::parse(bytes, 0) {
        nl80211::fuzz(&[attributes]);
    }
}
