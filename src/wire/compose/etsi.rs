//! CAMs (EN 302 637-2), DENMs (EN 302 637-3) and CPMs (TS 103 324), over BTP and GeoNetworking.

use super::Author;
use super::security::{Signed, Signing};
use super::uper::Uper;

const PASSENGER_CAR: u8 = 5;

/// The optional parts of a CAM.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cam {
    /// Adds the low-frequency container, with a straight path of so many points (at most 23).
    pub path_points: Option<u8>,
    /// Adds the special-vehicle container of a rescue vehicle.
    pub is_rescue: bool,
}

/// A warning of a traffic jam, broadcast within 500 m.
#[derive(Clone, Copy, Debug, Default)]
pub struct Denm {
    /// Tells one event of a station from its others.
    pub sequence: u16,
    /// 0 is the highest.
    pub traffic_class: u8,
}

/// A list of perceived objects.
#[derive(Clone, Copy, Debug)]
pub struct Cpm {
    /// How many it lists. Each takes 13 bytes, and real ones take about 35.
    pub objects: u8,
    /// 0 is the highest.
    pub traffic_class: u8,
}

/// How a message travels.
struct Transport {
    port: u16,
    psid: u16,
    traffic_class: u8,
    lifetime_s: u8,
    /// The sequence number of a broadcast to an area. `None` for a single hop.
    area_sequence: Option<u16>,
}

impl Author {
    /// A CAM, in traffic class 2.
    pub fn cam(&self, cam: Cam) -> Vec<u8> {
        let mut pdu = self.pdu(2);
        pdu.bits(16, self.time_ms);
        pdu.flags(&[false, cam.path_points.is_some(), cam.is_rescue]);
        pdu.bits(1, 0).bits(8, PASSENGER_CAR.into());
        self.write_reference_position(&mut pdu);
        self.write_high_frequency(&mut pdu);
        if let Some(points) = cam.path_points {
            self.write_low_frequency(&mut pdu, points.min(23));
        }
        if cam.is_rescue {
            // The fifth alternative, with light bar and siren on.
            pdu.bits(4, 4).bits(2, 0b11);
        }
        let transport = Transport {
            port: 2001,
            psid: 36,
            traffic_class: 2,
            lifetime_s: 1,
            area_sequence: None,
        };
        self.send(pdu, &transport)
    }

    /// A DENM.
    pub fn denm(&self, denm: Denm) -> Vec<u8> {
        const TRAFFIC_CONDITION: u64 = 1;

        let mut pdu = self.pdu(1);
        // A situation container follows the management container, which has no optional field.
        pdu.flags(&[true, false, false]).bits(6, 0);
        (pdu.bits(32, self.station_id.into())).bits(16, denm.sequence.into());
        pdu.bits(42, self.time_ms).bits(42, self.time_ms);
        self.write_reference_position(&mut pdu);
        pdu.bits(8, PASSENGER_CAR.into());
        pdu.bits(3, 0).integer(0..=7, 1);
        pdu.bits(1, 0).bits(8, TRAFFIC_CONDITION).bits(8, 0);
        let transport = Transport {
            port: 2002,
            psid: 37,
            traffic_class: denm.traffic_class,
            lifetime_s: 60,
            area_sequence: Some(denm.sequence),
        };
        self.send(pdu, &transport)
    }

    /// A CPM. Its objects stand in a row, 5 m apart.
    pub fn cpm(&self, cpm: Cpm) -> Vec<u8> {
        const VEHICLE_CONTAINER: i64 = 1;
        const OBJECT_CONTAINER: i64 = 5;

        let mut pdu = self.pdu(14);
        pdu.bits(4, 0).bits(42, self.time_ms);
        self.write_reference_position(&mut pdu);
        let has_objects = cpm.objects > 0;
        pdu.bits(1, 0).integer(1..=8, 1 + i64::from(has_objects));
        pdu.integer(1..=16, VEHICLE_CONTAINER).open_type(|vehicle| {
            vehicle.bits(4, 0).integer(0..=3601, self.heading(3600));
            vehicle.unavailable(1..=127);
        });
        if has_objects {
            pdu.integer(1..=16, OBJECT_CONTAINER);
            pdu.open_type(|container| write_objects(container, cpm.objects));
        }
        let transport = Transport {
            port: 2009,
            psid: 639,
            traffic_class: cpm.traffic_class,
            lifetime_s: 1,
            area_sequence: None,
        };
        self.send(pdu, &transport)
    }

    fn pdu(&self, message_id: u64) -> Uper {
        let mut pdu = Uper::default();
        (pdu.bits(8, 2).bits(8, message_id)).bits(32, self.station_id.into());
        pdu
    }

    fn speed_cmps(&self) -> i64 {
        ((self.speed_mps * 100.0).round() as i64).clamp(0, 16_382)
    }

    fn write_reference_position(&self, pdu: &mut Uper) {
        let [latitude, longitude] = self.coordinates();
        pdu.integer(-900_000_000..=900_000_001, latitude);
        pdu.integer(-1_800_000_000..=1_800_000_001, longitude);
        // Good to a metre, with no altitude.
        pdu.bits(12, 100).bits(12, 100).bits(12, 0);
        pdu.unavailable(-100_000..=800_001).unavailable(0..=15);
    }

    fn write_high_frequency(&self, pdu: &mut Uper) {
        // A vehicle's, with no optional field.
        pdu.bits(2, 0).bits(7, 0);
        (pdu.integer(0..=3601, self.heading(3600))).integer(1..=127, 10);
        (pdu.integer(0..=16_383, self.speed_cmps())).integer(1..=127, 10);
        // Forwards, 4.5 m long with no trailer, and 1.8 m wide.
        pdu.bits(2, 0).integer(1..=1023, 45).bits(3, 0);
        pdu.integer(1..=62, 18);
        // Acceleration, curvature, how that was found, and yaw rate.
        pdu.unavailable(-160..=161).unavailable(0..=102);
        pdu.unavailable(-1023..=1023).unavailable(0..=7);
        pdu.bits(1, 0).unavailable(0..=2);
        pdu.unavailable(-32_766..=32_767).unavailable(0..=8);
    }

    fn write_low_frequency(&self, pdu: &mut Uper, points: u8) {
        /// 22.5 m, the carmakers' longest step, in tenths of a microdegree of latitude.
        const STEP: f64 = 2023.0;
        const DAYTIME_LIGHTS: u64 = 0x08;

        let (east, north) = self.heading_deg.to_radians().sin_cos();
        let east = east / self.latitude.to_radians().cos();
        let step_time_cs = 2250.0 / self.speed_mps;
        pdu.bits(1, 0).bits(4, 0).bits(8, DAYTIME_LIGHTS);
        pdu.integer(0..=40, points.into());
        for _ in 0..points {
            pdu.flags(&[true]);
            for part in [north, east] {
                pdu.integer(-131_071..=131_072, (-STEP * part) as i64);
            }
            pdu.unavailable(-12_700..=12_800);
            pdu.bits(1, 0).integer(1..=65_535, step_time_cs as i64);
        }
    }

    fn send(&self, pdu: Uper, transport: &Transport) -> Vec<u8> {
        let hop_limit = transport.area_sequence.map_or(1, |_| 10);
        let lifetime = transport.lifetime_s << 2 | 1;
        let signed = Signed {
            psid: transport.psid,
            time_ms: self.time_ms,
            with_certificate: self.signing == Signing::Certificate,
            requests_certificate: self.requests_certificate,
        };
        self.padded(pdu.into_bytes(), |message| {
            let packet = self.packet(message, transport, hop_limit);
            let (next_header, rest) = match self.signing {
                Signing::Unsigned => (1, packet),
                _ => (2, signed.wrap(&packet)),
            };
            [&[0x10 | next_header, 0, lifetime, hop_limit], &rest[..]].concat()
        })
    }

    /// From the common header on.
    fn packet(&self, message: &[u8], transport: &Transport, hop_limit: u8) -> Vec<u8> {
        const BTP_B: u8 = 0x20;
        const IS_MOBILE: u8 = 0x80;
        const RADIUS_M: u16 = 500;

        let header_type = transport.area_sequence.map_or(0x50, |_| 0x40);
        let place = self.coordinates().map(|it| (it as i32).to_be_bytes());
        let mut packet = vec![BTP_B, header_type, transport.traffic_class, IS_MOBILE];
        packet.extend((4 + message.len() as u16).to_be_bytes());
        packet.extend([hop_limit, 0]);
        if let Some(sequence) = transport.area_sequence {
            packet.extend(sequence.to_be_bytes());
            packet.extend([0; 2]);
        }
        packet.extend([PASSENGER_CAR << 2, 0]);
        packet.extend(self.address);
        packet.extend((self.time_ms as u32).to_be_bytes());
        packet.extend(place.as_flattened());
        packet.extend((0x8000 | self.speed_cmps() as u16).to_be_bytes());
        packet.extend((self.heading(3600) as u16).to_be_bytes());
        if transport.area_sequence.is_some() {
            packet.extend(place.as_flattened());
            packet.extend(RADIUS_M.to_be_bytes());
            packet.extend([0; 6]);
        } else {
            packet.extend([0; 4]);
        }
        packet.extend(transport.port.to_be_bytes());
        packet.extend([0; 2]);
        packet.extend(message);
        packet
    }
}

fn write_objects(container: &mut Uper, count: u8) {
    container.bits(1, 0).bits(8, count.into());
    container.bits(1, 0).bits(8, count.into());
    for id in 0..count {
        // Of the fourteen optional fields, only the id.
        container.flags(&[false, true]).bits(13, 0);
        container.bits(16, id.into()).integer(-2048..=2047, 0);
        container.flags(&[false]);
        for centimetres in [500 * (i64::from(id) + 1), 0] {
            container.integer(-131_072..=131_071, centimetres);
            container.integer(1..=4096, 100);
        }
    }
}
