//! A vehicle's place and motion.

use crate::sim::space::Point;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Pose {
    pub position: Point,
    pub velocity_mps: Point,
    /// Along which it last moved. It is zero for one that never has.
    direction: Point,
}

impl Pose {
    /// The same vehicle at another place and velocity. One that stands keeps its heading.
    pub fn moving(self, position: Point, velocity_mps: Point) -> Self {
        let stands = velocity_mps == Point::default();
        Self {
            position,
            velocity_mps,
            direction: if stands { self.direction } else { velocity_mps },
        }
    }

    /// Where it is this much later, if it drives straight on.
    pub fn after(self, seconds: f64) -> Self {
        Self {
            position: self.position + self.velocity_mps * seconds,
            ..self
        }
    }

    pub fn speed_mps(&self) -> f64 {
        self.velocity_mps.length()
    }

    /// Clockwise from north, which is +y, and under 360.
    pub fn heading_deg(&self) -> f64 {
        (self.direction.x.atan2(self.direction.y).to_degrees() + 360.0) % 360.0
    }
}
