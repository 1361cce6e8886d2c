//! `fabric-sim live`: a scenario in real time, with some of its vehicles real.

mod daemon_link;
mod driver;
mod findings;
mod gpsd;
mod lag;
mod pcap;
mod ports;
mod real_station;
mod screen;

use std::fs;
use std::path::Path;
use std::time::{Duration, SystemTime};

use self::driver::LiveDriver;
use super::Error;
use super::engine::Simulation;
use super::recording::Recording;
use super::replications::{Replications, Run};
use super::scenario::Scenario;

/// From 1970 to ETSI's epoch of 2004, less the five leap seconds since, which ETSI's time counts.
const ITS_EPOCH_MS: u64 = 1_072_915_200_000 - 5000;
/// Time 0 is fixed this far ahead, since the vehicles need it before all is open.
const SETUP_TIME: Duration = Duration::from_millis(250);
/// The measures are sampled in so many parts, since all at once would hold up the frames.
const SAMPLE_SLICES: u64 = 64;

/// Runs the first seed, writes the results, and returns the text for the terminal.
pub fn live(mut scenario: Scenario, out: &Path, keeps_pcaps: bool) -> Result<String, Error> {
    scenario.seed_count = 1;
    scenario.world.is_live = true;
    if let Some(sampling) = &mut scenario.measures {
        sampling.slices = SAMPLE_SLICES;
    }
    let start = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default() + SETUP_TIME;
    scenario.world.start_ms = (start.as_millis() as u64).saturating_sub(ITS_EPOCH_MS);
    let simulation = Simulation::new(&scenario, scenario.seed)?;
    let mut recording = Recording::new(&scenario, out)?;
    if keeps_pcaps {
        fs::create_dir_all(out).map_err(|cause| Error::Write {
            path: out.to_owned(),
            cause,
        })?;
    }
    let mut driver = LiveDriver::open(&scenario, &simulation, start, keeps_pcaps.then_some(out))?;
    let mut end_s = 0.0;
    let run = Run::driven(&scenario, scenario.seed, simulation, |simulation| {
        let period = driver.next_period(simulation)?;
        if let Some(period) = &period {
            end_s = period.time_s;
            recording.add(simulation, period)?;
        }
        Ok(period)
    })?;
    let findings = driver.finish(&run);

    let covered = Scenario {
        duration_s: if findings.interrupted {
            end_s
        } else {
            scenario.duration_s
        },
        warm_up_s: if end_s < scenario.warm_up_s {
            0.0
        } else {
            scenario.warm_up_s
        },
        ..scenario.clone()
    };
    let ours = Replications {
        scenario: &covered,
        runs: vec![run],
    };
    let json = serde_json::to_value(&findings).expect("the findings are plain data");
    let text = recording.finish(&ours, &[], Some(json), |page| findings.write(page))?;
    let report = out.join("report.html");
    Ok(format!(
        "\n{text}\n{}Open {}\n",
        findings.text(),
        report.display()
    ))
}
