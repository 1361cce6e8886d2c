//! On `its-g5`, where claimed load is not CBR, a fleet of ours holds the CBR at its limit.

use std::path::Path;
use std::process::{Command, Stdio};

use super::Bound::{AtLeast, AtMost};
use super::{Run, Simulation, group, is_thorough, judge, mean, scenario_of, simulate};

const FROM_S: f64 = 10.0;
const HEAD: &str = "optimum_every_s = 0\nchannel.preset = 'its-g5'";

#[test]
fn the_busiest_place_settles_at_the_limit() {
    let road = |count, half_m: i32| group(count, [-half_m, 0], [half_m, 0], "");
    let across = group(250, [0, -600], [0, 600], "");
    let roadside = "[[foreign]]\npositions_m = [[0, 10]]\nrate_hz = 200\nsize = 1200";
    for (name, limit, road, is_slow) in [
        ("300 on 1 km", 0.6, road(300, 500), false),
        ("900 on 3 km", 0.6, road(900, 1500), true),
        ("crossing of 500", 0.6, road(250, 600) + &across, false),
        ("a low limit", 0.2, road(200, 600), false),
        (
            "a heavy roadside unit",
            0.6,
            road(240, 600) + roadside,
            false,
        ),
    ] {
        let seeds = if is_thorough() {
            5
        } else {
            u64::from(!is_slow)
        };
        let text = format!("duration_s = 20\n{HEAD}\ncontrol.max_channel_load = {limit}\n{road}");
        judge(&format!("its-g5, {name}"), seeds, |seed| {
            let run = simulate(&text, seed);
            let over = run.highest_cbr(FROM_S) - limit;
            vec![
                ("highest CBR over the limit", over, AtMost(0.01)),
                ("the same", over, AtLeast(-0.03)),
                ("mean rate", run.mean_rate_hz(FROM_S, ..), AtLeast(1.0)),
                (
                    "tenth-percentile rate",
                    tenth_percentile_hz(&run, FROM_S),
                    AtLeast(1.0),
                ),
            ]
        });
    }
}

#[test]
fn no_vehicle_at_a_bound_keeps_colliding_with_the_same_others() {
    let near = |count, keys| group(count, [0, 0], [150, 0], keys);
    let road = near(50, "") + &near(150, "control.max_rate = 3");
    let text = format!("duration_s = 30\nwarm_up_s = 10\n{HEAD}\n{road}");
    judge("its-g5, at a bound", 3, |seed| {
        let scenario = scenario_of(&text);
        let mut simulation = Simulation::new(&scenario, seed).unwrap();
        simulation.by_ref().for_each(drop);
        let senders = simulation.delivery().near_by_sender.iter();
        let ratios = senders.map(|tally| tally.delivery_ratio().unwrap());
        let lowest = ratios.fold(1.0, f64::min);
        vec![("delivery of the unluckiest", lowest, AtLeast(0.68))]
    });
}

/// Over vehicle-time.
fn mean_hz(run: &Run, from_s: f64) -> f64 {
    mean(run.values(from_s..=f64::INFINITY, |sample| sample.status.rate_hz))
}

fn tenth_percentile_hz(run: &Run, from_s: f64) -> f64 {
    let mut means = run.vehicle_means(from_s, |sample| sample.status.rate_hz);
    means.sort_by(|a, b| a.1.total_cmp(&b.1));
    means[means.len() / 10].1
}

/// Saves the traffic of Debian's junction A10KW from 600 to 660 s.
fn drive_a10kw(trace: &Path) {
    let junction = "/usr/share/sumo/tools/game/A10KW";
    let mut sumo = Command::new("sumo");
    sumo.args(["-c", &format!("{junction}.sumocfg"), "--no-warnings"])
        // The junction's own additional files would write into its directory.
        .args(["--additional-files", &format!("{junction}/osm.poly.xml")])
        .args(["--device.fcd.begin", "600", "--end", "662", "--fcd-output"])
        .arg(trace);
    let status = sumo.stdout(Stdio::null()).status();
    assert!(status.expect("needs sumo and sumo-tools").success());
}

/// ETSI's adaptive DCC, with the target that gives it the highest CBR of `ours`.
fn etsi_at_the_cbr_of(ours: &Run, from_s: f64, run_with: impl Fn(&str) -> Run) -> Run {
    let cbr = ours.highest_cbr(from_s);
    // Its highest CBR follows its target nearly one for one.
    let mut target = cbr + 0.006;
    let mut attempts = (0..6).map(|_| {
        let run = run_with(&format!(
            "control = {{ algorithm = 'etsi-adaptive', max_channel_load = {target} }}"
        ));
        let gap = cbr - run.highest_cbr(from_s);
        target += gap;
        (run, gap)
    });
    attempts.find(|(_, gap)| gap.abs() < 0.002).unwrap().0
}

#[test]
fn a_real_junction_gets_more_than_under_etsi_adaptive_at_the_same_cbr() {
    const FROM_S: f64 = 30.0;
    let directory = tempfile::tempdir().unwrap();
    let trace = directory.path().join("a10kw.xml");
    let driven = std::sync::Once::new();
    let road = format!("[[group]]\nfcd_file = {trace:?}\nfcd_start_s = 600");
    let sensing = "channel.carrier_sense_dbm = -85";
    // The targets are 1.03 and 2. Plain its-g5 misses both, so its bounds only guard what it has.
    for (name, keys, usual_seeds, least) in [
        ("its-g5, A10KW", "", 1, [1.0, 1.3]),
        ("A10KW, sensing every frame", sensing, 0, [1.03, 2.0]),
    ] {
        judge(name, if is_thorough() { 5 } else { usual_seeds }, |seed| {
            driven.call_once(|| drive_a10kw(&trace));
            let run_with = |control: &str| {
                let text = format!("duration_s = 60\n{HEAD}\n{keys}\n{control}\n{road}");
                simulate(&text, seed)
            };
            let ours = run_with("");
            let etsi = etsi_at_the_cbr_of(&ours, FROM_S, run_with);
            let cbr = ours.highest_cbr(FROM_S);
            let [means_hz, tenths_hz] = [mean_hz, tenth_percentile_hz]
                .map(|figure| [figure(&ours, FROM_S), figure(&etsi, FROM_S)]);
            println!(
                "{name}, seed {seed}: means {means_hz:.2?}, tenth percentiles {tenths_hz:.2?}"
            );
            let [mean, tenth] = [means_hz, tenths_hz].map(|[ours, theirs]| ours / theirs);
            vec![
                ("highest CBR", cbr, AtMost(0.61)),
                ("the same", cbr, AtLeast(0.57)),
                ("mean over ETSI's", mean, AtLeast(least[0])),
                ("tenth percentile over ETSI's", tenth, AtLeast(least[1])),
            ]
        });
    }
}
