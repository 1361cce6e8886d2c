//! The controllers that `control.algorithm` can name.

use std::time::Duration;

use super::controller::{Controller, Recipe};
use super::settings::{Algorithm, PriceSettings, Settings};

const CONTROLLERS: &[Recipe] = &[
    super::fabric::FABRIC,
    super::fabric::GRADIENT,
    Recipe::of::<super::limeric::Limeric>("limeric"),
    Recipe::of::<super::pulsar::Pulsar>("pulsar"),
    Recipe::of::<super::limeric_pulsar::LimericPulsar>("limeric-pulsar"),
    super::etsi_adaptive::ADAPTIVE,
    super::etsi_adaptive::DUAL_ALPHA,
    super::etsi_reactive::REACTIVE,
    super::etsi_reactive::REACTIVE_A2,
    super::j2945::RECIPE,
    Recipe::of::<super::fixed::Fixed>("fixed").reading(&[]),
];

pub fn algorithms() -> impl Iterator<Item = Algorithm> {
    CONTROLLERS.iter().map(|recipe| recipe.algorithm)
}

/// The controller that `settings` name.
pub fn start(settings: &Settings) -> Box<dyn Controller> {
    (recipe(settings.algorithm).start)(settings)
}

/// The values in force of the keys whose defaults depend on the controller.
pub fn price_settings(settings: &Settings) -> PriceSettings {
    (recipe(settings.algorithm).price_settings)(settings)
}

/// Whether the controller reads a key of `[control]` that only some do.
pub fn reads_key(settings: &Settings, key: &str) -> bool {
    // The priority only changes the weight.
    let key = if key == "priority" { "weight" } else { key };
    recipe(settings.algorithm).reads.contains(&key)
}

/// The default of `sample_period_ms`.
pub fn usual_sample_period(algorithm: Algorithm) -> Duration {
    recipe(algorithm).sample_period
}

fn recipe(algorithm: Algorithm) -> &'static Recipe {
    let mut recipes = CONTROLLERS.iter();
    let found = recipes.find(|recipe| recipe.algorithm == algorithm);
    found.expect("a config can name only registered controllers")
}
