//! `fabric-sim paper`: every experiment of the paper, with its figures beside ours.

mod bridge;
mod clusters;
mod hidden_nodes;
mod line;
mod one_hop;
mod passing;
mod queue;
mod range;
mod section;
#[cfg(test)]
mod tests;

use serde_json::json;

use self::section::{Row, Section};
use super::Error;
use super::experiment::{Experiment, LIMERIC_PULSAR, Record, Variant};
use super::period::Sample;
use super::report::{Colour, Page, Plot, Table, axis};

const TITLE: &str = "FABRIC: the paper's experiments, run again";
const SOURCE: &str = "Egea-Lopez and Pavon-Mariño, \"Distributed and Fair Beaconing Rate \
    Adaptation for Congestion Control in Vehicular Networks\"";

/// One of the paper's experiments, and how we run it again.
pub struct Reproduction {
    pub name: &'static str,
    title: &'static str,
    /// The text of `scenarios/paper/NAME.toml`.
    scenario: &'static str,
    run: fn(&mut Section, &Variant) -> Result<(), Error>,
    /// Why our figures differ from the paper's. It quotes none, since they depend on the seeds.
    findings: &'static str,
}

impl Reproduction {
    pub fn variant(&self) -> Variant {
        Variant::new(self.name, self.scenario)
    }
}

pub const HIDDEN_NODES: Reproduction = hidden_nodes::EXPERIMENT;
pub const QUEUE: Reproduction = queue::EXPERIMENT;
pub const EXPERIMENTS: [Reproduction; 8] = [
    range::EXPERIMENT,
    one_hop::EXPERIMENT,
    line::EXPERIMENT,
    clusters::EXPERIMENT,
    HIDDEN_NODES,
    passing::EXPERIMENT,
    bridge::EXPERIMENT,
    QUEUE,
];

/// Runs the experiments that `only` names, or all. Returns the table for the terminal.
pub fn reproduce(experiment: Experiment, only: &[String]) -> Result<String, Error> {
    let mut done = Vec::new();
    for part in &EXPERIMENTS {
        if only.is_empty() || only.iter().any(|name| name == part.name) {
            let mut section = Section::new(experiment);
            (part.run)(&mut section, &part.variant())?;
            done.push((part, section));
        }
    }
    let caption = format!(
        "{}. Rates and errors are in beacons/s. A row with one value of ours does not use f, or \
         names it. A check is a run that the paper does not make; it tests an explanation.",
        experiment.method()
    );
    let mut page = Page::new(TITLE);
    page.paragraph(&format!(
        "The experiments of {SOURCE}, with the published algorithm and constants. The paper \
         prints an anti-flapping band of f = 0.22, and 0.022 is probably what was meant, so both \
         are shown. Plots are of the first seed. Each run's file is in scenarios/, for \
         fabric-sim run."
    ));
    page.paragraph(&caption);
    let (mut whole, mut findings, mut summary) = (new_table(), String::new(), Vec::new());
    for (part, section) in &done {
        let mut table = new_table();
        whole.row([part.title]);
        for row in &section.rows {
            table.row(cells(row));
            whole.row(cells(row));
        }
        page.heading(part.title);
        page.table(&table);
        page.paragraph(part.findings);
        page.plots(&section.plots);
        experiment.write_plots(part.name, &section.plots)?;
        findings += &format!("\n**{}.** {}\n", part.title, part.findings);
        summary.push(json!({ "name": part.name, "rows": section.rows }));
    }
    let summary = json!({ "seeds": experiment.seeds, "experiments": summary });
    experiment.write("summary.json", &format!("{summary:#}\n"))?;
    let markdown = format!(
        "{caption}\n\n{}\n## Where they differ, and why\n{findings}",
        whole.markdown()
    );
    experiment.write("results.md", &markdown)?;
    experiment.write("report.html", &page.finish())?;
    Ok(whole.text())
}

fn new_table() -> Table {
    Table::new(["Figure", "Paper", "Ours, f = 0.022", "Ours, f = 0.22"])
}

fn cells(row: &Row) -> [String; 4] {
    let printed = row.ours_with_printed_f.as_ref();
    [
        row.figure.clone(),
        row.paper.to_owned(),
        row.unit.show(row.ours.value),
        printed.map_or(String::new(), |reading| row.unit.show(reading.value)),
    ]
}

fn with_alpha(variant: &Variant, alpha: i32) -> Variant {
    variant
        .named(format!("alpha-{alpha}"))
        .set("control.alpha", alpha)
}

pub fn with_fading(variant: &Variant) -> Variant {
    variant.named("fading").set("channel.nakagami_m", 3)
}

fn with_limeric_pulsar(variant: &Variant) -> Variant {
    variant.named("limeric-pulsar").control(LIMERIC_PULSAR)
}

/// Stands for the paper's surfaces over time and vehicle: three vehicles, and the range of all.
fn group_plot(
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
