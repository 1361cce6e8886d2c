//! The interface that an ITS stack is given in place of the radio's.

mod bypass;
mod custodian;
mod port;
mod priority;
mod relay;
mod traffic_control;
mod veth;

pub use port::StackPort;
