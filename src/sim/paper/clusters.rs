//! Figure 3b: two clusters on their way to a jam.

use super::reproduction::{Reproduction, with_alpha, with_limeric_pulsar};
use super::section::{READINGS, Section};
use crate::sim::Error;
use crate::sim::experiment::{Measure, Record, Unit, Variant};
use crate::sim::replications::{Mean, VehicleMeans};
use crate::sim::report::{Colour, Plot, axis};

pub const EXPERIMENT: Reproduction = Reproduction {
    name: "clusters",
    title: "Two clusters near a jam (figure 3b)",
    scenario: include_str!("../../../scenarios/paper/clusters.toml"),
    run,
    findings: "FABRIC leaves the far cluster alone and LIMERIC+PULSAR drags it down, as in the \
        paper. The paper's rates for the jam fit half of the limit that it states. Our \
        LIMERIC+PULSAR leaves the far cluster somewhat above the jam: a busy ratio counted over \
        200 ms is noisy, and the jam acts on the highest of more readings. With a period of 1 s \
        most of the gap closes. The near cluster's 10 beacons/s at α = 1 is not the optimum, \
        which gives it the jam's rate at every α: the prices stop moving while they are spread \
        over the whole jam, of which the near cluster hears 14 vehicles.",
};

const FAR: usize = 0;
const NEAR: usize = 1;
const JAM: usize = 2;

fn run(section: &mut Section, road: &Variant) -> Result<(), Error> {
    let mean = |label: &str, group| {
        Measure::new(label, Unit::Hertz, move |record| {
            let members = record.members(group).into_iter();
            Mean::of(members.filter_map(|vehicle| record.run.vehicles[vehicle].rate_hz.get()))
        })
    };
    let claims = [
        (mean("α = 1: far cluster", FAR), "10"),
        (mean("α = 1: near cluster", NEAR), "10"),
        (mean("α = 1: jam", JAM), "2.608"),
    ];
    let first = section.run_both(&with_alpha(road, 1), claims)?;
    let second = section.run_both(&with_alpha(road, 2), [])?;
    let claims = [
        (mean("α = 6: far cluster", FAR), "10"),
        (mean("α = 6: near cluster", NEAR), "2.608 at the front"),
    ];
    let sixth = section.run_both(&with_alpha(road, 6), claims)?;
    let claims = [
        (mean("LIMERIC+PULSAR: far cluster", FAR), "2.35"),
        (mean("LIMERIC+PULSAR: jam", JAM), "2.35"),
    ];
    let limeric = section.run(&with_limeric_pulsar(road), claims)?;

    let halved = |road: &Variant| {
        road.named("half-limit")
            .set("control.max_channel_load", 0.3)
    };
    section.run(
        &halved(road),
        [(mean("Check, half the limit: jam", JAM), "2.608")],
    )?;
    let calm = with_limeric_pulsar(road)
        .named("slow")
        .set("control.sample_period_ms", 1000)
        .set("duration_s", 80)
        .set("warm_up_s", 55);
    let check = "Check, a period of 1 s: LIMERIC+PULSAR's";
    let claims = [
        (mean(&format!("{check} far cluster"), FAR), ""),
        (mean(&format!("{check} jam"), JAM), ""),
    ];
    section.run(&calm, claims)?;
    let claim = (mean("Check, that with half the limit: jam", JAM), "2.35");
    section.run(&halved(&calm), [claim])?;

    let means = |record: &Record, value: fn(&VehicleMeans) -> Mean| -> Vec<_> {
        let vehicles = record.run.vehicles.iter().zip(0..);
        vehicles
            .filter_map(|(means, number)| Some((number.into(), value(means).get()?)))
            .collect()
    };
    let rates = |record| means(record, |means| means.rate_hz);
    for (at, f) in READINGS.into_iter().enumerate() {
        let title = format!("Two clusters and a jam, 15 to 20 s, f = {f}");
        section.plots.push(
            Plot::new(
                title,
                "Vehicle (far: 0 to 19, near: 20 to 22, then the jam)",
                axis::RATE,
            )
            .line(
                "Optimum",
                Colour::INK,
                means(&first[at], |means| means.optimum_hz),
            )
            .dots("LIMERIC+PULSAR", Colour::GREEN, rates(&limeric))
            .dots("α = 6", Colour::PINK, rates(&sixth[at]))
            .dots("α = 2", Colour::AMBER, rates(&second[at]))
            .dots("α = 1", Colour::BLUE, rates(&first[at])),
        );
    }
    Ok(())
}
