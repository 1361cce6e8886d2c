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
