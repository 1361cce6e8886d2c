//! What leaves when: the pacer of native beacons, and the gate for a stack's frames.

mod gate;
mod offer;
mod pacer;

pub use gate::{Gate, Turn};
pub use pacer::Pacer;
