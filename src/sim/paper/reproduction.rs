//! What every experiment of the paper is made of.

use super::section::Section;
use crate::sim::Error;
use crate::sim::experiment::{LIMERIC_PULSAR, Record, Variant};
use crate::sim::period::Sample;
use crate::sim::report::{Colour, Plot, axis};

/// One of the paper's experiments, and how we run it again.
pub struct Reproduction {
    pub name: &'static str,
    pub(super) title: &'static str,
    /// The text of `scenarios/paper/NAME.toml`.
    pub(super) scenario: &'static str,
    pub(super) run: fn(&mut Section, &Variant) -> Result<(), Error>,
    /// Why our figures differ from the paper's. It quotes none, since they depend on the seeds.
    pub(super) findings: &'static str,
}

impl Reproduction {
    pub fn variant(&self) -> Variant {
        Variant::new(self.name, self.scenario)
    }
}

pub(super) fn with_alpha(variant: &Variant, alpha: i32) -> Variant {
    variant
        .named(format!("alpha-{alpha}"))
        .set("control.alpha", alpha)
}

pub fn with_fading(variant: &Variant) -> Variant {
    variant.named("fading").set("channel.nakagami_m", 3)
}

pub(super) fn with_limeric_pulsar(variant: &Variant) -> Variant {
    variant.named("limeric-pulsar").control(LIMERIC_PULSAR)
}

/// Stands for the paper's surfaces over time and vehicle: three vehicles, and the range of all.
pub(super) fn group_plot(
    title: String,
    y_label: &'static str,
    record: &Record,
    group: usize,
    value: fn(&Sample) -> f64,
) -> Plot {
    let spans = record.periods.iter().filter_map(|period| {
        let members = period.samples.iter().filter(|sample| sample.group == group);
        let values = members.map(value);
        Some((
            period.time_s,
            values.clone().reduce(f64::min)?,
            values.reduce(f64::max)?,
        ))
    });
    let members = record.members(group);
    let line = |at: usize| record.vehicle_over_time(members[at], value);
    Plot::new(title, axis::TIME, y_label)
        .band("All vehicles", Colour::SKY, spans)
        .line("Rear", Colour::AMBER, line(0))
        .line("Front", Colour::PINK, line(members.len() - 1))
        .line("Middle", Colour::BLUE, line(members.len() / 2))
}
