//! What a channel carries.

use std::rc::Rc;

use crate::neighbors::Reception;
use crate::sim::road::Pose;

/// When and where a message was made.
#[derive(Clone, Copy, Debug)]
pub struct Made {
    pub at_ns: u64,
    pub pose: Pose,
}

/// A frame, with what only the simulator knows of it.
#[derive(Clone, Debug)]
pub struct Parcel {
    pub sender: usize,
    pub reception: Reception,
    /// Set for a native beacon, a CAM or a BSM.
    pub awareness: Option<Made>,
    /// The Ethernet frame, in a live run.
    pub bytes: Option<Rc<[u8]>>,
}
