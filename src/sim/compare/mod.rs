//! `fabric-sim compare`: the default controller beside the others, on the same roads and limit.

mod contest;
mod its_g5;
mod losses;
mod paper_measures;
mod roads;

use serde_json::json;

use self::contest::{CONTROLLERS, Contest, table_of};
use super::Error;
use super::experiment::Experiment;
use super::report::Page;

/// What `--only` chooses from.
pub const PARTS: [&str; 7] = [
    "its-g5", "paper", "in-range", "line", "crossing", "jam", "moving",
];

/// Runs the parts that `only` names, or all. Returns the tables for the terminal.
pub fn compare(experiment: Experiment, only: &[String]) -> Result<String, Error> {
    let is_chosen = |part: &str| only.is_empty() || only.iter().any(|name| name == part);
    let mut tables = Vec::new();
    let (mut on_paper, mut on_roads, mut plots) = (Vec::new(), Vec::new(), Vec::new());
    let (mut beside_etsi, mut etsi_plots) = (Vec::new(), Vec::new());
    if is_chosen("its-g5") {
        (beside_etsi, etsi_plots) = its_g5::run(experiment)?;
        experiment.write_plots("its-g5", &etsi_plots)?;
        tables.push((
            "Beside ETSI's controllers, on its-g5",
            table_of(&beside_etsi),
        ));
    }
    if is_chosen("paper") {
        on_paper = paper_measures::run(experiment)?;
        tables.push(("The paper's own measures", table_of(&on_paper)));
    }
    for (road, title) in roads::all() {
        if road.name.split('_').any(is_chosen) {
            for channel in roads::CHANNELS {
                let (contest, its_plots) = roads::run(experiment, &road, &title, channel)?;
                experiment.write_plots(&contest.scenario, &its_plots)?;
                on_roads.push(contest);
                plots.push(its_plots);
            }
        }
    }
    if !on_roads.is_empty() {
        tables.push(("Means over the roads", roads::means(&on_roads)));
    }
    let all: Vec<&Contest> = on_paper
        .iter()
        .chain(&on_roads)
        .chain(&beside_etsi)
        .collect();
    tables.push(("Where the default loses", losses::table(&all)));

    let caption = format!(
        "{}. Rates and errors are in beacons/s.",
        experiment.method()
    );
    let mut page = Page::new("The default controller beside the others");
    page.paragraph(&caption);
    page.paragraph(roads::METHOD);
    let (mut markdown, mut text) = (format!("{caption}\n"), String::new());
    for (heading, table) in &tables {
        page.heading(heading);
        page.table(table);
        markdown += &format!("\n### {heading}\n\n{}", table.markdown());
        text += &format!("{heading}\n{}\n", table.text());
    }
    page.plots(&etsi_plots);
    for (contest, plots) in on_roads.iter().zip(&plots) {
        page.heading(&contest.title);
        page.table(&contest.table());
        page.plots(plots);
    }
    let controllers = CONTROLLERS.map(|controller| controller.name);
    let summary = json!({ "seeds": experiment.seeds, "controllers": controllers, "contests": all });
    experiment.write("summary.json", &format!("{summary:#}\n"))?;
    experiment.write("results.md", &markdown)?;
    experiment.write("report.html", &page.finish())?;
    Ok(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The full runs take minutes; `tests/simulator` checks the figures of a quick one.
    #[test]
    fn every_controller_starts_on_every_road() {
        let out = tempfile::tempdir().unwrap();
        let mut experiment = Experiment::new(out.path(), 1);
        experiment.longest_s = 0.2;
        compare(experiment, &[]).unwrap();
        let scenarios = std::fs::read_dir(out.path().join("scenarios")).unwrap();
        assert_eq!(scenarios.count(), (3 + 3 + 7 * 2) * 5);
    }
}
