//! The `SecuredMessage` of ETSI TS 103 097 version 1.2.1, which older stacks still send.

use super::content::{Carries, Content};
use super::cursor::Cursor;

pub const VERSION: u8 = 2;

/// Opens a `SecuredMessage` whose version byte has been read, and gives the packet in it.
pub fn open<'a>(mut cursor: Cursor<'a>, carries: &mut Carries) -> Option<&'a [u8]> {
    const UNSECURED: u8 = 0;
    const SIGNED: u8 = 1;

    let fields = Cursor::new(vector(&mut cursor)?);
    match cursor.byte()? {
        UNSECURED => {}
        SIGNED => carries.add(Content::LegacySignature),
        _ => return None,
    }
    let packet = vector(&mut cursor)?;
    let _trailer_fields = vector(&mut cursor)?;
    let is_read = header_fields(fields, carries).is_some();
    carries.add_if(!is_read, Content::Unknown);
    Some(packet)
}

/// The CAM profile puts the signer first, but the format allows any order (clause 5.4).
fn header_fields(mut fields: Cursor, carries: &mut Carries) -> Option<()> {
    const GENERATION_TIME: u8 = 0;
    const GENERATION_TIME_WITH_DEVIATION: u8 = 1;
    const EXPIRATION: u8 = 2;
    const GENERATION_LOCATION: u8 = 3;
    const CERTIFICATE_REQUESTS: u8 = 4;
    const APPLICATION_ID: u8 = 5;
    const SIGNER: u8 = 128;

    while let Some(field) = fields.byte() {
        let size = match field {
            GENERATION_TIME => 8,
            GENERATION_TIME_WITH_DEVIATION => 9,
            EXPIRATION => 4,
            GENERATION_LOCATION => 10,
            CERTIFICATE_REQUESTS => {
                let size = integer(&mut fields)?;
                carries.add_if(size > 0, Content::CertificateRequest);
                size
            }
            APPLICATION_ID => integer(&mut fields).map(|_| 0)?,
            SIGNER => signer(&mut fields, carries).map(|()| 0)?,
            _ => return None,
        };
        fields.take(size)?;
    }
    Some(())
}

fn signer(fields: &mut Cursor, carries: &mut Carries) -> Option<()> {
    const CERTIFICATE: u8 = 2;
    const CHAIN: u8 = 3;

    match fields.byte()? {
        CERTIFICATE => {
            carries.add(Content::Certificate);
            skip_certificate(fields)
        }
        // A station sends its chain when another has asked for its authority's certificate.
        CHAIN => {
            carries.add(Content::Certificate);
            carries.add(Content::RequestedCertificate);
            vector(fields).map(drop)
        }
        other => skip_digest(fields, other),
    }
}

/// Skips a signer that is the sender itself, a digest, or a digest behind its algorithm.
fn skip_digest(fields: &mut Cursor, signer_type: u8) -> Option<()> {
    let size = match signer_type {
        0 => 0,
        1 => 8,
        4 => 9,
        _ => return None,
    };
    fields.take(size).map(drop)
}

/// Clause 6.1.
fn skip_certificate(fields: &mut Cursor) -> Option<()> {
    const UNCOMPRESSED_POINT: u8 = 4;

    let [_version, signer_type] = fields.array()?;
    skip_digest(fields, signer_type)?;
    let _subject_type = fields.byte()?;
    // The subject's name and attributes, and the restrictions on validity.
    for _ in 0..3 {
        vector(fields)?;
    }
    let [_algorithm, point_type] = fields.array()?;
    let numbers = if point_type == UNCOMPRESSED_POINT {
        3
    } else {
        2
    };
    fields.take(numbers * 32).map(drop)
}

fn vector<'a>(cursor: &mut Cursor<'a>) -> Option<&'a [u8]> {
    let length = integer(cursor)?;
    cursor.take(length)
}

/// The leading ones of the first byte count the bytes that follow it (clause 4.1).
fn integer(cursor: &mut Cursor) -> Option<usize> {
    let first = cursor.byte()?;
    let more = first.leading_ones();
    cursor.number(first & 0xff_u8.checked_shr(more)?, more as usize)
}
