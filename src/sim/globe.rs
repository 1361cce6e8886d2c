//! Between the simulator's plane and longitude and latitude.

use super::space::Point;

/// WGS 84.
const EQUATOR_RADIUS_M: f64 = 6_378_137.0;
const ECCENTRICITY_SQUARED: f64 = 6.694_379_990_14e-3;

/// The plane that touches the globe at `origin`, with x to the east and y to the north. Within
/// 100 km of there, it keeps distances to 0.02%.
#[derive(Clone, Copy, Debug)]
pub struct TangentPlane {
    /// Longitude as x, and latitude as y.
    pub origin: Point,
}

/// For a road in metres: open country on the 48th parallel.
impl Default for TangentPlane {
    fn default() -> Self {
        Self {
            origin: Point { x: 11.0, y: 48.0 },
        }
    }
}

impl TangentPlane {
    /// The point of the globe beneath one of the plane, as longitude and latitude.
    pub fn degrees(&self, metres: Point) -> Point {
        /// Each round cuts the error by about the distance from the origin over the earth's radius.
        const ROUNDS: usize = 6;

        let mut degrees = self.origin;
        for _ in 0..ROUNDS {
            let miss = metres - self.metres(degrees);
            if miss.length() < 1e-3 {
                break;
            }
            degrees.x += (miss.x / meridian(degrees.y).0).to_degrees();
            degrees.y = (degrees.y + (miss.y / EQUATOR_RADIUS_M).to_degrees()).clamp(-89.9, 89.9);
        }
        degrees.x = (degrees.x + 180.0).rem_euclid(360.0) - 180.0;
        degrees
    }

    pub fn metres(&self, degrees: Point) -> Point {
        let (axis_m, height_m) = meridian(degrees.y);
        let (origin_axis_m, origin_height_m) = meridian(self.origin.y);
        let (east, outward) = (degrees.x - self.origin.x).to_radians().sin_cos();
        let (sin, cos) = self.origin.y.to_radians().sin_cos();
        Point {
            x: axis_m * east,
            y: (height_m - origin_height_m) * cos - (axis_m * outward - origin_axis_m) * sin,
        }
    }
}

/// How far a latitude lies from the earth's axis, and above the equator's plane.
fn meridian(latitude_deg: f64) -> (f64, f64) {
    let (sin, cos) = latitude_deg.to_radians().sin_cos();
    let normal_m = EQUATOR_RADIUS_M / (1.0 - ECCENTRICITY_SQUARED * sin * sin).sqrt();
    (
        normal_m * cos,
        normal_m * (1.0 - ECCENTRICITY_SQUARED) * sin,
    )
}
