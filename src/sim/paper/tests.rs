use std::fs;

use super::*;
use crate::config::{Config, Document};
use crate::sim::scenario::Scenario;

#[test]
fn every_scenario_runs_the_published_algorithm() {
    let document = Document::parse("paper.toml", include_bytes!("../../../conf/paper.toml"));
    let published = Config::from_document(&document.unwrap()).unwrap().control;
    for part in &EXPERIMENTS {
        let scenario = Scenario::parse(part.name, part.scenario).unwrap();
        for group in scenario.groups {
            let mut control = group.stages[0].control;
            if part.name == "one-hop" {
                control.sample_period /= 5;
            }
            assert_eq!(control, published, "{}", part.name);
        }
    }
}

/// The full runs take minutes; `tests/simulator` checks the figures of the quick ones.
#[test]
fn every_experiment_starts_and_is_reported() {
    let out = tempfile::tempdir().unwrap();
    let mut experiment = Experiment::new(out.path(), 1);
    experiment.longest_s = 1.0;
    let table = reproduce(experiment, &[]).unwrap();
    let page = fs::read_to_string(out.path().join("report.html")).unwrap();
    for part in &EXPERIMENTS {
        assert!(table.contains(part.title) && page.contains(part.title));
        let plot = out.path().join(format!("plots/{}-1.svg", part.name));
        assert!(plot.exists(), "{plot:?}");
    }
}
