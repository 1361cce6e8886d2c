//! The envelope of IEEE 1609.2, in the canonical octet encoding.

/// How a message is signed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Signing {
    /// Not at all.
    Unsigned,
    /// With a digest of the signer's certificate.
    Digest,
    /// With the certificate.
    Certificate,
}

/// What a signed message says of itself.
pub struct Signed {
    pub psid: u16,
    pub time_ms: u64,
    pub with_certificate: bool,
    pub requests_certificate: bool,
}

/// An `Ieee1609Dot2Data` that holds `packet` as it is.
pub fn unsecured(packet: &[u8]) -> Vec<u8> {
    let mut data = vec![3, 0x80];
    match (packet.len() as u16).to_be_bytes() {
        [0, short @ ..0x80] => data.push(short),
        [0, low] => data.extend([0x81, low]),
        [high, low] => data.extend([0x82, high, low]),
    }
    data.extend(packet);
    data
}

impl Signed {
    pub fn wrap(&self, packet: &[u8]) -> Vec<u8> {
        let mut data = vec![3, 0x81, 0, 0x40];
        data.extend(unsecured(packet));
        data.push(0x40 | u8::from(self.requests_certificate) << 7);
        self.write_psid(&mut data);
        data.extend((self.time_ms * 1000).to_be_bytes());
        if self.requests_certificate {
            // The first of two added fields: a list of one short digest.
            data.extend([2, 6, 0x80, 5, 1, 1, 0x33, 0x33, 0x33]);
        }
        if self.with_certificate {
            data.extend([0x81, 1, 1]);
            self.write_certificate(&mut data);
        } else {
            data.push(0x80);
            data.extend([0x11; 8]);
        }
        write_signature(&mut data);
        data
    }

    fn write_psid(&self, data: &mut Vec<u8>) {
        match self.psid.to_be_bytes() {
            [0, low] => data.extend([1, low]),
            [high, low] => data.extend([2, high, low]),
        }
    }

    /// An authorization ticket.
    fn write_certificate(&self, data: &mut Vec<u8>) {
        // Explicit, and issued by a digest.
        data.extend([0x80, 3, 0, 0x80]);
        data.extend([0x44; 8]);
        // No name and no revocation list. Valid for 168 hours.
        data.extend([0x10, 0x83, 0, 0, 0, 0, 0]);
        data.extend(((self.time_ms / 86_400_000 * 86_400) as u32).to_be_bytes());
        data.extend([0x84, 0, 168]);
        // One permission, then the key.
        data.extend([1, 1, 0]);
        self.write_psid(data);
        data.extend([0x80, 0x80, 0x82]);
        data.extend([0x22; 32]);
        write_signature(data);
    }
}

fn write_signature(data: &mut Vec<u8>) {
    data.extend([0x80, 0x80]);
    data.extend([0x55; 64]);
}
