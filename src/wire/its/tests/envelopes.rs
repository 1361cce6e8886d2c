//! GeoNetworking headers, and both security envelopes.

use proptest::{collection::vec, prelude::*, sample::select, test_runner::RngSeed};

use super::{carries, geonet};
use crate::wire::Content::{self, *};
use crate::wire::its::samples::{Security, beacon, cam, denm, hex};
use crate::wire::{ETHERTYPE_GEONET, Message, Service};

const FORMS: [(Security, &[Content]); 5] = [
    (Security::Unsecured, &[]),
    (Security::Digest, &[Signature]),
    (Security::Certificate, &[Signature, Certificate]),
    (Security::LegacyDigest, &[LegacySignature]),
    (Security::LegacyCertificate, &[LegacySignature, Certificate]),
];

fn service(packet: &[u8]) -> Option<Service> {
    Message::read(ETHERTYPE_GEONET, packet).map(|message| message.service)
}

#[test]
fn every_form_of_security_is_read() {
    for (security, contents) in FORMS {
        let message = geonet(&cam(7, security));
        assert_eq!(message.service, Service::Cam);
        assert_eq!(message.carries, carries(contents), "{security:?}");
        assert_eq!(message.originator.station_id, Some(7));
        assert!(geonet(&cam(8, security)).makes_needless(&message));
        assert_eq!(service(&beacon(security)), Some(Service::Beacon));
        assert_eq!(service(&denm(1, security)), Some(Service::Denm));
    }
}

#[test]
fn a_truncated_cam_is_of_no_known_kind() {
    for (security, _) in FORMS {
        let whole = cam(1, security);
        // The certificate itself is not read, so a cut inside it can go unnoticed.
        let end = match security {
            Security::Certificate => cam(1, Security::Digest).len() - 8,
            _ => whole.len(),
        };
        for length in 0..end {
            assert_eq!(service(&whole[..length]), None, "{security:?} {length}");
        }
    }
}

#[test]
fn only_known_versions_and_transports_are_cams() {
    for (offset, byte, expected) in [
        (0, 0x01, Some(Service::Cam)),   // Version 0.
        (0, 0x21, None),                 // Version 2.
        (4, 0x10, Some(Service::Cam)),   // BTP-A.
        (4, 0x30, Some(Service::Other)), // IPv6.
        (5, 0x70, None),                 // No such header type.
        (41, 0xd6, Some(Service::Ivim)), // Port 2006.
    ] {
        let mut packet = cam(1, Security::Unsecured);
        packet[offset] = byte;
        assert_eq!(service(&packet), expected, "{byte:#x} at {offset}");
    }
}

/// The fields' values are full of 0x81, the tag of a certificate, to catch a reader that loses its
/// place.
#[test]
fn every_optional_header_field_is_noted_and_the_signer_found_behind_it() {
    let usual = hex("40 0124 0000000000000001");
    let time = "0124 0000000000000001";
    let cases: [(String, &[Content]); 8] = [
        (
            format!("c0 {time} 020480 08 0102818181818181"),
            &[CertificateRequest],
        ),
        (format!("c0 {time} 020480 02 0100"), &[]),
        (
            format!("c0 {time} 020440 03 818181"),
            &[RequestedCertificate],
        ),
        (format!("c0 {time} 020410 03 818181"), &[ListRequest]),
        (format!("c0 {time} 020308 01 81"), &[Unknown]),
        (
            format!("7c {time} 0000000000000002 00000001000000020003 818181 00 818181 0005"),
            &[CertificateRequest, ListRequest],
        ),
        (
            format!("42 {time} 8180 {}", "81".repeat(16)),
            &[EncryptionKey],
        ),
        (
            format!("42 {time} 80008083 {}", "81".repeat(32)),
            &[EncryptionKey],
        ),
    ];
    for (fields, added) in cases {
        for (security, contents) in &FORMS[1..3] {
            let mut packet = cam(1, *security);
            let at = packet.windows(11).position(|at| at == usual).unwrap();
            packet.splice(at..at + 11, hex(&fields));
            let expected = carries(&[contents, added].concat());
            assert_eq!(geonet(&packet).carries, expected, "{fields}");
        }
    }
}

#[test]
fn a_length_in_its_long_form_is_read() {
    let mut packet = cam(1, Security::Certificate);
    let length = packet[10];
    packet.splice(10..11, [0x82, 0, length]);
    assert!(geonet(&packet).carries.has(Certificate));
}

#[test]
fn a_legacy_signer_is_found_behind_other_fields() {
    let mut packet = cam(1, Security::LegacyCertificate);
    let fields = hex("05 8280 04 03 808080 02 80808080");
    packet[6] += fields.len() as u8;
    packet.splice(7..7, fields);
    assert!(geonet(&packet).carries.has(Certificate));
}

#[test]
fn a_legacy_request_is_found_behind_the_certificate() {
    for (field, added) in [
        ("04 03 808080", &[CertificateRequest][..]),
        ("04 00", &[]),
        ("77 00", &[Unknown]),
    ] {
        let mut packet = cam(1, Security::LegacyCertificate);
        let (end, field) = (7 + usize::from(packet[6]), hex(field));
        packet[6] += field.len() as u8;
        packet.splice(end..end, field);
        let expected = carries(&[&[LegacySignature, Certificate], added].concat());
        assert_eq!(geonet(&packet).carries, expected);
    }
}

#[test]
fn a_chain_of_certificates_is_an_answer() {
    let changed = |security, from: &str, to: &str| {
        let (mut packet, from) = (cam(1, security), hex(from));
        let at = packet
            .windows(from.len())
            .position(|at| at == from)
            .unwrap();
        packet.splice(at..at + from.len(), hex(to));
        geonet(&packet).carries
    };
    let current = changed(Security::Certificate, "81 0101", "81 0102");
    let legacy = changed(Security::LegacyDigest, "80 01 11", "80 03 07");
    assert!(current.has(RequestedCertificate) && legacy.has(RequestedCertificate));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn bytes_after_a_packet_never_change_its_kind(
        (security, _) in select(&FORMS),
        tail in vec(any::<u8>(), 0..64),
    ) {
        prop_assert_eq!(geonet(&[cam(1, security), tail].concat()), geonet(&cam(1, security)));
    }

    #[test]
    fn damage_in_one_place_never_makes_an_event_wait_as_a_cam(
        (security, _) in select(&FORMS),
        at in any::<prop::sample::Index>(),
        byte in any::<u8>(),
    ) {
        let mut packet = denm(1, security);
        *at.get_mut(&mut packet) = byte;
        let names_the_cam_port = packet.windows(2).any(|pair| pair == [0x07, 0xd1]);
        prop_assert!(names_the_cam_port || service(&packet) != Some(Service::Cam));
    }
}
