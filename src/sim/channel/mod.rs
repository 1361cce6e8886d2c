//! The radio channel: which stations get a frame, and when.

mod csma;
mod delivery;
mod ideal;
mod links;
mod medium;
mod parcel;
mod propagation;
#[cfg(test)]
mod published;
#[cfg(test)]
mod tests;

pub use csma::{CsmaModel, Decoding};
pub use delivery::{Delivery, Tally};
pub use ideal::IdealModel;
pub use medium::{Channel, Heard};
pub use parcel::{Made, Parcel};
pub use propagation::{PathLoss, Propagation, milliwatts};

/// The `[channel]` of a scenario.
#[derive(Clone, Debug)]
pub enum Model {
    Ideal(IdealModel),
    Csma(CsmaModel),
}

impl Model {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Ideal(_) => "ideal",
            Self::Csma(_) => "csma",
        }
    }

    /// Whether it is `csma` with that preset's path loss.
    pub fn is_its_g5(&self) -> bool {
        matches!(self, Self::Csma(model) if matches!(model.propagation.path_loss, PathLoss::WinnerB1))
    }

    /// The radius of a neighbourhood, for loads and the optimum. Under fading, the mean range.
    pub fn range_m(&self) -> f64 {
        match self {
            Self::Ideal(model) => model.range_m,
            Self::Csma(model) => model.propagation.mean_range_m(model.sensitivity_dbm),
        }
    }

    /// How far a frame has any effect.
    pub fn reach_m(&self) -> f64 {
        match self {
            Self::Ideal(model) => model.range_m,
            Self::Csma(model) => model.radii(0.0).far_m,
        }
    }

    pub fn open(&self, stations: usize, seed: u64) -> Box<dyn Channel> {
        match self {
            Self::Ideal(model) => Box::new(ideal::Ideal::new(model, stations, seed)),
            Self::Csma(model) => Box::new(csma::Csma::new(model, stations, seed)),
        }
    }
}
