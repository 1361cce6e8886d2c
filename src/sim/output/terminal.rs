//! The few lines that a finished run prints.

use crate::sim::replications::{Figure, Replications};

const SHOWN: [Figure; 10] = [
    Figure::MeanRate,
    Figure::LowestRate,
    Figure::JainIndex,
    Figure::RmsError,
    Figure::HighestLoad,
    Figure::OverloadShare,
    Figure::DeliveryRatio,
    Figure::InterReceptionTime,
    Figure::ConvergenceTime,
    Figure::SafeTime,
];

/// These take the limit to hold for the load. On a road's channel it holds for the CBR, which is
/// much lower, and they would show an overload that is not there.
const OF_THE_LOAD: [Figure; 5] = [
    Figure::RmsError,
    Figure::HighestLoad,
    Figure::OverloadShare,
    Figure::ConvergenceTime,
    Figure::SafeTime,
];

pub fn terminal_summary(replications: &Replications) -> String {
    let mut lines = vec![
        replications.scenario.title.clone(),
        introduction(replications),
    ];
    let headline = replications.headline().into_iter();
    let is_its_g5 = replications.scenario.channel.is_its_g5();
    let shown = SHOWN
        .into_iter()
        .filter(|figure| !(is_its_g5 && OF_THE_LOAD.contains(figure)))
        .chain(headline.filter(|figure| !SHOWN.contains(figure)));
    lines.extend(
        shown.map(|figure| format!("  {:<34}{}", figure.label(), replications.show(figure))),
    );
    lines.extend(missing_optimum(replications));
    lines.join("\n") + "\n"
}

/// What was run, in one line.
pub fn introduction(replications: &Replications) -> String {
    let (scenario, seeds) = (replications.scenario, replications.runs.len());
    let vehicles = replications
        .estimate(|run| Some(run.appeared() as f64))
        .map_or(0.0, |count| count.mean);
    let spread = match seeds {
        1 => format!("seed {}", scenario.seed),
        _ => format!("means of {seeds} seeds ± 95% confidence"),
    };
    format!(
        "{vehicles:.0} vehicles, {} channel, range {:.1} m, {} s with {} s of warm-up, {spread}",
        if scenario.channel.is_its_g5() {
            "its-g5"
        } else {
            scenario.channel.name()
        },
        scenario.channel.range_m(),
        scenario.duration_s,
        scenario.warm_up_s,
    )
}

pub fn missing_optimum(replications: &Replications) -> Option<String> {
    let mut runs = replications.runs.iter();
    let (seed, (time_s, why)) = runs.find_map(|run| Some((run.seed, run.no_optimum.as_ref()?)))?;
    Some(format!("No optimum at {time_s} s with seed {seed}: {why}"))
}
