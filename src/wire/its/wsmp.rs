//! The WAVE short message protocol, version 3 (IEEE 1609.3), and SAE J2735's frame inside it.

use super::bits::Bits;
use super::content::Content;
use super::cursor::Cursor;
use super::message::{Message, Service};
use super::{bsm, ieee1609};

const VEHICLE_SAFETY_PSID: usize = 0x20;

pub fn read(payload: &[u8]) -> Option<Message> {
    const VERSION: u8 = 3;
    const HAS_EXTENSIONS: u8 = 0x08;

    let mut cursor = Cursor::new(payload);
    let first = cursor.byte()?;
    // The upper bits are the subtype. Those that forward have other headers.
    if first & !HAS_EXTENSIONS != VERSION {
        return None;
    }
    if first & HAS_EXTENSIONS != 0 {
        skip_extensions(&mut cursor)?;
    }
    let transport = cursor.byte()?;
    let psid = match transport {
        0 | 1 => Some(psid(&mut cursor)?),
        2 | 3 => cursor.take(4).map(|_ports| None)?,
        _ => return None,
    };
    if transport & 1 == 1 {
        skip_extensions(&mut cursor)?;
    }
    let length = count(&mut cursor)?;
    let data = cursor.take(length)?;

    let mut message = Message::new(match psid {
        Some(VEHICLE_SAFETY_PSID) => Service::Bsm,
        _ => Service::Other,
    });
    let is_read = psid.is_some() && read_data(data, &mut message).is_some();
    message.carries.add_if(!is_read, Content::Unknown);
    Some(message)
}

fn read_data(data: &[u8], message: &mut Message) -> Option<()> {
    const MAP: u32 = 18;
    const SPAT: u32 = 19;
    const BSM: u32 = 20;

    // Test equipment leaves the envelope out. A bare frame starts with a zero.
    let frame = match data.split_first()? {
        (&ieee1609::VERSION, rest) => ieee1609::open(Cursor::new(rest), &mut message.carries)?,
        _ => data,
    };
    let mut bits = Bits::new(frame);
    bits.unextended()?;
    match (message.service, bits.number(15)?) {
        (Service::Bsm, BSM) => return bsm::read(bits.open_type()?, message),
        (_, MAP) => message.service = Service::Mapem,
        (_, SPAT) => message.service = Service::Spatem,
        _ => {}
    }
    None
}

fn skip_extensions(cursor: &mut Cursor) -> Option<()> {
    for _ in 0..count(cursor)? {
        let _id = cursor.byte()?;
        let length = count(cursor)?;
        cursor.take(length)?;
    }
    Some(())
}

/// Leading ones count the bytes that follow, and each length starts where the shorter one ends.
fn psid(cursor: &mut Cursor) -> Option<usize> {
    let first = cursor.byte()?;
    let more = first.leading_ones() as usize;
    let start = [0, 0x80, 0x4080, 0x20_4080].get(more)?;
    Some(start + cursor.number(first & 0x7f >> more, more)?)
}

fn count(cursor: &mut Cursor) -> Option<usize> {
    match cursor.byte()? {
        short @ ..0x80 => Some(short.into()),
        long @ 0x80..0xc0 => cursor.number(long & 0x3f, 1),
        _ => None,
    }
}
