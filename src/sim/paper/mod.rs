//! `fabric-sim paper`: every experiment of the paper, with its figures beside ours.

mod bridge;
mod clusters;
mod hidden_nodes;
mod line;
mod one_hop;
mod passing;
mod queue;
mod range;
mod reproduction;
mod section;
#[cfg(test)]
mod tests;

use serde_json::json;

pub use self::reproduction::{Reproduction, with_fading};
use self::section::{Row, Section};
use super::Error;
use super::experiment::Experiment;
use super::report::{Page, TextTable};

const TITLE: &str = "FABRIC: the paper's experiments, run again";
const SOURCE: &str = "Egea-Lopez and Pavon-Mariño, \"Distributed and Fair Beaconing Rate \
    Adaptation for Congestion Control in Vehicular Networks\"";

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

fn new_table() -> TextTable {
    TextTable::new(["Figure", "Paper", "Ours, f = 0.022", "Ours, f = 0.22"])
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
