//! Which message makes which needless.

use super::{geonet, wsmp};
use crate::wire::Message;
use crate::wire::compose::{Author, Bsm, Cam, Cpm, Denm, Signing};

fn signed(signing: Signing) -> Author {
    Author {
        signing,
        ..Author::new(1)
    }
}

fn cam(author: Author) -> Message {
    geonet(&author.cam(Cam::default()))
}

#[test]
fn a_cam_gives_way_to_one_with_all_of_its_state() {
    let with_parts = |parts: u8| {
        let signing = [Signing::Digest, Signing::Certificate][usize::from(parts & 1)];
        geonet(&signed(signing).cam(Cam {
            path_points: (parts & 2 != 0).then_some(5),
            is_rescue: parts & 4 != 0,
        }))
    };
    for (newer, older) in (0..64).map(|pair| (pair / 8, pair % 8)) {
        let gives_way = with_parts(newer).makes_needless(&with_parts(older));
        assert_eq!(gives_way, newer & older == older, "{newer} after {older}");
    }
    assert!(!cam(Author::new(1)).makes_needless(&with_parts(0)));
}

#[test]
fn nothing_replaces_a_request_an_event_or_objects() {
    let asking = Author {
        requests_certificate: true,
        ..signed(Signing::Digest)
    };
    let cpm = |objects| {
        geonet(&Author::new(1).cpm(Cpm {
            objects,
            traffic_class: 2,
        }))
    };
    for message in [
        cam(asking),
        wsmp(&asking.bsm(Bsm::default())),
        geonet(&Author::new(1).denm(Denm::default())),
        cpm(1),
    ] {
        assert!(!message.makes_needless(&message), "{message:?}");
    }
    assert!(cam(asking).makes_needless(&cam(signed(Signing::Digest))));
    assert!(cpm(1).makes_needless(&cpm(0)));
    assert!(!cpm(0).makes_needless(&cam(Author::new(1))));
}

#[test]
fn stations_behind_one_stack_are_told_apart() {
    let first = Author::new(1);
    let other_id = Author {
        station_id: 2,
        ..first
    };
    let other_address = Author {
        station_id: 1,
        ..Author::new(2)
    };
    assert!(cam(first).makes_needless(&cam(first)));
    assert!(!cam(other_id).makes_needless(&cam(first)));
    assert!(!cam(other_address).makes_needless(&cam(first)));
    let bsm = |author: Author| wsmp(&author.bsm(Bsm::default()));
    assert!(bsm(first).makes_needless(&bsm(first)));
    assert!(!bsm(other_id).makes_needless(&bsm(first)));
}

#[test]
fn a_bsm_keeps_its_certificate_and_its_events() {
    let bsm = |signing, event_flags| wsmp(&signed(signing).bsm(Bsm { event_flags }));
    let (plain, certified) = (bsm(Signing::Digest, 0), bsm(Signing::Certificate, 0));
    assert!(certified.makes_needless(&plain) && !plain.makes_needless(&certified));
    let braking = bsm(Signing::Digest, Bsm::HARD_BRAKING);
    assert!(braking.makes_needless(&plain) && !braking.makes_needless(&braking));
    let flashing = bsm(Signing::Digest, Bsm::HAZARD_LIGHTS);
    assert!(flashing.makes_needless(&flashing) && !plain.makes_needless(&flashing));
}

#[test]
fn a_beacon_gives_way_to_its_stations_single_hop_packets() {
    let beacon = |author: Author| {
        let mut packet = author.cam(Cam::default());
        packet[4..10].copy_from_slice(&[0, 0x10, 3, 0, 0, 0]);
        geonet(&packet[..36])
    };
    let (own, other) = (Author::new(1), Author::new(2));
    assert!(beacon(own).makes_needless(&beacon(own)) && cam(own).makes_needless(&beacon(own)));
    assert!(!beacon(own).makes_needless(&cam(own)));
    for newer in [
        beacon(other),
        cam(other),
        geonet(&own.denm(Denm::default())),
    ] {
        assert!(!newer.makes_needless(&beacon(own)), "{newer:?}");
    }
}
