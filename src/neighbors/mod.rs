//! Who is on the channel, priced or not, and how full it is.

mod counts;
mod foreign;
mod meter;
mod neighbor;
mod neighborhood;
mod reception;
mod table;
mod units;

pub use counts::{Flaw, ReceptionCounts};
pub use meter::Load;
pub use neighbor::{LinkRules, Neighbor};
pub use neighborhood::Neighborhood;
pub use reception::{Reception, saturate};
pub use table::MAX_NEIGHBORS;
pub use units::{MAX_PRICE, MAX_RATE_HZ, MIN_RATE_HZ, REFERENCE_AIRTIME_S};
