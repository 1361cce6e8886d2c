//! The Wireshark dissector, on the test vectors of docs/wire-format.md.

use crate::compose::{Author, Bsm, Cam, Denm, Signing};
use crate::geonet::{Security, beacon, cam, denm, hex};
use crate::support::{Address, ETHERTYPE_GEONETWORKING, ETHERTYPE_NATIVE, Trailer, broadcast};
use crate::tshark::{self, ETHERNET, RADIOTAP};

const ETHERTYPE_WSMP: u16 = 0x88dc;
const SOURCE: Address = Address([2, 0, 0, 0, 0, 1]);

/// The bytes of the code block under a heading of the specification.
pub fn vector(heading: &str) -> Vec<u8> {
    let specification = include_str!("../../docs/wire-format.md");
    let (_, section) = specification
        .split_once(&format!("### {heading}\n"))
        .unwrap();
    let block = section.split("```").nth(1).unwrap();
    let digits = block
        .lines()
        .skip(1)
        .map(|line| line.split('#').next().unwrap());
    hex(&digits.collect::<String>())
}

fn native(payload: &[u8]) -> Vec<u8> {
    broadcast(SOURCE, ETHERTYPE_NATIVE, payload)
}

fn geonetworking(packet: &[u8], trailer: &[u8]) -> Vec<u8> {
    broadcast(SOURCE, ETHERTYPE_GEONETWORKING, &[packet, trailer].concat())
}

#[test]
fn the_documented_vectors_decode_to_their_documented_values() {
    let frames = [
        native(&vector("A trailer with a price")),
        native(&vector("A trailer with busy ratios")),
        native(&vector("An unknown record")),
        vector("A native beacon"),
        vector("A sealed beacon"),
    ];
    let fields = "price granted_rate_hz pressure busy_ratio one_hop_busy_ratio sequence airtime_us \
                  record latitude longitude speed_mps heading_deg payload malformed";
    let fields: Vec<_> = fields
        .split(' ')
        .map(|name| format!("fabric.{name}"))
        .collect();
    let fields: Vec<_> = fields.iter().map(String::as_str).collect();
    assert_eq!(
        tshark::with_dissector(ETHERNET, &frames, &fields),
        [
            "0.002|4|1|||7|768|||||||",
            "|||0.25|0.5|65535|0|||||||",
            "0.002|4|1|||7|768|200||||||",
            "0.002|4|1|||7|768||48.5|-9.25|13.89|270|68656c6c6f|",
            "0.002|4|1|||7|768|1|48.5|-9.25|13.89|270|68656c6c6f|",
        ]
    );
}

#[test]
fn every_form_of_cam_keeps_its_decoding_and_shows_its_trailer() {
    use Security::*;
    let trailer = Trailer::priced(0.5, 4.0).encode();
    let (mut frames, mut expected) = (Vec::new(), Vec::new());
    for security in [
        Unsecured,
        Digest,
        Certificate,
        LegacyDigest,
        LegacyCertificate,
    ] {
        frames.push(geonetworking(&cam(9, security), &trailer));
        frames.push(geonetworking(&beacon(security), &trailer));
        frames.push(geonetworking(&denm(9, security), &[]));
        expected.extend(["0x50|2001|9|0.5|", "0x10|||0.5|", "0x40|2002|9||"]);
    }
    let fields = [
        "geonw.ch.htype",
        "btpb.dstport",
        "its.stationID",
        "fabric.price",
        "_ws.malformed",
    ];
    assert_eq!(tshark::with_dissector(ETHERNET, &frames, &fields), expected);
}

#[test]
fn a_bsm_keeps_its_decoding_and_shows_its_trailer() {
    let trailer = Trailer::priced(0.5, 4.0).encode();
    let frame = |signing, trailer: &[u8]| {
        let author = Author {
            signing,
            ..Author::new(9)
        };
        let payload = [&author.bsm(Bsm::default()), trailer].concat();
        broadcast(SOURCE, ETHERTYPE_WSMP, &payload)
    };
    let frames = [
        frame(Signing::Unsigned, &trailer),
        frame(Signing::Digest, &trailer),
        frame(Signing::Certificate, &trailer),
        frame(Signing::Digest, &[]),
    ];
    let fields = [
        "_ws.col.Protocol",
        "ieee1609dot2.signer",
        "fabric.price",
        "_ws.malformed",
    ];
    assert_eq!(
        tshark::with_dissector(ETHERNET, &frames, &fields),
        ["WSMP||0.5|", "WSMP|0|0.5|", "WSMP|1|0.5|", "WSMP|0||"]
    );

    // On the air WAVE has the bare EtherType in the place of LLC and SNAP.
    let headers = "0000 0800 00000000  8800 0000 ffffffffffff 020000000001 ffffffffffff 0000 0000";
    let on_air = [&hex(headers), &frames[1][12..]].concat();
    assert_eq!(
        tshark::with_dissector(RADIOTAP, &[on_air], &["fabric.price"]),
        ["0.5"]
    );
}

#[test]
fn wireshark_reads_what_simulated_vehicles_write() {
    let (mut frames, mut expected) = (Vec::new(), Vec::new());
    for signing in [Signing::Unsigned, Signing::Digest, Signing::Certificate] {
        let author = Author {
            latitude: -33.9,
            speed_mps: 13.9,
            heading_deg: 271.3,
            signing,
            requests_certificate: true,
            ..Author::new(9)
        };
        let cam = Cam {
            path_points: Some(23),
            is_rescue: true,
        };
        frames.push(geonetworking(&author.cam(cam), &[]));
        frames.push(geonetworking(&author.denm(Denm::default()), &[]));
        expected.extend([
            "CAM|9|-339000000|1390|2713|23|c0||",
            "DENM|9|-339000000|||||1|",
        ]);
    }
    let fields = [
        "_ws.col.Protocol",
        "its.stationID",
        "its.latitude",
        "its.speedValue",
        "its.headingValue",
        "cam.pathHistory",
        "cam.lightBarSirenInUse",
        "its.causeCode",
        "_ws.malformed",
    ];
    assert_eq!(tshark::stock(&frames, &fields), expected);
}

#[test]
fn a_monitor_capture_is_read_with_its_frame_check_sequence() {
    let on_air = |frame: Vec<u8>| {
        let headers = "0000 0900 02000000 10  0800 0000 ffffffffffff 020000000001 ffffffffffff 0000
                       aaaa03 000000";
        [&hex(headers), &frame[12..], &[0; 4]].concat()
    };
    let frames = [
        on_air(vector("A native beacon")),
        on_air(geonetworking(
            &cam(9, Security::Digest),
            &Trailer::priced(0.5, 4.0).encode(),
        )),
    ];
    let fields = ["fabric.price", "its.stationID"];
    assert_eq!(
        tshark::with_dissector(RADIOTAP, &frames, &fields),
        ["0.002|", "0.5|9"]
    );
}

#[test]
fn a_damaged_beacon_is_marked_and_never_breaks_the_script() {
    let whole = vector("A sealed beacon");
    let mut frames: Vec<_> = (15..whole.len())
        .map(|length| whole[..length].to_vec())
        .collect();
    for extension_bytes in [1, 255] {
        let trailer = Trailer {
            extension_bytes,
            ..Trailer::priced(0.5, 4.0)
        };
        frames.push(native(&[vec![9; 30], trailer.encode()].concat()));
    }
    let mut wrong_crc = whole.clone();
    wrong_crc[whole.len() - 3] ^= 1;
    frames.push(wrong_crc);
    let lines = tshark::with_dissector(ETHERNET, &frames, &["fabric.malformed", "_ws.lua.error"]);
    assert_eq!(lines, vec!["1|"; frames.len()]);
}
