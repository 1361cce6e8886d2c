//! Stored scenarios open, and the results keep their fields.

use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::facts::{Facts, printed, program};

/// Columns are pinned with their places, so new ones can only come last.
fn add_columns(facts: &mut Facts, name: &str, csv: &str) {
    let mut rows = csv.lines().map(|row| row.split(',').collect::<Vec<_>>());
    let header = rows.next().unwrap();
    let rows: Vec<_> = rows.collect();
    for (index, column) in header.iter().enumerate() {
        let cells = || {
            rows.iter()
                .map(|row| row[index])
                .filter(|it| !it.is_empty())
        };
        let kind = match cells().all(|cell| cell.parse::<f64>().is_ok()) {
            true if cells().next().is_none() => continue,
            // A group without a name goes by its number.
            true if *column != "group" => "number",
            _ => "text",
        };
        facts.add(format!("{name} column {index:02}: {column}, {kind}"));
    }
}

/// Runs `fabric-sim`, notes the files that it wrote, and returns its summary.
fn simulate(facts: &mut Facts, arguments: &str, out: &Path) -> Value {
    let mut command = program("fabric-sim");
    printed(command.args(arguments.split(' ')).arg("--out").arg(out));
    let subcommand = arguments.split(' ').next().unwrap();
    for entry in fs::read_dir(out).unwrap() {
        let name = entry.unwrap().file_name();
        facts.add(format!("{subcommand} writes {}", name.display()));
    }
    serde_json::from_slice(&fs::read(out.join("summary.json")).unwrap()).unwrap()
}

#[test]
fn runs_keep_their_files_columns_and_fields() {
    let mut facts = Facts::default();
    for scenario in ["every-ideal-key", "every-csma-key", "trace"] {
        let out = tempfile::tempdir().unwrap();
        let arguments = format!("run scenarios/{scenario}.toml --seeds 2");
        let summary = simulate(&mut facts, &arguments, out.path());
        facts.add_shape("summary", &summary);
        let rates = fs::read_to_string(out.path().join("rates.csv")).unwrap();
        add_columns(&mut facts, "rates.csv", &rates);
    }
    facts.check("run");
}

#[test]
fn experiments_keep_their_files_and_fields() {
    let mut facts = Facts::default();
    for (subcommand, part) in [("paper", "one-hop"), ("compare", "line")] {
        let out = tempfile::tempdir().unwrap();
        let arguments = format!("{subcommand} --only {part} --seeds 1");
        let summary = simulate(&mut facts, &arguments, out.path());
        facts.add_shape(subcommand, &summary);
    }
    facts.check("experiments");
}

#[test]
fn stored_scenarios_describe_the_same_roads() {
    let mut facts = Facts::default();
    let optimum = |name: &str| {
        printed(program("fabric-sim").args(["optimum", &format!("scenarios/{name}.toml")]))
    };
    for name in ["road", "motorway", "mixed-fleet", "queue", "trace"] {
        let csv = optimum(name);
        add_columns(&mut facts, "optimum", &csv);
        facts.add(format!("{name} has {} vehicles", csv.lines().count() - 1));
    }
    for row in optimum("every-ideal-key").lines().skip(1) {
        let cells: Vec<f64> = row.split(',').take(2).flat_map(str::parse).collect();
        facts.add(format!("vehicle {:02} gets {:.2}/s", cells[0], cells[1]));
    }
    facts.check("scenarios");
}
