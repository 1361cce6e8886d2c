//! The envelope of IEEE 1609.2, which WAVE uses, and ETSI TS 103 097 from version 1.3.1.
//!
//! It is ASN.1 in the canonical octet encoding (ITU-T X.696). The signer stands after the
//! header fields, and these have no overall length, so each must be stepped over.

use super::content::{Carries, Content};
use super::cursor::Cursor;

pub const VERSION: u8 = 3;

const UNSECURED_DATA: u8 = 0;
const SIGNED_DATA: u8 = 1;

/// The first bit of a sequence's preamble: fields of a later edition follow the known ones.
const EXTENDED: u8 = 0x80;

/// Two tags and two 256-bit numbers; every other curve takes more.
const SHORTEST_SIGNATURE_BYTES: usize = 66;

/// Opens an `Ieee1609Dot2Data` whose version byte has been read, and gives the packet in it.
pub fn open<'a>(mut cursor: Cursor<'a>, carries: &mut Carries) -> Option<&'a [u8]> {
    match choice(&mut cursor)? {
        UNSECURED_DATA => octets(&mut cursor),
        SIGNED_DATA => {
            carries.add(Content::Signature);
            let _hash_algorithm = cursor.byte()?;
            let packet = signed_payload(&mut cursor, carries)?;
            header_info(&mut cursor, carries)?;
            signer(&mut cursor, carries)?;
            cursor.take(SHORTEST_SIGNATURE_BYTES)?;
            Some(packet)
        }
        _ => None,
    }
}

fn signed_payload<'a>(cursor: &mut Cursor<'a>, carries: &mut Carries) -> Option<&'a [u8]> {
    const DATA: u8 = 0x40;
    const EXTERNAL_HASH: u8 = 0x20;

    let present = cursor.byte()?;
    if present & DATA == 0 || cursor.byte()? != VERSION || choice(cursor)? != UNSECURED_DATA {
        return None;
    }
    let packet = octets(cursor)?;
    carries.add_if(present != DATA, Content::Unknown);
    if present & EXTERNAL_HASH != 0 {
        skip_fixed_or_later_choice(cursor, 32)?;
    }
    skip_extensions(cursor, present)?;
    Some(packet)
}

fn header_info(cursor: &mut Cursor, carries: &mut Carries) -> Option<()> {
    // Generation time, expiry time, location and learning request: presence bit and size.
    const FIXED_FIELDS: [(u8, usize); 4] = [(0x40, 8), (0x20, 8), (0x10, 10), (0x08, 3)];
    const LEARNING_REQUEST: u8 = 0x08;
    const MISSING_CRL: u8 = 0x04;
    const ENCRYPTION_KEY: u8 = 0x02;

    let present = cursor.byte()?;
    carries.add_if(present & LEARNING_REQUEST != 0, Content::CertificateRequest);
    carries.add_if(present & MISSING_CRL != 0, Content::ListRequest);
    carries.add_if(present & ENCRYPTION_KEY != 0, Content::EncryptionKey);
    let _psid = octets(cursor)?;
    for (bit, size) in FIXED_FIELDS {
        if present & bit != 0 {
            cursor.take(size)?;
        }
    }
    if present & MISSING_CRL != 0 {
        let [preamble, ..] = cursor.array::<6>()?;
        skip_extensions(cursor, preamble)?;
    }
    if present & ENCRYPTION_KEY != 0 {
        skip_encryption_key(cursor)?;
    }
    extensions(cursor, present, |index, value| match index {
        // A list of certificates asked for, which some stacks send even when it is empty.
        0 => carries.add_if(value != [1, 0], Content::CertificateRequest),
        1 => carries.add(Content::RequestedCertificate),
        // Contributed extensions. Those of ETSI ask for a revocation or trust list.
        3 => carries.add(Content::ListRequest),
        _ => carries.add(Content::Unknown),
    })
}

fn skip_encryption_key(cursor: &mut Cursor) -> Option<()> {
    const PUBLIC: u8 = 0;

    if choice(cursor)? != PUBLIC {
        return skip_fixed_or_later_choice(cursor, 16);
    }
    let _symmetric_algorithm = cursor.byte()?;
    if choice(cursor)? > 1 {
        return octets(cursor).map(drop);
    }
    // A point on a 256-bit curve: x only, filler, compressed (two ways), or whole.
    let point_bytes = *[32, 0, 32, 32, 64].get(usize::from(choice(cursor)?))?;
    cursor.take(point_bytes).map(drop)
}

fn signer(cursor: &mut Cursor, carries: &mut Carries) -> Option<()> {
    const DIGEST: u8 = 0;
    const CERTIFICATES: u8 = 1;

    match choice(cursor)? {
        DIGEST => cursor.take(8).map(drop)?,
        CERTIFICATES => {
            carries.add(Content::Certificate);
            let is_chain = octets(cursor)? != [1];
            carries.add_if(is_chain, Content::RequestedCertificate);
        }
        _ => {}
    }
    Some(())
}

/// Skips a choice whose first alternative has a fixed size. Later editions' carry their length.
fn skip_fixed_or_later_choice(cursor: &mut Cursor, first_bytes: usize) -> Option<()> {
    match choice(cursor)? {
        0 => cursor.take(first_bytes).map(drop),
        _ => octets(cursor).map(drop),
    }
}

fn skip_extensions(cursor: &mut Cursor, preamble: u8) -> Option<()> {
    extensions(cursor, preamble, |_, _| ())
}

/// Reads a bitmap of added fields, and shows each one's index and value to `found`.
fn extensions(
    cursor: &mut Cursor,
    preamble: u8,
    mut found: impl FnMut(usize, &[u8]),
) -> Option<()> {
    if preamble & EXTENDED != 0 {
        let (_unused_bits, bitmap) = octets(cursor)?.split_first()?;
        for index in 0..bitmap.len() * 8 {
            if bitmap[index / 8] & 0x80 >> (index % 8) != 0 {
                found(index, octets(cursor)?);
            }
        }
    }
    Some(())
}

/// The index of a choice's alternative, from its context-specific tag.
fn choice(cursor: &mut Cursor) -> Option<u8> {
    cursor.byte()?.checked_sub(0x80)
}

fn octets<'a>(cursor: &mut Cursor<'a>) -> Option<&'a [u8]> {
    let length = match cursor.byte()? {
        short @ ..0x80 => usize::from(short),
        long => cursor.number(0, usize::from(long & 0x7f))?,
    };
    cursor.take(length)
}
