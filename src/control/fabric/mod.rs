//! FABRIC, the default controller. `pipeline.rs` runs the stages, each of which has a file:
//!
//! 1. `survey` sums up the neighbours that count.
//! 2. `capacity` takes foreign traffic off the limit, and sets claims against the CBR.
//! 3. `influence` cuts one station's claims down to what the others bear out.
//! 4. The prices give the granted rate, which `restraint` keeps from leaping. The own price takes a
//!    step: `auto_step` with `sharing`, or the paper's `constant_step` or `gradient`.
//! 5. `guard` and `give_way` lower the sending rate until the prices have caught up.
//! 6. `coexistence` keeps it from falling under that of ETSI's stations nearby.
//!
//! All their constants are in `tuning`.

mod auto_step;
mod capacity;
mod coexistence;
mod constant_step;
mod give_way;
pub(super) mod gradient;
mod guard;
mod influence;
pub(super) mod market;
mod pipeline;
mod restraint;
mod sharing;
mod survey;
pub(super) mod tuning;

pub use pipeline::{FABRIC, GRADIENT};
