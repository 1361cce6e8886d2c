//! The body of a native beacon: a position, an application's payload, then padding.

/// "FB" and the layout's version. A body that starts otherwise is opaque, and still a beacon.
const TAG: [u8; 3] = *b"FB\x01";
const HAS_POSITION: u8 = 1;
const UNAVAILABLE: u16 = u16::MAX;
const UNITS_PER_DEGREE: f64 = 1e7;
const EARTH_RADIUS_M: f64 = 6_371_008.8;

/// Where a vehicle is and how it moves, at the resolution of the wire.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    latitude: i32,
    longitude: i32,
    speed_cmps: u16,
    heading_centidegrees: u16,
}

impl Position {
    /// Off the globe. It stands for `None` where an `Option` would take too much room.
    pub const NOWHERE: Self = Self {
        latitude: i32::MAX,
        longitude: 0,
        speed_cmps: UNAVAILABLE,
        heading_centidegrees: UNAVAILABLE,
    };

    /// `None` unless the point lies on the globe. A senseless speed or heading becomes unavailable.
    pub fn new(
        latitude: f64,
        longitude: f64,
        speed_mps: Option<f64>,
        heading_deg: Option<f64>,
    ) -> Option<Self> {
        let hundredths = |value: Option<f64>, most: f64| {
            value
                .filter(|value| (0.0..=most).contains(value))
                .map(|value| (value * 100.0).round() as u16)
        };
        (latitude.abs() <= 90.0 && longitude.abs() <= 180.0).then(|| Self {
            latitude: (latitude * UNITS_PER_DEGREE).round() as i32,
            longitude: (longitude * UNITS_PER_DEGREE).round() as i32,
            speed_cmps: hundredths(speed_mps, 655.0).unwrap_or(UNAVAILABLE),
            heading_centidegrees: hundredths(heading_deg, 360.0)
                .map_or(UNAVAILABLE, |heading| heading % 36_000),
        })
    }

    pub fn latitude(self) -> f64 {
        f64::from(self.latitude) / UNITS_PER_DEGREE
    }

    pub fn longitude(self) -> f64 {
        f64::from(self.longitude) / UNITS_PER_DEGREE
    }

    pub fn speed_mps(self) -> Option<f64> {
        (self.speed_cmps != UNAVAILABLE).then(|| f64::from(self.speed_cmps) / 100.0)
    }

    /// Degrees clockwise from true north.
    pub fn heading_deg(self) -> Option<f64> {
        (self.heading_centidegrees < 36_000).then(|| f64::from(self.heading_centidegrees) / 100.0)
    }

    /// The great-circle distance, by the haversine formula.
    pub fn distance_m(self, other: Self) -> f64 {
        let haversine = |degrees: f64| libm::sin(degrees.to_radians() / 2.0).powi(2);
        let cosines =
            libm::cos(self.latitude().to_radians()) * libm::cos(other.latitude().to_radians());
        let central = haversine(other.latitude() - self.latitude())
            + cosines * haversine(other.longitude() - self.longitude());
        2.0 * EARTH_RADIUS_M * libm::asin(central.sqrt().min(1.0))
    }

    /// How far east and north a point within a few kilometres lies, on the WGS 84 ellipsoid.
    pub fn offset_m(self, other: Self) -> [f64; 2] {
        const EQUATOR_RADIUS_M: f64 = 6_378_137.0;
        const ECCENTRICITY_SQUARED: f64 = 6.694_38e-3;
        let (sin, cos) = libm::sincos(self.latitude().to_radians());
        let flattening = 1.0 - ECCENTRICITY_SQUARED * sin * sin;
        let normal_m = EQUATOR_RADIUS_M / flattening.sqrt();
        let east_deg = other.longitude() - self.longitude();
        let east_deg = east_deg - 360.0 * f64::from((east_deg / 180.0) as i8).clamp(-1.0, 1.0);
        let north_deg = other.latitude() - self.latitude();
        [
            east_deg.to_radians() * normal_m * cos,
            north_deg.to_radians() * normal_m * (1.0 - ECCENTRICITY_SQUARED) / flattening,
        ]
    }

    pub fn is_on_the_globe(self) -> bool {
        self.latitude.unsigned_abs() <= 900_000_000
            && self.longitude.unsigned_abs() <= 1_800_000_000
    }
}

/// What a native beacon says besides its trailer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct NativeBeacon<'a> {
    pub position: Option<Position>,
    pub payload: &'a [u8],
}

impl<'a> NativeBeacon<'a> {
    pub const HEADER_LEN: usize = 18;

    /// Appends the body to `frame`, padded with zeros to `body_len`. A payload that needs more
    /// room makes the body longer.
    pub fn write(&self, frame: &mut Vec<u8>, body_len: usize) {
        let padded_end = frame.len() + body_len;
        let payload = &self.payload[..self.payload.len().min(u16::MAX.into())];
        let position = self.position.unwrap_or(Position {
            latitude: 0,
            longitude: 0,
            speed_cmps: UNAVAILABLE,
            heading_centidegrees: UNAVAILABLE,
        });
        frame.extend(TAG);
        frame.push(if self.position.is_some() {
            HAS_POSITION
        } else {
            0
        });
        frame.extend(position.latitude.to_be_bytes());
        frame.extend(position.longitude.to_be_bytes());
        frame.extend(position.speed_cmps.to_be_bytes());
        frame.extend(position.heading_centidegrees.to_be_bytes());
        frame.extend((payload.len() as u16).to_be_bytes());
        frame.extend(payload);
        frame.resize(padded_end.max(frame.len()), 0);
    }

    /// `None` for a body in any other layout.
    pub fn parse(body: &'a [u8]) -> Option<Self> {
        let (header, rest) = body.split_first_chunk::<{ NativeBeacon::HEADER_LEN }>()?;
        if !header.starts_with(&TAG) {
            return None;
        }
        let u16_at = |at: usize| u16::from_be_bytes([header[at], header[at + 1]]);
        let i32_at = |at: usize| {
            i32::from_be_bytes([header[at], header[at + 1], header[at + 2], header[at + 3]])
        };
        let position = Position {
            latitude: i32_at(4),
            longitude: i32_at(8),
            speed_cmps: u16_at(12),
            heading_centidegrees: u16_at(14),
        };
        Some(Self {
            position: (header[3] & HAS_POSITION != 0 && position.is_on_the_globe())
                .then_some(position),
            payload: rest.get(..usize::from(u16_at(16)))?,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_body_is_padded_and_reads_back() {
        let beacon = NativeBeacon {
            position: Position::new(-33.9, 151.2, Some(13.89), None),
            payload: b"hello",
        };
        let mut body = Vec::new();
        beacon.write(&mut body, 480);
        assert_eq!(body.len(), 480);
        assert_eq!(NativeBeacon::parse(&body), Some(beacon));
        assert_eq!(NativeBeacon::parse(&body[..20]), None);
        assert_eq!(NativeBeacon::parse(&[0; 480]), None);
    }

    #[test]
    fn a_minute_of_latitude_is_a_nautical_mile() {
        let at = |latitude| Position::new(latitude, 8.0, None, None).unwrap();
        assert!((at(45.0).distance_m(at(45.0 + 1.0 / 60.0)) - 1852.0).abs() < 2.0);
    }

    #[test]
    fn senseless_values_are_unavailable() {
        assert_eq!(Position::new(f64::NAN, 0.0, None, None), None);
        assert_eq!(Position::new(0.0, 181.0, None, None), None);
        let position = Position::new(0.0, 0.0, Some(-1.0), Some(360.0)).unwrap();
        assert_eq!(
            (position.speed_mps(), position.heading_deg()),
            (None, Some(0.0))
        );
    }
}
