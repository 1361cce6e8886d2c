//! Figure 3a: a line of 1,500 m on the ideal channel, at three values of α.

use super::reproduction::{Reproduction, with_alpha, with_limeric_pulsar};
use super::section::Section;
use crate::sim::Error;
use crate::sim::experiment::{Measure, Record, Unit, Variant, rate};
use crate::sim::replications::Figure;
use crate::sim::report::{Colour, Plot, axis};

pub const EXPERIMENT: Reproduction = Reproduction {
    name: "line",
    title: "The line on the ideal channel (figure 3a)",
    scenario: include_str!("../../../scenarios/paper/line.toml"),
    run,
    findings: "At α = 1 and 2 the rates follow the optimum's outline. At α = 1 the busiest \
        neighbourhood is still well over the limit, since all overloaded vehicles raise their \
        prices by the same step, however large their excess. At α = 6 the published constants do \
        not converge: one step is about 65 times the price that a vehicle should hold, so rates \
        jump between 10 beacons/s and far too few. With the step and the first price scaled by \
        5^(1−α), the rates are flat and near the optimum, as in the paper. It probably used \
        other constants there.",
};

fn run(section: &mut Section, line: &Variant) -> Result<(), Error> {
    let rates = |record: &Record| record.along_road(|sample| Some(rate(sample)));
    let flatness = |label| Measure::figure(label, Unit::Ratio, Figure::JainIndex);
    let highest = Measure::figure(
        "α = 1: highest load from 10 s, of the limit",
        Unit::Share,
        Figure::HighestLoad,
    );
    let mut more = Some((highest, ""));
    let mut plots = Vec::new();
    for (alpha, shape) in [(1, "uneven"), (2, "flatter"), (6, "flattest")] {
        let error = |prefix| Measure::error_at(format!("{prefix}: error at 20 s"), 20.0);
        let claims = [
            (error(format!("α = {alpha}")), "small"),
            (flatness(format!("α = {alpha}: Jain's index")), shape),
        ];
        let [meant, printed] = section.run_both(
            &with_alpha(line, alpha),
            claims.into_iter().chain(more.take()),
        )?;
        let mut plot = Plot::new(
            format!("The line at 20 s, α = {alpha}"),
            axis::POSITION,
            axis::RATE,
        )
        .line(
            "Optimum",
            Colour::INK,
            meant.along_road(|sample| sample.optimum_hz),
        )
        .dots("f = 0.22", Colour::RED, rates(&printed))
        .dots("f = 0.022", Colour::BLUE, rates(&meant));
        if alpha > 1 {
            let check = format!("Check, α = {alpha} with prices to scale");
            let claims = [
                (error(check.clone()), ""),
                (flatness(format!("{check}: Jain's index")), ""),
            ];
            let scaled = section.run(&with_scaled_prices(line, alpha), claims)?;
            plot = plot.dots("Prices to scale", Colour::AMBER, rates(&scaled));
        }
        plots.push(plot);
    }
    let equal = (flatness("LIMERIC+PULSAR: Jain's index".into()), "1");
    let limeric = section.run(&with_limeric_pulsar(line), [equal])?;
    let with_limeric = |plot: Plot| plot.dots("LIMERIC+PULSAR", Colour::GREEN, rates(&limeric));
    section.plots.extend(plots.into_iter().map(with_limeric));
    Ok(())
}

/// The published step and first price, converted to the scale of prices at `alpha` for a fair
/// share of 5 beacons/s.
fn with_scaled_prices(variant: &Variant, alpha: i32) -> Variant {
    let scaled = |published: f64| format!("{:.4e}", published * 5f64.powi(1 - alpha));
    with_alpha(variant, alpha)
        .named("scaled")
        .set("control.beta", scaled(2.8e-5))
        .set("control.initial_price", scaled(1.252e-3))
}
