//! The `report.html` of `fabric-sim run`.

use super::services::service_table;
use super::{Colour, Page, Plot, RoadMap, TextTable, answer, awareness, axis};
use crate::sim::channel::Tally;
use crate::sim::output::{introduction, missing_optimum};
use crate::sim::period::{Period, Sample};
use crate::sim::replications::{Estimate, Figure, Moment, Replications};

/// A scenario may give each of thousands of vehicles a group; `summary.json` has them all.
const MOST_GROUPS: usize = 20;

/// The moment at which the road is drawn: the last at which it is at least half as full as it
/// has been, and that has an optimum if any such moment has.
#[derive(Default)]
pub struct Still {
    period: Option<Period>,
    most_vehicles: usize,
}

impl Still {
    pub fn offer(&mut self, period: &Period) {
        self.most_vehicles = self.most_vehicles.max(period.samples.len());
        let merit = |period: &Period| {
            let is_full = 2 * period.samples.len() >= self.most_vehicles;
            (is_full, period.rms_error_hz().is_some())
        };
        if self.period.as_ref().map(merit) <= Some(merit(period)) {
            self.period = Some(period.clone());
        }
    }
}

/// `contenders` starts with the scenario as it was given, and goes on with its peers.
pub fn run_report(
    contenders: &[&Replications],
    still: &Still,
    map: &RoadMap,
    opening: impl FnOnce(&mut Page),
) -> String {
    let (replications, scenario) = (contenders[0], contenders[0].scenario);
    let mut page = Page::new(&scenario.title);
    page.note(&format!("{}.", introduction(replications)));
    page.warnings(&replications.warnings());
    opening(&mut page);
    answer::write(&mut page, contenders);
    if let Some(table) = service_table(replications) {
        page.heading("Services");
        page.paragraph(
            "What each vehicle's stack offered after the warm-up, and what its station sent. The \
             wait is that from the stack to the radio.",
        );
        page.table(&table);
    }
    if let Some(html) = map.html() {
        page.heading("The road");
        page.paragraph(&format!(
            "From above at the chosen time, with its width at the left, and below that over the \
             whole run. Both are of seed {}.",
            scenario.seed
        ));
        page.markup(&html);
    }
    if let Some(sampling) = &scenario.measures {
        awareness::write(&mut page, contenders, sampling);
    }
    page.heading("All figures");
    if let Some(why) = missing_optimum(replications) {
        page.paragraph(&why);
    }
    page.table(&figures(replications));

    if let Some(period) = &still.period {
        page.heading("Along the road");
        page.paragraph(&format!(
            "Each dot is a vehicle at {} s, with seed {}. Its load is what the stations within \
             range send, itself included. The optimum is the exact fair allocation.",
            period.time_s, scenario.seed
        ));
        page.plots(&along_the_road(period, scenario.channel.range_m()));
    }
    page.heading("Over time");
    page.paragraph(&format!("All vehicles, with seed {}.", scenario.seed));
    page.plots(&over_time(&replications.runs[0].timeline));
    page.heading("By distance");
    page.paragraph("All pairs of a sender and a receiver after the warm-up, over all seeds.");
    page.plots(&by_distance(replications));
    page.heading("Groups");
    page.table(&groups(replications));
    if scenario.groups.len() > MOST_GROUPS {
        page.paragraph("The other groups are in summary.json.");
    }
    page.finish()
}

fn figures(replications: &Replications) -> TextTable {
    let mut table = TextTable::new(["Figure", "Value"]);
    for figure in Figure::all() {
        table.row([figure.label(), &replications.show(figure)]);
    }
    table
}

fn groups(replications: &Replications) -> TextTable {
    let mut table = TextTable::new([
        "Group",
        "Algorithm at the start",
        "α",
        "Weight",
        "Beacon (bytes)",
        "Mean rate",
        "Mean optimum",
    ]);
    for (number, group) in replications
        .scenario
        .groups
        .iter()
        .enumerate()
        .take(MOST_GROUPS)
    {
        let mean = |value| Figure::MeanRate.show(replications.group_mean(number, value));
        let stage = &group.stages[0];
        table.row([
            group.name.clone(),
            stage.control.algorithm.name().to_owned(),
            stage.control.alpha.to_string(),
            stage.control.weight.to_string(),
            stage.beacon_bytes.to_string(),
            mean(|means| means.rate_hz),
            mean(|means| means.optimum_hz),
        ]);
    }
    table
}

/// Along the road's longer axis, and along the other too if the road is more than a line.
fn along_the_road(period: &Period, range_m: f64) -> Vec<Plot> {
    type Coordinate = fn(&Sample) -> f64;
    let extent_m = |coordinate: Coordinate| {
        let values = || period.samples.iter().map(coordinate);
        values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min)
    };
    let mut axes: Vec<(&str, Coordinate)> = vec![
        ("Position x (m)", |sample| sample.position.x),
        ("Position y (m)", |sample| sample.position.y),
    ];
    axes.sort_by(|a, b| extent_m(b.1).total_cmp(&extent_m(a.1)));
    if extent_m(axes[1].1) < range_m / 2.0 {
        axes.pop();
    }
    let plots = axes.into_iter().flat_map(|(label, coordinate)| {
        let dots = |value: fn(&Sample) -> Option<f64>| {
            let samples = period.samples.iter();
            samples.filter_map(move |sample| Some((coordinate(sample), value(sample)?)))
        };
        [
            Plot::new("Rate along the road", label, axis::RATE)
                .dots("Optimum", Colour::AMBER, dots(|sample| sample.optimum_hz))
                .dots("Sent", Colour::BLUE, dots(|at| Some(at.status.rate_hz))),
            Plot::new("Load along the road", label, axis::LOAD)
                .dots("Load", Colour::BLUE, dots(|at| Some(100.0 * at.load)))
                .level("Limit", 100.0),
        ]
    });
    plots.collect()
}

fn over_time(timeline: &[Moment]) -> [Plot; 3] {
    let line = |value: fn(&Moment) -> Option<f64>| {
        let moments = timeline.iter();
        moments.filter_map(move |moment| Some((moment.time_s, value(moment)?)))
    };
    let spread = |at: &Moment| (at.time_s, at.lowest_rate_hz, at.highest_rate_hz);
    let (highest_load, mean_load) = (
        line(|at| Some(100.0 * at.highest_load)),
        line(|at| Some(100.0 * at.mean_load)),
    );
    let error = line(|at| at.rms_error_hz);
    [
        Plot::new("Rate over time", axis::TIME, axis::RATE)
            .band(
                "Lowest to highest",
                Colour::BLUE,
                timeline.iter().map(spread),
            )
            .line("Mean optimum", Colour::AMBER, line(|at| at.mean_optimum_hz))
            .line("Mean sent", Colour::BLUE, line(|at| Some(at.mean_rate_hz))),
        Plot::new("Load over time", axis::TIME, axis::LOAD)
            .line("Mean", Colour::BLUE, mean_load)
            .line("Busiest neighbourhood", Colour::RED, highest_load)
            .level("Limit", 100.0),
        Plot::new("Error against the optimum", axis::TIME, axis::ERROR).line(
            "All vehicles",
            Colour::BLUE,
            error,
        ),
    ]
}

fn by_distance(replications: &Replications) -> [Plot; 2] {
    let plot = |title, y_label, value: fn(&Tally) -> Option<f64>| {
        let bins = replications.runs[0].delivery.by_distance().enumerate();
        let estimates: Vec<(f64, Estimate)> = bins
            .filter_map(|(bin, (middle_m, _))| {
                let estimate =
                    replications.estimate(|run| value(run.delivery.by_distance().nth(bin)?.1));
                Some((middle_m, estimate?))
            })
            .collect();
        let spread = estimates.iter().filter(|_| replications.runs.len() > 1);
        let spread = spread.map(|(middle_m, seeds)| (*middle_m, seeds.min, seeds.max));
        let means = estimates.iter().map(|(at_m, seeds)| (*at_m, seeds.mean));
        Plot::new(title, axis::DISTANCE, y_label)
            .band("Lowest to highest seed", Colour::BLUE, spread)
            .line("Mean", Colour::BLUE, means)
    };
    [
        plot("Delivery ratio by distance", axis::DELIVERY, |tally| {
            Some(100.0 * tally.delivery_ratio()?)
        })
        .y_range(0.0, 105.0),
        plot(
            "Inter-reception time by distance",
            axis::GAP,
            Tally::inter_reception_time_s,
        ),
    ]
}
