//! The part of a run's report on how well the vehicles know each other.

use super::page::Page;
use super::plot::{Colour, Plot, Points, axis};
use super::table::TextTable;
use crate::sim::awareness::{GAPS_S, HeardOf, PairScore, SCORED_GROUPS, Sampling, Shortfall};
use crate::sim::replications::{Figure, Replications};

/// As many as there are colours.
const MOST_LINES: usize = Colour::SERIES.len();

pub(super) fn write(page: &mut Page, contenders: &[&Replications], sampling: &Sampling) {
    let ours = contenders[0];
    let classes = classes(ours);
    page.heading("What the vehicles know of each other");
    page.paragraph(&format!(
        "The median, 95th and 99th percentile, over all pairs within {} m. The columns are those who \
         are heard of; a vehicle is moving from {} m/s. A pair that has never been heard counts as \
         unbounded, and plots leave out what is unbounded or 0.",
        sampling.near_m, sampling.moving_mps
    ));
    page.table(&table(ours, &classes));

    let moves = classes.iter().any(|(_, who)| *who == HeardOf::Moving);
    let shown = |what: &Shortfall| {
        moves || matches!(what, Shortfall::InformationAge | Shortfall::InterPacketGap)
    };
    let shortfalls: Vec<_> = Shortfall::ALL.into_iter().filter(shown).collect();
    let mut plots: Vec<_> = shortfalls
        .iter()
        .map(|&what| percentiles(ours, sampling, what))
        .collect();
    let lines: Vec<_> = classes
        .iter()
        .map(|(label, who)| (label.clone(), ours, *who))
        .collect();
    plots.extend(side_by_side(
        &lines,
        sampling,
        if lines.len() > 1 {
            &shortfalls[..shortfalls.len() - 1]
        } else {
            &[]
        },
    ));
    plots.retain(Plot::has_points);
    page.plots(&plots);

    if contenders.len() > 1 {
        let (who, name) = if moves {
            (HeardOf::Moving, "moving")
        } else {
            (HeardOf::All, "all")
        };
        page.heading("Beside the peers");
        page.table(&peer_table(contenders));
        page.paragraph(&format!("The plots are of {name} vehicles."));
        let lines: Vec<_> = contenders
            .iter()
            .map(|&it| (it.scenario.controller_name(), it, who))
            .collect();
        let mut plots = side_by_side(&lines, sampling, &shortfalls);
        plots.retain(Plot::has_points);
        page.plots(&plots);
    }
}

pub fn peer_table(contenders: &[&Replications]) -> TextTable {
    let figures = contenders[0].headline();
    let mut table = TextTable::new(
        ["Controller"]
            .into_iter()
            .chain(figures.iter().map(|figure| figure.label())),
    );
    for contender in contenders {
        let cells = figures.iter().map(|&figure| contender.show(figure));
        table.row(
            [contender.scenario.controller_name()]
                .into_iter()
                .chain(cells),
        );
    }
    table
}

/// Those that have pairs.
fn classes(ours: &Replications) -> Vec<(String, HeardOf)> {
    let groups = ours.scenario.groups.iter().take(SCORED_GROUPS).enumerate();
    let groups =
        groups.map(|(number, group)| (format!("Group {}", group.name), HeardOf::Group(number)));
    let mut classes = vec![
        ("All".into(), HeardOf::All),
        ("Moving".into(), HeardOf::Moving),
    ];
    classes.extend(groups.filter(|_| ours.scenario.groups.len() > 1));
    classes.retain(|(_, who)| {
        *who == HeardOf::All
            || ours
                .awareness(*who, |all| all.near.awareness_ratio)
                .is_some()
    });
    classes
}

fn table(ours: &Replications, classes: &[(String, HeardOf)]) -> TextTable {
    let mut table = TextTable::new(
        ["Measure"]
            .into_iter()
            .chain(classes.iter().map(|(label, _)| &**label)),
    );
    for what in Shortfall::ALL {
        let (_, label, unit) = what.names();
        let cell = |(_, who): &(String, HeardOf)| {
            let value = |at: usize| match ours
                .awareness(*who, |all| all.near.percentiles[what as usize][at])
            {
                Some(seeds) if seeds.mean.is_finite() => format!("{:.2}", seeds.mean),
                Some(_) => "∞".into(),
                None => "none".into(),
            };
            [0, 1, 2].map(value).join("\u{a0}/\u{a0}")
        };
        table.row(
            [format!("{label} ({unit})")]
                .into_iter()
                .chain(classes.iter().map(cell)),
        );
    }
    let mut shares = |label: &str, share: fn(&PairScore) -> Option<f64>| {
        let cell = |(_, who): &(String, HeardOf)| {
            Figure::AwarenessRatio.show(ours.awareness(*who, |all| share(&all.near)))
        };
        table.row(
            [label.to_owned()]
                .into_iter()
                .chain(classes.iter().map(cell)),
        );
    };
    shares("Heard within 1 s", |score| score.awareness_ratio);
    shares("Never heard", |score| score.never_heard_share);
    table
}

fn by_distance(
    (replications, who): (&Replications, HeardOf),
    sampling: &Sampling,
    value: impl Fn(&PairScore) -> Option<f64>,
) -> Points {
    let point = |(at, (from_m, to_m)): (usize, (f64, f64))| {
        let seeds = replications.awareness(who, |all| value(&all.by_distance[at]))?;
        Some((from_m.midpoint(to_m), seeds.mean))
    };
    sampling.bins().enumerate().filter_map(point).collect()
}

fn percentiles(ours: &Replications, sampling: &Sampling, what: Shortfall) -> Plot {
    let (_, label, unit) = what.names();
    // One that stands is never out of place.
    let (who, whose) = match what {
        Shortfall::PositionError | Shortfall::TrackingError => (HeardOf::Moving, ", moving,"),
        _ => (HeardOf::All, ""),
    };
    let mut plot = Plot::new(
        format!("{label}{whose} by distance"),
        axis::DISTANCE,
        format!("{label} ({unit})"),
    )
    .logarithmic();
    for (at, name) in ["Median", "95th percentile", "99th percentile"]
        .into_iter()
        .enumerate()
    {
        let points = by_distance((ours, who), sampling, |score| {
            score.percentiles[what as usize][at]
        });
        plot = plot.line(name, Colour::SERIES[at], points);
    }
    plot
}

/// A line for each class of senders, or for each controller.
fn side_by_side(
    lines: &[(String, &Replications, HeardOf)],
    sampling: &Sampling,
    shortfalls: &[Shortfall],
) -> Vec<Plot> {
    let draw = |plot: Plot, points: &dyn Fn((&Replications, HeardOf)) -> Points| {
        let coloured = lines.iter().take(MOST_LINES).zip(Colour::SERIES);
        coloured.fold(plot, |plot, ((label, replications, who), colour)| {
            plot.line(label, colour, points((replications, *who)))
        })
    };
    let p95 = |&what: &Shortfall| {
        let (_, label, unit) = what.names();
        let plot = Plot::new(
            format!("{label}, 95th percentile"),
            axis::DISTANCE,
            format!("{label} ({unit})"),
        );
        draw(plot.logarithmic(), &|line| {
            by_distance(line, sampling, |score| score.p95(what))
        })
    };
    let aware = Plot::new(
        "Awareness ratio by distance",
        axis::DISTANCE,
        "Heard within 1 s (%)",
    );
    let aware = draw(aware.y_range(0.0, 105.0), &|line| {
        by_distance(line, sampling, |score| Some(100.0 * score.awareness_ratio?))
    });
    let gaps = Plot::new(
        format!("Inter-packet gaps within {} m", sampling.near_m),
        "Gap (s)",
        "Gaps that are longer (%)",
    );
    let gaps = draw(gaps.logarithmic(), &|(replications, who)| {
        let point = |(at, gap_s)| {
            Some((
                gap_s,
                100.0 * replications.awareness(who, |all| all.gaps_longer[at])?.mean,
            ))
        };
        GAPS_S.into_iter().enumerate().filter_map(point).collect()
    });
    shortfalls.iter().map(p95).chain([aware, gaps]).collect()
}
