//! GeoNetworking packets for tests. Keys and signatures are filler, since nobody verifies them.
//! The stack tests check every form against tshark.

/// How a packet is wrapped.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Security {
    /// Not at all.
    Unsecured,
    /// IEEE 1609.2, with a digest of the signer's certificate.
    Digest,
    /// IEEE 1609.2, with the certificate.
    Certificate,
    /// TS 103 097 version 1.2.1, with a digest.
    LegacyDigest,
    /// TS 103 097 version 1.2.1, with the certificate.
    LegacyCertificate,
}

/// The bytes that a text of hexadecimal digits and spaces spells.
pub fn hex(text: &str) -> Vec<u8> {
    let digits = text.replace(char::is_whitespace, "");
    (0..digits.len())
        .step_by(2)
        .map(|at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap())
        .collect()
}

/// A CAM from station `id`. With a digest it is 183 bytes long, 197 with an Ethernet header.
pub fn cam(id: u32, security: Security) -> Vec<u8> {
    let body = "0000 000d693a403ad274803ffffffc23b7743e00e11fdffffebfe9ed0737feebfff600 0000000000";
    let message = hex(&format!("07d1 0000 0202 {id:08x} {body}"));
    secure(&packet(0x50, 28, &message), security)
}

/// A geo-broadcast DENM from station `id`.
pub fn denm(id: u32, security: Security) -> Vec<u8> {
    let message = hex(&format!("07d2 0000 0201 {id:08x} {}", "00".repeat(40)));
    secure(&packet(0x40, 44, &message), security)
}

/// A GeoNetworking beacon.
pub fn beacon(security: Security) -> Vec<u8> {
    secure(&packet(0x10, 24, &[]), security)
}

fn packet(header_type: u8, extended_header_bytes: usize, transport: &[u8]) -> Vec<u8> {
    let next_header = if transport.is_empty() { 0 } else { 0x20 };
    let [high, low] = (transport.len() as u16).to_be_bytes();
    let common_header = [next_header, header_type, 2, 0x80, high, low, 1, 0];
    [&common_header, &*vec![0; extended_header_bytes], transport].concat()
}

fn secure(packet: &[u8], security: Security) -> Vec<u8> {
    let length = packet.len();
    assert!(length < 128, "lengths are written in their one-byte form");
    let (digest, key, signature) = ("11".repeat(8), "22".repeat(32), "55".repeat(64));
    let current = |signer: String| {
        (
            format!("12000501 03 8100 4003 80{length:02x}"),
            format!("40 0124 0000000000000001 {signer} 8080{signature}"),
        )
    };
    let legacy = |signer: String| {
        let fields = format!("80{signer} 00 0000000000000001 05 24");
        let size = match hex(&fields).len() {
            short @ ..128 => format!("{short:02x}"),
            long => format!("{:04x}", long | 0x8000),
        };
        (
            format!("12000501 02 {size} {fields} 01 {length:02x}"),
            format!("43 010000{signature}"),
        )
    };
    let (before, after) = match security {
        Security::Unsecured => ("11000501".to_owned(), String::new()),
        Security::Digest => current(format!("80{digest}")),
        Security::Certificate => current(format!(
            "81 0101 800300 80{digest} 10 83 000000 0000 20000000 8400a8 0101 000124
             808082{key} 8080{signature}"
        )),
        Security::LegacyDigest => legacy(format!("01{digest}")),
        Security::LegacyCertificate => legacy(format!(
            "02 02 01{digest} 0100 25 000002{key} 0200 05 0020000000 0000{signature}"
        )),
    };
    [&hex(&before), packet, &hex(&after)].concat()
}
