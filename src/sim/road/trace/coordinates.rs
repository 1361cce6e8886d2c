//! Tells degrees from metres.

use super::spool::Waypoint;
use crate::sim::space::Point;

/// A degree is 111 km, so in degrees a vehicle covers about 10⁻⁵ of what its speed says.
const MOST_DEGREES_PER_METRE: f64 = 0.003;
/// No two vehicles stand this close in metres, and few roads are as long in degrees.
const SMALLEST_ROAD_M: f64 = 0.9;
/// In degrees a second this is over 1,000 m/s, and in metres a second it is no driving.
const SLOWEST_DRIVE_MPS: f64 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coordinates {
    Metres,
    /// Longitude as x, and latitude as y.
    Degrees,
}

/// What a trace's numbers say about their unit. Neither CSV nor a stripped header says it in words.
#[derive(Default)]
pub struct Evidence {
    corners: Option<[Point; 2]>,
    fastest: f64,
    /// Over the moves that have a speed: in the trace's unit, and in metres by that speed.
    moved: f64,
    driven_m: f64,
}

impl Evidence {
    pub fn add_position(&mut self, at: Point) {
        let [low, high] = self.corners.get_or_insert([at; 2]);
        (low.x, low.y) = (low.x.min(at.x), low.y.min(at.y));
        (high.x, high.y) = (high.x.max(at.x), high.y.max(at.y));
    }

    pub fn add_move(&mut self, from: &Waypoint, to: &Waypoint, step_s: f64) {
        let moved = (to.position - from.position).length();
        self.fastest = self.fastest.max(moved / step_s);
        // In degrees, a move this long crosses the date line.
        if let Some(speed_mps) = to.speed_mps.filter(|_| moved < 300.0) {
            self.moved += moved;
            self.driven_m += speed_mps.abs() * step_s;
        }
    }

    pub fn has_speeds(&self) -> bool {
        self.driven_m > 0.0
    }

    pub fn fits_the_globe(&self) -> bool {
        let mut corners = self.corners.iter().flatten();
        corners.all(|at| at.x.abs() <= 180.0 && at.y.abs() <= 90.0)
    }

    /// The unit, and whether it is only a guess.
    pub fn verdict(&self, declares_degrees: bool) -> (Coordinates, bool) {
        let extent = self
            .corners
            .map_or(0.0, |[low, high]| (high - low).length());
        let (is_degrees, is_guess) = if !self.fits_the_globe() || extent == 0.0 {
            (false, false)
        } else if self.moved > 0.0 && self.has_speeds() {
            (self.moved / self.driven_m < MOST_DEGREES_PER_METRE, false)
        } else if self.fastest > 0.0 {
            let crawls = self.fastest < SLOWEST_DRIVE_MPS;
            (crawls, crawls && !declares_degrees)
        } else {
            let is_tiny = extent < SMALLEST_ROAD_M;
            (is_tiny, is_tiny != declares_degrees)
        };
        match is_degrees {
            true => (Coordinates::Degrees, is_guess),
            false => (Coordinates::Metres, is_guess),
        }
    }
}
