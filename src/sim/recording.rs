//! What is kept of the first seed's periods, and the files that come of a run.

use std::path::Path;

use super::Error;
use super::engine::Simulation;
use super::output::{RatesCsv, ReceptionsCsv, summary_json, terminal_summary, write_file};
use super::period::Period;
use super::replications::Replications;
use super::report::{Page, RoadMap, Still, peer_table, run_report, service_table};
use super::scenario::Scenario;

pub struct Recording<'a> {
    out: &'a Path,
    rates: RatesCsv<'a>,
    receptions: Option<ReceptionsCsv>,
    still: Still,
    map: RoadMap,
}

impl<'a> Recording<'a> {
    pub fn new(scenario: &'a Scenario, out: &'a Path) -> Result<Self, Error> {
        let receptions = scenario.logs_receptions.then(|| ReceptionsCsv::create(out));
        Ok(Self {
            out,
            rates: RatesCsv::create(out, scenario)?,
            receptions: receptions.transpose()?,
            still: Still::default(),
            map: RoadMap::new(scenario),
        })
    }

    pub fn add(&mut self, simulation: &Simulation, period: &Period) -> Result<(), Error> {
        self.still.offer(period);
        self.map.offer(period);
        if let Some(csv) = &mut self.receptions {
            csv.add(simulation.receipts())?;
        }
        self.rates.add(simulation.vehicles(), period)
    }

    /// Writes the files, and returns the text for the terminal. A live run has a member `live`
    /// for the summary, and an `opening` for the report.
    pub fn finish(
        self,
        ours: &Replications,
        peers: &[Replications],
        live: Option<serde_json::Value>,
        opening: impl FnOnce(&mut Page),
    ) -> Result<String, Error> {
        let contenders: Vec<_> = [ours].into_iter().chain(peers).collect();
        let summary = summary_json(ours, peers, live);
        let report = run_report(&contenders, &self.still, &self.map, opening);
        self.rates.finish()?;
        self.receptions.map_or(Ok(()), ReceptionsCsv::finish)?;
        write_file(self.out, "summary.json", &summary)?;
        write_file(self.out, "report.html", &report)?;
        let comparison = (!peers.is_empty()).then(|| peer_table(&contenders));
        let tables = service_table(ours).into_iter().chain(comparison);
        Ok(tables.fold(terminal_summary(ours), |text, table| {
            text + "\n" + &table.text()
        }))
    }
}
