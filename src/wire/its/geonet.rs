//! GeoNetworking (ETSI EN 302 636-4-1) and its transport, BTP (EN 302 636-5-1).

use std::time::Duration;

use super::content::{Carries, Content};
use super::cursor::Cursor;
use super::message::{Message, Service};
use super::{facilities, ieee1609, legacy_security};
use crate::wire::beacon::Position;

pub fn read(payload: &[u8]) -> Option<Message> {
    let mut cursor = Cursor::new(payload);
    let [version_and_next, _reserved, lifetime, hops_left] = cursor.array()?;
    let mut message = Message::new(Service::Other);
    message.lifetime = read_lifetime(lifetime);
    let packet = match (version_and_next >> 4, version_and_next & 0x0f) {
        (0 | 1, 0 | 1) => cursor.rest(),
        (0 | 1, 2) => open_envelope(cursor, &mut message.carries)?,
        _ => return None,
    };
    read_packet(Cursor::new(packet), hops_left, &mut message)?;
    Some(message)
}

fn open_envelope<'a>(mut cursor: Cursor<'a>, carries: &mut Carries) -> Option<&'a [u8]> {
    match cursor.byte()? {
        legacy_security::VERSION => legacy_security::open(cursor, carries),
        ieee1609::VERSION => ieee1609::open(cursor, carries),
        _ => None,
    }
}

/// A multiplier in six bits, and a base in two.
fn read_lifetime(byte: u8) -> Option<Duration> {
    let base_ms = [50, 1_000, 10_000, 100_000][usize::from(byte & 3)];
    let multiplier = u64::from(byte >> 2);
    (multiplier != 0).then(|| Duration::from_millis(multiplier * base_ms))
}

fn read_packet(mut cursor: Cursor, hops_left: u8, message: &mut Message) -> Option<()> {
    const BEACON: u8 = 0x10;
    const SINGLE_HOP: u8 = 0x50;
    const BTP_A: u8 = 1;
    const BTP_B: u8 = 2;

    let [next, header_type, class, _flags, length @ .., hop_limit, _] = cursor.array::<8>()?;
    message.traffic_class = Some(class & 0x3f);
    if !matches!(header_type, BEACON | SINGLE_HOP) {
        let _sequence_number = cursor.take(4)?;
        message.is_forwarded = hops_left < hop_limit;
    }
    read_source(&mut cursor, message)?;
    match header_type {
        BEACON => message.service = Service::Beacon,
        // The media-dependent field.
        SINGLE_HOP => _ = cursor.take(4)?,
        _ => read_destination(&mut cursor, header_type, hop_limit, message)?,
    }
    let mut transport = Cursor::new(cursor.take(u16::from_be_bytes(length).into())?);
    if header_type == BEACON {
        return Some(());
    }
    if matches!(next >> 4, BTP_A | BTP_B) {
        let [port @ .., _, _] = transport.array::<4>()?;
        message.service = facilities::service_at(u16::from_be_bytes(port));
    }
    facilities::read(transport.rest(), message);
    Some(())
}

/// The long position vector.
fn read_source(cursor: &mut Cursor, message: &mut Message) -> Option<()> {
    let address = u64::from_be_bytes(cursor.array()?);
    message.originator.address = (address != 0).then_some(address);
    let _timestamp = cursor.take(4)?;
    let latitude = i32::from_be_bytes(cursor.array()?);
    let longitude = i32::from_be_bytes(cursor.array()?);
    // Signed, behind one bit that tells the position's accuracy.
    let speed_cmps = i16::from_be_bytes(cursor.array()?) << 1 >> 1;
    let heading = u16::from_be_bytes(cursor.array()?);
    // A stack without a fix sends zeros.
    if !message.is_forwarded && (latitude, longitude) != (0, 0) {
        message.position = Position::new(
            f64::from(latitude) / 1e7,
            f64::from(longitude) / 1e7,
            Some(f64::from(speed_cmps).abs() / 100.0),
            Some(f64::from(heading) / 10.0),
        );
    }
    Some(())
}

fn read_destination(
    cursor: &mut Cursor,
    header_type: u8,
    hop_limit: u8,
    message: &mut Message,
) -> Option<()> {
    let (bytes, is_broadcast) = match header_type {
        // Unicast, and the location service's reply.
        0x20 | 0x61 => (20, false),
        // Anycast and broadcast to a circle, a rectangle or an ellipse.
        0x30..=0x32 => (16, false),
        0x40..=0x42 => (16, true),
        // Broadcast over several hops.
        0x51 => (0, true),
        // The location service's request.
        0x60 => (8, false),
        _ => return None,
    };
    message.add_particular(Content::Reach, &[header_type, hop_limit]);
    message.add_particular(Content::Reach, cursor.take(bytes)?);
    message.carries.add_if(!is_broadcast, Content::Addressee);
    Some(())
}
