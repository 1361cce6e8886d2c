//! Rate controllers. Each turns the neighbours and the load of one sample period into a grant.

#[cfg(test)]
mod baseline_tests;
mod busy_ratio;
mod controller;
mod demand;
mod etsi_adaptive;
mod etsi_reactive;
mod fabric;
mod fixed;
mod grant;
mod j2945;
mod limeric;
mod limeric_pulsar;
mod priority;
mod pulsar;
mod registry;
mod settings;

pub use controller::{Controller, Observation, Reconfiguration};
pub use demand::Demand;
#[cfg(test)]
pub use fabric::tuning::Tuning;
pub use grant::{Grant, LimitedBy, Saturation};
pub use registry::{algorithms, price_settings, reads_key, start, usual_sample_period};
pub use settings::{
    Algorithm, Beta, Coexistence, LoadSource, Priority, RATE_RANGE, Settings, WEIGHT_RANGE,
};
