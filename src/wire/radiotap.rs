//! The radiotap header, which a monitor interface puts before each 802.11 frame.

const PRESENT_TSFT: u32 = 1 << 0;
const PRESENT_FLAGS: u32 = 1 << 1;
const PRESENT_RATE: u32 = 1 << 2;
const PRESENT_CHANNEL: u32 = 1 << 3;
const PRESENT_FHSS: u32 = 1 << 4;
const PRESENT_SIGNAL_DBM: u32 = 1 << 5;
const PRESENT_TX_FLAGS: u32 = 1 << 15;
const PRESENT_ANOTHER_WORD: u32 = 1 << 31;

const FLAG_ENDS_IN_FCS: u8 = 0x10;
const FLAG_PADDED_HEADER: u8 = 0x20;
const FLAG_BAD_FCS: u8 = 0x40;

const CHANNEL_HALF_RATE: u16 = 0x4000;
const CHANNEL_QUARTER_RATE: u16 = 0x8000;
const TX_KEEP_SEQUENCE: u16 = 0x0010;

const FCS_BYTES: usize = 4;

/// The fields up to the last one that we read: presence bit, alignment and size.
const FIELDS: [(u32, usize, usize); 6] = [
    (PRESENT_TSFT, 8, 8),
    (PRESENT_FLAGS, 1, 1),
    (PRESENT_RATE, 1, 1),
    (PRESENT_CHANNEL, 2, 4),
    (PRESENT_FHSS, 2, 2),
    (PRESENT_SIGNAL_DBM, 1, 1),
];

/// A captured frame and what the radio says about it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Capture<'a> {
    /// The 802.11 frame, without its FCS.
    pub frame: &'a [u8],
    pub signal_dbm: Option<i8>,
    /// The modulation, named by its speed on a 20 MHz channel, in units of 500 kbit/s.
    pub modulation: Option<u16>,
    /// Whether the 802.11 header is padded to a multiple of four bytes.
    pub padded_header: bool,
    /// Whether this radio sent the frame.
    pub transmitted: bool,
}

/// Why a capture holds no usable frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Error {
    Malformed,
    BadFcs,
}

/// Splits a capture into the frame and the facts about it.
pub fn parse(bytes: &[u8]) -> Result<Capture<'_>, Error> {
    let [0, _, length_low, length_high, ..] = *bytes else {
        return Err(Error::Malformed);
    };
    let length = u16::from_le_bytes([length_low, length_high]).into();
    let (header, mut frame) = bytes.split_at_checked(length).ok_or(Error::Malformed)?;
    let word_at = |offset: usize| {
        let word = header.get(offset..).and_then(<[u8]>::first_chunk);
        word.map(|word| u32::from_le_bytes(*word))
            .ok_or(Error::Malformed)
    };

    // Further presence words describe single antennas and vendor fields, whose data comes last.
    let present = word_at(4)?;
    let mut offset = 8;
    while word_at(offset - 4)? & PRESENT_ANOTHER_WORD != 0 {
        offset += 4;
    }

    let mut flags = 0;
    let mut signal_dbm = None;
    let mut modulation = None;
    for (bit, alignment, size) in FIELDS.into_iter().filter(|(bit, ..)| present & bit != 0) {
        offset = offset.next_multiple_of(alignment);
        let field = header.get(offset..offset + size).ok_or(Error::Malformed)?;
        match bit {
            PRESENT_FLAGS => flags = field[0],
            PRESENT_RATE => modulation = Some(u16::from(field[0])),
            PRESENT_CHANNEL => {
                let slowdown = slowdown(u16::from_le_bytes([field[2], field[3]]));
                modulation = modulation.map(|rate| rate * slowdown);
            }
            PRESENT_SIGNAL_DBM => signal_dbm = Some(field[0].cast_signed()),
            _ => {}
        }
        offset += size;
    }

    if flags & FLAG_BAD_FCS != 0 {
        return Err(Error::BadFcs);
    }
    if flags & FLAG_ENDS_IN_FCS != 0 {
        (frame, _) = frame
            .split_last_chunk::<FCS_BYTES>()
            .ok_or(Error::Malformed)?;
    }
    Ok(Capture {
        frame,
        signal_dbm,
        modulation,
        padded_header: flags & FLAG_PADDED_HEADER != 0,
        transmitted: present & PRESENT_TX_FLAGS != 0,
    })
}

/// A driver that marks a narrow channel, as ath9k does, gives the true rate. Others give the
/// rate at 20 MHz.
fn slowdown(channel_flags: u16) -> u16 {
    match channel_flags & (CHANNEL_HALF_RATE | CHANNEL_QUARTER_RATE) {
        CHANNEL_HALF_RATE => 2,
        CHANNEL_QUARTER_RATE => 4,
        _ => 1,
    }
}

/// The header that has an injected frame sent in this modulation, with its own sequence number.
pub fn for_injection(modulation: u8) -> [u8; 12] {
    let [a, b, c, d] = (PRESENT_RATE | PRESENT_TX_FLAGS).to_le_bytes();
    let [low, high] = TX_KEEP_SEQUENCE.to_le_bytes();
    [0, 0, 12, 0, a, b, c, d, modulation, 0, low, high]
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A header in the shape that mac80211 gives a two-antenna card's frames.
    fn two_antennas(flags: u8) -> Vec<u8> {
        [
            &[0, 0, 38, 0][..],
            &[
                0x2f, 0x40, 0x00, 0xa0, 0x20, 0x08, 0x00, 0xa0, 0x20, 0x08, 0x00, 0x00,
            ],
            &[1, 2, 3, 4, 5, 6, 7, 8],            // TSFT
            &[flags, 12, 0x0c, 0x17, 0x40, 0x41], // flags, rate, channel
            &[(-71i8).cast_unsigned(), 0, 0, 0],  // signal, padding, RX flags
            &[0xb5, 0, 0xb7, 1],                  // each antenna's signal and number
            b"frameCRC!",
        ]
        .concat()
    }

    #[test]
    fn the_signal_is_found_behind_further_presence_words() {
        let bytes = two_antennas(0);
        let capture = parse(&bytes).unwrap();
        assert_eq!(capture.signal_dbm, Some(-71));
        assert_eq!(capture.frame, b"frameCRC!");
        assert!(!capture.transmitted && !capture.padded_header);
    }

    #[test]
    fn a_narrow_channels_rate_is_scaled_only_where_it_is_marked() {
        let mut bytes = two_antennas(0);
        assert_eq!(parse(&bytes).unwrap().modulation, Some(24));
        bytes[29] = 0x01;
        assert_eq!(parse(&bytes).unwrap().modulation, Some(12));
    }

    #[test]
    fn fields_are_aligned_from_the_start_of_the_header() {
        let words = [0, 0, 25, 0, 0x21, 0, 0, 0x80, 0, 0, 0, 0];
        let bytes = [&words[..], &[9; 4], &[9; 8], &[0xc4]].concat();
        assert_eq!(parse(&bytes).unwrap().signal_dbm, Some(-60));
    }

    #[test]
    fn the_fcs_is_cut_off_and_a_bad_one_refused() {
        assert_eq!(parse(&two_antennas(0x10)).unwrap().frame, b"frame");
        assert_eq!(parse(&two_antennas(0x50)), Err(Error::BadFcs));
    }

    #[test]
    fn a_transmit_report_is_marked() {
        let report = [0, 0, 13, 0, 0x04, 0x80, 0x02, 0, 12, 0, 0, 0, 0];
        assert!(parse(&report).unwrap().transmitted);
    }

    #[test]
    fn every_truncation_before_the_end_of_the_fcs_is_refused() {
        let bytes = two_antennas(0x10);
        for length in 0..38 + 4 {
            assert_eq!(parse(&bytes[..length]), Err(Error::Malformed), "{length}");
        }
    }

    #[test]
    fn presence_words_cannot_run_past_the_header() {
        assert_eq!(
            parse(&[0, 0, 8, 0, 0, 0, 0, 0x80, 0, 0, 0, 0]),
            Err(Error::Malformed)
        );
    }
}
