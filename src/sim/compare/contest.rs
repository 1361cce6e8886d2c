//! One scenario, run with each controller.

use serde::Serialize;

use crate::sim::Error;
use crate::sim::experiment::{Experiment, LIMERIC_PULSAR, Measure, Record, Unit, Variant};
use crate::sim::replications::Estimate;
use crate::sim::report::TextTable;

#[derive(Serialize)]
pub struct Contender {
    pub name: &'static str,
    pub label: &'static str,
    #[serde(skip)]
    config: &'static str,
}

/// The default comes first.
pub const CONTROLLERS: [Contender; 5] = [
    Contender {
        name: "default",
        label: "Default",
        config: "",
    },
    Contender {
        name: "published",
        label: "Published FABRIC",
        config: include_str!("../../../conf/paper.toml"),
    },
    Contender {
        name: "limeric-pulsar",
        label: "LIMERIC+PULSAR",
        config: LIMERIC_PULSAR,
    },
    Contender {
        name: "etsi-adaptive",
        label: "ETSI adaptive",
        // The standard updates at multiples of 200 ms.
        config: "[control]\nalgorithm = \"etsi-adaptive\"\nsynchronous = true",
    },
    Contender {
        name: "etsi-reactive",
        label: "ETSI reactive",
        config: "[control]\nalgorithm = \"etsi-reactive\"",
    },
];

/// What a user would run in its place, each as its standard sets it, and ETSI's adaptive
/// controller with our limit.
pub const ETSI_CONTROLLERS: [Contender; 5] = [
    Contender {
        name: "default",
        label: "Default",
        config: "",
    },
    Contender {
        name: "etsi-adaptive",
        label: "ETSI adaptive",
        config: "[control]\nalgorithm = \"etsi-adaptive\"\nmax_channel_load = 0.68",
    },
    Contender {
        name: "etsi-adaptive-0.6",
        label: "Adaptive at 0.6",
        config: "[control]\nalgorithm = \"etsi-adaptive\"",
    },
    Contender {
        name: "etsi-dual-alpha",
        label: "ETSI dual-α",
        config: "[control]\nalgorithm = \"etsi-dual-alpha\"\nmax_channel_load = 0.68",
    },
    Contender {
        name: "etsi-reactive-a2",
        label: "ETSI reactive A.2",
        config: "[control]\nalgorithm = \"etsi-reactive-a2\"",
    },
];

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Better {
    Lower,
    Higher,
}

#[derive(Serialize)]
pub struct Score {
    pub measure: String,
    pub unit: Unit,
    pub better: Better,
    /// In the order of the contest's controllers.
    pub values: Vec<Option<Estimate>>,
}

#[derive(Serialize)]
pub struct Contest {
    /// What the names of its scenario files begin with.
    pub scenario: String,
    pub title: String,
    pub scores: Vec<Score>,
    pub controllers: &'static [Contender],
}

impl Contest {
    /// Also returns each controller's run with the first seed.
    pub fn run(
        experiment: Experiment,
        controllers: &'static [Contender],
        scenario: &Variant,
        title: String,
        measures: impl IntoIterator<Item = (Measure, Better)>,
    ) -> Result<(Self, Vec<Record>), Error> {
        let (measures, directions): (Vec<_>, Vec<_>) = measures.into_iter().unzip();
        let run = |controller: &Contender| {
            let variant = scenario.named(controller.name).control(controller.config);
            experiment.run(&variant, &measures)
        };
        let outcomes = controllers.iter().map(run).collect::<Result<Vec<_>, _>>()?;
        let scores = measures.into_iter().zip(directions).enumerate();
        let scores = scores.map(|(at, (measure, better))| Score {
            measure: measure.label,
            unit: measure.unit,
            better,
            values: outcomes.iter().map(|each| each.estimates[at]).collect(),
        });
        let contest = Self {
            scenario: scenario.name.clone(),
            title,
            scores: scores.collect(),
            controllers,
        };
        Ok((
            contest,
            outcomes.into_iter().map(|each| each.first_seed).collect(),
        ))
    }

    pub fn table(&self) -> TextTable {
        let mut table = new_table(self.controllers);
        self.scores
            .iter()
            .for_each(|score| score.add_to(&mut table));
        table
    }
}

/// With a column for each controller.
pub fn new_table(controllers: &[Contender]) -> TextTable {
    let labels = controllers.iter().map(|controller| controller.label);
    TextTable::new(["Measure"].into_iter().chain(labels))
}

impl Score {
    pub fn add_to(&self, table: &mut TextTable) {
        let values = self.values.iter().map(|&value| self.unit.show(value));
        table.row([self.measure.clone()].into_iter().chain(values));
    }
}

/// Each contest under its title. All have the same controllers.
pub fn table_of(contests: &[Contest]) -> TextTable {
    let mut table = new_table(contests[0].controllers);
    for contest in contests {
        table.row([&contest.title]);
        for score in &contest.scores {
            score.add_to(&mut table);
        }
    }
    table
}
