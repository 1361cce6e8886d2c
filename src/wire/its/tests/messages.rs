//! What is read from the messages themselves.

use std::time::Duration;

use super::{carries, geonet, wsmp};
use crate::wire::Content::{self, *};
use crate::wire::compose::{Author, Bsm, Cam, Cpm, Denm, Signing};
use crate::wire::its::samples::hex;
use crate::wire::{ETHERTYPE_WSMP, Message, Position, Service};

fn moving() -> Author {
    Author {
        latitude: -33.9,
        longitude: -70.6,
        speed_mps: 13.9,
        heading_deg: 271.3,
        ..Author::new(7)
    }
}

/// A CAM with these `CamParameters`, which asn1tools encoded from the schema of TS 103 900. `…`
/// stands for the basic container.
fn cam_with(parameters: &str) -> Message {
    let parameters = hex(&parameters.replace('…', "5a4824200e3b093000c80c8001b7743e"));
    let mut packet = moving().cam(Cam::default());
    packet.truncate(52);
    packet[9] = 12 + parameters.len() as u8;
    geonet(&[packet, parameters].concat())
}

#[test]
fn every_container_of_a_cam_is_found_behind_every_other() {
    let cases: [(&str, &[Content]); 11] = [
        (
            "c0…7f~2014000142054204ad693a405ad274808000001802023ffa505e6e39cbffa505e6e39c0050008308804006020000",
            &[
                ProtectedZone,
                LowFrequency,
                VeryLowFrequency,
                PathPrediction,
            ],
        ),
        ("00…40~0800", &[Event]),
        (
            "60…00~001011ffd282f371ce5ffd282f371ce0028020103080",
            &[LowFrequency, SpecialVehicle, PriorityRequest],
        ),
        ("a0…00~01010400008000", &[SpecialVehicle, TwoWheeler]),
        ("a0…00~07f0104008080000", &[SpecialVehicle, Horizon]),
        ("a0…00~0900208040100000", &[SpecialVehicle, LanePositions]),
        (
            "a0…00~0e01c04100a0200000",
            &[SpecialVehicle, MovementControl],
        ),
        ("a0…00~13010401008000", &[SpecialVehicle, VeryLowFrequency]),
        (
            "a0…00~17c04038082008040000",
            &[SpecialVehicle, VeryLowFrequency],
        ),
        (
            "a0…00~1be020109e020802010000",
            &[SpecialVehicle, VeryLowFrequency],
        ),
        ("80…00~00410100200000", &[Unknown]),
    ];
    for (parameters, contents) in cases {
        // The fields that every high-frequency container has.
        let message = cam_with(&parameters.replace('~', "a99122b70902c08d0737feebfff6"));
        assert_eq!(message.carries, carries(contents), "{parameters}");
    }
}

#[test]
fn a_list_of_protected_zones_gives_way_only_to_the_same_list() {
    let first = cam_with("00…a006b49d202d693a4040");
    let second = cam_with("00…a006b49d204d693a4040");
    assert!(first.makes_needless(&first) && !second.makes_needless(&first));
}

#[test]
fn the_headers_give_class_lifetime_and_position() {
    let message = geonet(&moving().cam(Cam::default()));
    assert_eq!(message.traffic_class, Some(2));
    assert_eq!(message.lifetime, Some(Duration::from_secs(1)));
    assert_eq!(message.originator.address, Some(0x1400_0200_0000_0007));
    let position = Position::new(-33.9, -70.6, Some(13.9), Some(271.3));
    assert_eq!(message.position, position);
    assert_eq!(wsmp(&moving().bsm(Bsm::default())).position, position);
}

#[test]
fn a_forwarded_packet_does_not_tell_where_its_sender_is() {
    let mut packet = moving().denm(Denm::default());
    let own = geonet(&packet);
    packet[3] -= 1;
    let forwarded = geonet(&packet);
    assert!(!own.is_forwarded && own.position.is_some());
    assert!(forwarded.is_forwarded && forwarded.position.is_none());
    assert_eq!(forwarded.originator, own.originator);
}

#[test]
fn a_message_of_any_size_keeps_its_service_and_originator() {
    let cpm = Cpm {
        objects: 2,
        traffic_class: 3,
    };
    for signing in [Signing::Unsigned, Signing::Digest, Signing::Certificate] {
        for bytes in 350..1400 {
            let author = Author {
                signing,
                bytes,
                ..moving()
            };
            let (cam, denm) = (author.cam(Cam::default()), author.denm(Denm::default()));
            let (cpm, bsm) = (author.cpm(cpm), author.bsm(Bsm::default()));
            for (service, message, payload) in [
                (Service::Cam, geonet(&cam), &cam),
                (Service::Denm, geonet(&denm), &denm),
                (Service::Cpm, geonet(&cpm), &cpm),
                (Service::Bsm, wsmp(&bsm), &bsm),
            ] {
                assert!((bytes..=bytes + 1).contains(&payload.len()));
                assert_eq!(message.service, service);
                assert_eq!(message.originator.station_id, Some(7));
                assert!(!message.carries.has(Unknown));
            }
        }
    }
}

#[test]
fn every_shape_of_wsmp_header_is_read() {
    let whole = moving().bsm(Bsm::default());
    let read = |header: &str| {
        let message = Message::read(ETHERTYPE_WSMP, &[&hex(header), &whole[3..]].concat());
        message.map(|it| (it.service, it.originator.station_id))
    };
    let (bsm, other) = (Some((Service::Bsm, Some(7))), Some((Service::Other, None)));
    assert_eq!(read("0b 03 0f01ac 10010c 040194 00 20"), bsm);
    assert_eq!(read("03 01 20 01 178002aaaa"), bsm);
    // Longer PSIDs whose digits are those of the BSM's, and a pair of ports.
    for header in [
        "03 00 8020",
        "03 00 c00020",
        "03 00 e0000020",
        "03 02 00200020",
    ] {
        assert_eq!(read(header), other, "{header}");
    }
    for header in ["02 00 20", "23 00 20", "03 04 20", "03 00 f0"] {
        assert_eq!(read(header), None, "{header}");
    }
    for length in 0..whole.len() {
        assert_eq!(Message::read(ETHERTYPE_WSMP, &whole[..length]), None);
    }
}
