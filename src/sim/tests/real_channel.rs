//! On `its-g5`, where claimed load is not CBR, a fleet of ours holds the CBR at its limit.

use super::Bound::{AtLeast, AtMost};
use super::{Run, group, is_thorough, judge, simulate};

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

fn tenth_percentile_hz(run: &Run, from_s: f64) -> f64 {
    let mut means = run.vehicle_means(from_s, |sample| sample.status.rate_hz);
    means.sort_by(|a, b| a.1.total_cmp(&b.1));
    means[means.len() / 10].1
}

#[test]
#[ignore = "needs A10KW=FILE, SUMO's trace of that junction from 600 to 660 s"]
fn real_traffic_gets_more_than_under_etsi_adaptive_at_the_same_cbr() {
    const FROM_S: f64 = 30.0;
    let trace = std::env::var("A10KW").unwrap();
    let run_with = |control: &str, seed| {
        let group = format!("[[group]]\nfcd_file = {trace:?}\nfcd_start_s = 600");
        simulate(
            &format!("duration_s = 60\n{HEAD}\n{control}\n{group}"),
            seed,
        )
    };
    judge("A10KW", 5, |seed| {
        let ours = run_with("", seed);
        let cbr = ours.highest_cbr(FROM_S);
        println!(
            "ours: CBR {cbr:.3}, mean {:.2}, tenth {:.2}",
            ours.mean_rate_hz(FROM_S, ..),
            tenth_percentile_hz(&ours, FROM_S)
        );
        // ETSI's highest CBR follows its target nearly one for one.
        let mut target = cbr + 0.005;
        let mut attempts = (0..6).map(|_| {
            let control =
                format!("control = {{ algorithm = 'etsi-adaptive', max_channel_load = {target} }}");
            let run = run_with(&control, seed);
            let gap = cbr - run.highest_cbr(FROM_S);
            target += gap;
            (run, gap)
        });
        let (etsi, _) = attempts.find(|(_, gap)| gap.abs() < 0.003).unwrap();
        let [mean_hz, tenth_hz] = [
            |run: &Run| run.mean_rate_hz(FROM_S, ..),
            |run: &Run| tenth_percentile_hz(run, FROM_S),
        ]
        .map(|figure: fn(&Run) -> f64| [figure(&ours), figure(&etsi)]);
        println!(
            "seed {seed}: target {target:.3}, CBR {cbr:.3}, mean {mean_hz:.2?}, tenth percentile {tenth_hz:.2?}"
        );
        vec![
            ("highest CBR", cbr, AtMost(0.61)),
            ("the same", cbr, AtLeast(0.57)),
            (
                "mean rate over ETSI's",
                mean_hz[0] / mean_hz[1],
                AtLeast(1.03),
            ),
            (
                "tenth percentile over ETSI's",
                tenth_hz[0] / tenth_hz[1],
                AtLeast(2.0),
            ),
        ]
    });
}
