//! The `[control]` table, which configs and scenarios share.

use super::{Error, Field, Table};
use crate::control::{
    self, Beta, Coexistence, LoadSource, Priority, RATE_RANGE, Settings, WEIGHT_RANGE,
    usual_sample_period,
};
use crate::neighbors::MAX_PRICE;
use std::time::Duration;

/// `base` with the keys of `table` laid over it. Any other key in the table is refused.
#[cfg(feature = "sim")]
pub fn read_control(table: &Table<'_>, base: &Settings) -> Result<Settings, Error> {
    let settings = read_keys(table, base)?;
    table.finish()?;
    Ok(settings)
}

pub(super) fn read_keys(table: &Table<'_>, base: &Settings) -> Result<Settings, Error> {
    let millis = |key, range| Ok(table.integer(key, range)?.map(Duration::from_millis));
    let algorithms: Vec<(_, control::Algorithm)> =
        control::algorithms().map(|it| (it.name(), it)).collect();
    let load_sources = LoadSource::ALL.map(|source| (source.name(), source));
    let priorities = Priority::ALL.map(|priority| (priority.name(), priority));
    let algorithm = table
        .choice("algorithm", &algorithms)?
        .unwrap_or(base.algorithm);
    let inherited_period = match base.sample_period {
        period if period == usual_sample_period(base.algorithm) => usual_sample_period(algorithm),
        period => period,
    };
    let settings = Settings {
        algorithm,
        alpha: table.number("alpha", 0.1..=16.0)?.unwrap_or(base.alpha),
        beta: table.read("beta", beta)?.unwrap_or(base.beta),
        anti_flapping: table
            .number("anti_flapping", 0.0..=1.0)?
            .or(base.anti_flapping),
        initial_price: table
            .number("initial_price", 0.0..=MAX_PRICE)?
            .or(base.initial_price),
        overload_guard: table
            .boolean("overload_guard")?
            .unwrap_or(base.overload_guard),
        bound_influence: table.boolean("bound_influence")?.or(base.bound_influence),
        coexistence: table
            .choice("coexistence", &Coexistence::ALL.map(|it| (it.name(), it)))?
            .or(base.coexistence),
        weight: table.number("weight", WEIGHT_RANGE)?.unwrap_or(base.weight),
        priority: table
            .choice("priority", &priorities)?
            .unwrap_or(base.priority),
        min_rate: table
            .number("min_rate", RATE_RANGE)?
            .unwrap_or(base.min_rate),
        max_rate: table
            .number("max_rate", RATE_RANGE)?
            .unwrap_or(base.max_rate),
        max_channel_load: table
            .number("max_channel_load", 0.001..=1.0)?
            .unwrap_or(base.max_channel_load),
        sample_period: millis("sample_period_ms", 10..=60_000)?.unwrap_or(inherited_period),
        synchronous: table.boolean("synchronous")?.unwrap_or(base.synchronous),
        neighbor_timeout: millis("neighbor_timeout_ms", 10..=600_000)?.or(base.neighbor_timeout),
        load_source: table
            .choice("load_source", &load_sources)?
            .or(base.load_source),
        min_delivery_ratio: table
            .number("min_delivery_ratio", 0.0..=1.0)?
            .unwrap_or(base.min_delivery_ratio),
        min_signal_dbm: table
            .integer("min_signal_dbm", -128..=0)?
            .or(base.min_signal_dbm),
        tuning: base.tuning,
    };
    if settings.min_rate > settings.max_rate {
        if let Some(field) = table.get("min_rate") {
            return Err(field.must_be(&format!(
                "at most `max_rate`, which is {}",
                settings.max_rate
            )));
        }
        if let Some(field) = table.get("max_rate") {
            return Err(field.must_be(&format!(
                "at least `min_rate`, which is {}",
                settings.min_rate
            )));
        }
    }
    Ok(settings)
}

fn beta(field: &Field<'_>) -> Result<Beta, Error> {
    match (field.as_number(), field.as_text()) {
        (Some(step), _) if step > 0.0 && step <= MAX_PRICE => Ok(Beta::Constant(step)),
        (_, Some(text)) if text.trim().eq_ignore_ascii_case("auto") => Ok(Beta::Auto),
        _ => Err(field.must_be("\"auto\" or a number above 0, such as 2.8e-5")),
    }
}
