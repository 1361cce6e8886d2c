//! What leaves when: the pacer of native beacons, the gate for a stack's frames, and the access
//! rules that bind both.

mod access;
mod assurance;
mod budget;
mod gate;
mod lane;
mod mean_airtime;
mod offer;
mod pacer;
mod plan;
mod queue;
mod roster;
mod stream;
mod tally;

pub use access::{Access, EVENT_RESERVE_US};
pub use gate::Gate;
pub use lane::Lane;
pub use pacer::Pacer;
pub use plan::Wants;
pub use queue::Label;
pub use tally::{DropReason, Kind, kind_index, kind_name, kinds};
