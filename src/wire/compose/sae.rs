//! BSMs (SAE J2735) over WSMP.

use super::Author;
use super::security::{Signed, Signing, unsecured};
use super::uper::Uper;

/// The optional parts of a BSM.
#[derive(Clone, Copy, Debug, Default)]
pub struct Bsm {
    /// The thirteen event flags, of which the first is the highest bit.
    pub event_flags: u16,
}

impl Bsm {
    /// The event flag of the hazard lights.
    pub const HAZARD_LIGHTS: u16 = 1 << 12;
    /// The event flag of hard braking.
    pub const HARD_BRAKING: u16 = 1 << 5;
}

impl Author {
    /// A BSM with a path prediction.
    pub fn bsm(&self, bsm: Bsm) -> Vec<u8> {
        const PSID: u8 = 0x20;
        const MESSAGE_ID: u64 = 20;

        let mut frame = Uper::default();
        frame.bits(16, MESSAGE_ID).open_type(|message| {
            message.flags(&[false, true, false]);
            self.write_core_data(message);
            // Part II has one entry, the safety extensions.
            message.bits(3, 0).bits(6, 0);
            message.open_type(|part| write_safety_extensions(part, bsm));
        });
        let signed = Signed {
            psid: PSID.into(),
            time_ms: self.time_ms,
            with_certificate: self.signing == Signing::Certificate,
            requests_certificate: self.requests_certificate,
        };
        self.padded(frame.into_bytes(), |frame| {
            let data = match self.signing {
                Signing::Unsigned => unsecured(frame),
                _ => signed.wrap(frame),
            };
            let mut payload = vec![3, 0, PSID];
            match data.len() as u16 {
                short @ ..0x80 => payload.push(short as u8),
                long => payload.extend((0x8000 | long).to_be_bytes()),
            }
            payload.extend(data);
            payload
        })
    }

    fn write_core_data(&self, message: &mut Uper) {
        let [latitude, longitude] = self.coordinates();
        (message.bits(7, self.time_ms / 100)).bits(32, self.station_id.into());
        message.bits(16, self.time_ms % 60_000);
        message.integer(-900_000_000..=900_000_001, latitude);
        message.integer(-1_799_999_999..=1_800_000_001, longitude);
        // No elevation and no accuracy, in a forward gear.
        message.bits(16, 0).bits(32, u64::MAX).bits(3, 2);
        message.integer(0..=8191, (self.speed_mps / 0.02).round() as i64);
        message.integer(0..=28_800, self.heading(28_800));
        // Steering, three accelerations, the yaw rate and the brakes.
        message.unavailable(-126..=127).unavailable(-2000..=2001);
        message.unavailable(-2000..=2001).bits(8, 0);
        message.integer(-32_767..=32_767, 0).bits(15, 0x4000);
        // Width and length in centimetres.
        message.bits(10, 180).bits(12, 450);
    }
}

fn write_safety_extensions(part: &mut Uper, bsm: Bsm) {
    const STRAIGHT: i64 = 32_767;

    let has_flags = bsm.event_flags != 0;
    part.flags(&[false, has_flags, false, true, false]);
    if has_flags {
        part.bits(1, 0).bits(13, bsm.event_flags.into());
    }
    part.bits(1, 0).integer(-32_767..=32_767, STRAIGHT);
    part.integer(0..=200, 200);
}
