//! The 802.11 MAC header (IEEE 802.11-2020, clause 9), as a monitor interface shows it.

use super::{Address, ETHERTYPE_WSMP};

const VERSION_AND_TYPE: u8 = 0x0f;
const TYPE_MANAGEMENT: u8 = 0x00;
const TYPE_CONTROL: u8 = 0x04;
const TYPE_DATA: u8 = 0x08;
const SUBTYPE_QOS: u8 = 0x80;

const FLAG_TO_AND_FROM_DS: u8 = 0x03;
const FLAG_MORE_FRAGMENTS: u8 = 0x04;
const FLAG_PROTECTED: u8 = 0x40;
const FLAG_HT_CONTROL: u8 = 0x80;

const BASIC_HEADER_BYTES: usize = 24;
const FRAGMENT_NUMBER_OFFSET: usize = 22;

/// LLC with SNAP (RFC 1042), after which comes the EtherType.
const SNAP: [u8; 6] = [0xaa, 0xaa, 0x03, 0, 0, 0];

/// In place of an EtherType, a lower number is a length, and an LLC header follows.
const FIRST_ETHERTYPE: u16 = 0x0600;
const QOS_NO_ACK: u8 = 0x20;

/// A user priority of IEEE 802.1D, 0 to 7, from which the card takes the access category.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct UserPriority(u8);

impl UserPriority {
    /// A frame's traffic class decides. Without one, the priority of the stack's socket does.
    pub fn of(traffic_class: Option<u8>, socket_priority: Option<u8>) -> Self {
        Self(match traffic_class {
            // Voice, video, best effort and background.
            Some(0) => 7,
            Some(1) => 5,
            Some(2) => 3,
            Some(_) => 1,
            None => socket_priority.map_or(0, |priority| priority & 7),
        })
    }
}

/// An 802.11 frame in Ethernet's terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MacFrame<'a> {
    pub source: Address,
    pub destination: Address,
    /// 0 unless this is whole, unencrypted data sent directly from station to station.
    pub ethertype: u16,
    /// What follows the EtherType, or the whole body if there is none.
    pub payload: &'a [u8],
}

/// Why bytes give no [`MacFrame`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Error {
    Malformed,
    /// An acknowledgement or the like.
    Control,
}

/// Reads a frame that has no FCS. With `padded_header` the body starts at a multiple of four.
pub fn parse(bytes: &[u8], padded_header: bool) -> Result<MacFrame<'_>, Error> {
    let [kind, flags, ..] = *bytes else {
        return Err(Error::Malformed);
    };
    let is_data = match kind & VERSION_AND_TYPE {
        TYPE_DATA => true,
        TYPE_MANAGEMENT => false,
        TYPE_CONTROL => return Err(Error::Control),
        _ => return Err(Error::Malformed),
    };
    let mut header_bytes = BASIC_HEADER_BYTES;
    if is_data && kind & SUBTYPE_QOS != 0 {
        header_bytes += if flags & FLAG_HT_CONTROL != 0 { 6 } else { 2 };
    }
    if padded_header {
        header_bytes = header_bytes.next_multiple_of(4);
    }
    let (header, body) = bytes
        .split_at_checked(header_bytes)
        .ok_or(Error::Malformed)?;
    let address_at = |offset: usize| Address(std::array::from_fn(|i| header[offset + i]));

    let is_plain = is_data
        && flags & (FLAG_TO_AND_FROM_DS | FLAG_MORE_FRAGMENTS | FLAG_PROTECTED) == 0
        && header[FRAGMENT_NUMBER_OFFSET] & 0x0f == 0;
    let (ethertype, payload) = body
        .strip_prefix(&SNAP)
        .or(body
            .starts_with(&ETHERTYPE_WSMP.to_be_bytes())
            .then_some(body))
        .and_then(<[u8]>::split_first_chunk)
        .filter(|_| is_plain)
        .map_or((0, body), |(ethertype, payload)| {
            (u16::from_be_bytes(*ethertype), payload)
        });
    Ok(MacFrame {
        source: address_at(10),
        destination: address_at(4),
        ethertype,
        payload,
    })
}

/// Appends `frame` as QoS data outside the context of a BSS. Twelve bits of `sequence` count.
pub fn write(frame: &MacFrame<'_>, priority: UserPriority, sequence: u16, out: &mut Vec<u8>) {
    let ack_policy = if frame.destination.is_station() {
        0
    } else {
        QOS_NO_ACK
    };
    // Frame control, and a duration that the kernel fills in.
    out.extend([TYPE_DATA | SUBTYPE_QOS, 0, 0, 0]);
    out.extend(frame.destination.0);
    out.extend(frame.source.0);
    out.extend(Address::BROADCAST.0);
    out.extend((sequence << 4).to_le_bytes());
    out.extend([priority.0 | ack_policy, 0]);
    if frame.ethertype >= FIRST_ETHERTYPE {
        // WAVE has the bare EtherType where ITS-G5 has LLC with SNAP.
        if frame.ethertype != ETHERTYPE_WSMP {
            out.extend(SNAP);
        }
        out.extend(frame.ethertype.to_be_bytes());
    }
    out.extend(frame.payload);
}

/// The sender of a QoS data frame.
pub fn qos_sender(bytes: &[u8]) -> Option<Address> {
    let source = bytes.get(10..)?.first_chunk()?;
    (bytes[0] == TYPE_DATA | SUBTYPE_QOS).then_some(Address(*source))
}

#[cfg(test)]
mod tests {
    use super::*;

    const SENDER: [u8; 6] = [2, 0, 0, 0, 0, 7];

    fn broadcast(control: [u8; 2], header_tail: &[u8]) -> Vec<u8> {
        let snap = [0xaa, 0xaa, 3, 0, 0, 0, 0x89, 0x47];
        let wildcard = [0xff; 6];
        [
            &control[..],
            &[0, 0],
            &wildcard,
            &SENDER,
            &wildcard,
            &[0x10, 0],
            header_tail,
            &snap,
            b"CAM",
        ]
        .concat()
    }

    #[test]
    fn every_shape_of_data_header_gives_the_same_frame() {
        let expected = MacFrame {
            source: Address(SENDER),
            destination: Address([0xff; 6]),
            ethertype: 0x8947,
            payload: b"CAM",
        };
        assert_eq!(parse(&broadcast([0x08, 0], &[]), false), Ok(expected));
        assert_eq!(
            parse(&broadcast([0x88, 0], &[0x20, 0]), false),
            Ok(expected)
        );
        assert_eq!(
            parse(&broadcast([0x88, 0], &[0x20, 0, 9, 9]), true),
            Ok(expected)
        );
        assert_eq!(
            parse(&broadcast([0x88, 0x80], &[0x20, 0, 9, 9, 9, 9]), false),
            Ok(expected)
        );
    }

    #[test]
    fn written_frames_have_the_framing_of_their_family() {
        let mut frame = MacFrame {
            source: Address(SENDER),
            destination: Address::BROADCAST,
            ethertype: 0x8947,
            payload: b"CAM",
        };
        let written = |frame: &MacFrame<'_>| {
            let mut bytes = Vec::new();
            write(
                frame,
                UserPriority::of(Some(1), Some(2)),
                0x1001,
                &mut bytes,
            );
            assert_eq!(parse(&bytes, false), Ok(*frame));
            bytes
        };
        assert_eq!(written(&frame), broadcast([0x88, 0], &[0x25, 0]));
        frame.ethertype = 0x88dc;
        assert_eq!(written(&frame)[24..], *b"\x25\0\x88\xdcCAM");
        frame.destination = Address([2, 0, 0, 0, 0, 8]);
        assert_eq!(written(&frame)[24], 0x05, "unicast is acknowledged");
    }

    #[test]
    fn other_frames_keep_their_length_and_have_no_ethertype() {
        let (management, encrypted, to_access_point) = ([0x80, 0], [0x08, 0x40], [0x08, 0x01]);
        for control in [management, encrypted, to_access_point] {
            let bytes = broadcast(control, &[]);
            let frame = parse(&bytes, false).unwrap();
            assert_eq!(
                (frame.ethertype, frame.payload.len()),
                (0, 11),
                "{control:x?}"
            );
        }
    }

    #[test]
    fn acknowledgements_and_truncated_headers_are_refused() {
        assert_eq!(
            parse(&[0xd4, 0, 0, 0, 2, 0, 0, 0, 0, 7], false),
            Err(Error::Control)
        );
        let bytes = broadcast([0x88, 0], &[0, 0]);
        for length in 0..26 {
            assert_eq!(
                parse(&bytes[..length], false),
                Err(Error::Malformed),
                "{length}"
            );
        }
    }
}
