//! Real daemons in network namespaces, judged by the frames that they put on the wire.

#[path = "../../src/wire/compose/mod.rs"]
pub mod compose;
#[path = "../../src/wire/its/samples.rs"]
pub mod geonet;
#[path = "../support/mod.rs"]
pub mod support;
pub mod tshark;

mod applications;
mod bad_input;
mod clocks;
mod default_controller;
mod demo;
mod dissector;
mod fleet_key;
mod floods;
mod instruments;
mod link_faults;
#[cfg(feature = "sim")]
mod live;
mod observing;
mod operator;
mod permissions;
mod position;
mod published;
mod reloading;
mod service_manager;
#[cfg(feature = "sim")]
mod simulator_agreement;
mod stack;
mod starting;
