//! What vehicles know of each other: against closed forms, and against a calculation of its own.

use serde_json::Value;

use super::*;

const PERCENTILES: [(&str, f64); 3] = [("p50", 0.5), ("p95", 0.95), ("p99", 0.99)];

fn mean(estimate: &Value) -> f64 {
    estimate["mean"]
        .as_f64()
        .unwrap_or_else(|| panic!("{estimate}"))
}

fn assert_close(what: &str, found: f64, expected: f64, share: f64) {
    assert!(
        (found - expected).abs() <= share * expected + 1e-3,
        "{what}: {found} for {expected}"
    );
}

fn awareness(scenario: &str) -> Value {
    let desk = Desk::with(scenario);
    desk.succeed("run road.toml --out out");
    desk.summary()["awareness"].take()
}

#[test]
fn a_convoy_on_a_lossy_channel_matches_the_closed_forms() {
    let (loss, interval_s, speed_mps) = (0.6_f64, 0.25, 30.0);
    let scores = awareness(&format!(
        "duration_s = 100\nwarm_up_s = 10\nchannel.loss = {loss}\n\
         control = {{ algorithm = 'fixed', max_rate = 4 }}\n{}velocity_mps = [18, 24]",
        line(30, 100)
    ));
    let near = &scores["all"]["near"];
    assert_eq!(mean(&near["samples"]), 30.0 * 29.0 * 450.0);
    for (name, share) in PERCENTILES {
        // The age exceeds k + u intervals if k beacons in a row were lost, and for u the next too.
        let lost = ((1.0_f64 - share).ln() / loss.ln()).floor();
        let age_s = interval_s * (lost + (1.0 - (1.0 - share) / loss.powf(lost)) / (1.0 - loss));
        assert_close(name, mean(&near["information_age_s"][name]), age_s, 0.02);
        assert_close(
            name,
            mean(&near["position_error_m"][name]),
            speed_mps * age_s,
            0.02,
        );
        assert_close(name, mean(&near["tracking_error_m"][name]), 0.0, 0.0);
        if name != "p99" {
            assert_close(
                name,
                mean(&near["inter_packet_gap_s"][name]),
                interval_s * (lost + 1.0),
                0.02,
            );
        }
    }
    assert_close(
        "awareness",
        mean(&near["awareness_ratio"]),
        1.0 - loss.powi(4),
        0.005,
    );
    let mut gaps = scores["all"]["gap_distribution"].as_array().unwrap().iter();
    let longer = &gaps.find(|point| point["gap_s"] == 0.6).unwrap()["share_longer"];
    assert_close("gaps over 0.6 s", mean(longer), loss.powi(2), 0.02);
    assert_eq!(scores["moving"], scores["all"]);
}

#[test]
fn the_tracking_error_of_a_braking_vehicle_matches_the_closed_form() {
    // At a deceleration a, news of age t is out by a·t²/2, and the age is even from 0 to 1 s.
    let step = |step: u32| {
        let time_s = f64::from(step) / 50.0;
        let x_m = 60.0 * time_s - time_s * time_s / 2.0;
        format!("{time_s};a;{x_m};0\n{time_s};b;{x_m};5\n")
    };
    let desk = Desk::with(
        "duration_s = 50\nwarm_up_s = 2\nmeasures.every_s = 0.05\n\
         control = { algorithm = 'fixed', max_rate = 1, sample_period_ms = 20 }\n[[group]]\nfcd_file = 'trace.csv'",
    );
    desk.write(
        "trace.csv",
        format!("time;id;x;y\n{}", (0..=2500).map(step).collect::<String>()),
    );
    desk.run();
    let errors = &desk.summary()["awareness"]["all"]["near"]["tracking_error_m"];
    for (name, age_s) in PERCENTILES {
        assert_close(name, mean(&errors[name]), age_s * age_s / 2.0, 0.04);
    }
}

#[test]
fn pairs_that_never_hear_each_other_count() {
    // Of the six ordered pairs, the four with the third vehicle are out of range.
    let scores = awareness(
        "duration_s = 4\nchannel.range_m = 50\n[[group]]\npositions_m = [[0, 0], [10, 0], [120, 0]]",
    );
    let (near, bins) = (&scores["all"]["near"], &scores["all"]["by_distance"]);
    assert_close("aware", mean(&near["awareness_ratio"]), 2.0 / 6.0, 0.0);
    assert_close("unheard", mean(&near["never_heard_share"]), 4.0 / 6.0, 0.0);
    for measure in ["information_age_s", "position_error_m", "tracking_error_m"] {
        assert!(near[measure]["p50"]["mean"].is_null() && near[measure]["p50"]["runs"] == 1);
        assert!(mean(&bins[0][measure]["p99"]) < 0.11);
    }
    assert_eq!(
        (mean(&bins[2]["awareness_ratio"]), &bins[2]["to_m"]),
        (0.0, &150.0.into())
    );
}

#[test]
fn the_summary_agrees_with_a_calculation_from_the_receptions() {
    let desk = Desk::with(
        "duration_s = 12\nwarm_up_s = 0\nmeasures.every_s = 0.02\nchannel.model = 'csma'\nchannel.loss = 0.2\n\
         control = { max_channel_load = 0.1, sample_period_ms = 100 }\n\
         [[group]]\nline_m = [[0, 0], [400, 0]]\ncount = 20\n\
         [[group]]\nline_m = [[-300, 9], [700, 9]]\ncount = 20\nvelocity_mps = [33, 0]\nsteady = true\nstop_s = 9",
    );
    desk.succeed("run road.toml --out out --receptions");
    let id = |row: &Row, column| number(row, column) as usize;
    let mut heard: HashMap<_, Vec<_>> = HashMap::new();
    for row in rows(&desk.read("out/receptions.csv")) {
        let message = ["time_s", "made_s", "x_m", "speed_mps"].map(|column| number(&row, column));
        heard
            .entry((id(&row, "sender"), id(&row, "receiver")))
            .or_default()
            .push(message);
    }

    // Its own clock: the rows of rates.csv, which give the true positions.
    let truths = rows(&desk.read("out/rates.csv"));
    let mut values: [Vec<f64>; 4] = Default::default();
    let (mut aware, mut last_s) = (0.0, 0.0);
    for moment in truths.chunk_by(|a, b| a["time_s"] == b["time_s"]) {
        let now_s = number(&moment[0], "time_s");
        let place = |row| (number(row, "x_m"), number(row, "y_m"));
        for sender in moment.iter().filter(|row| row["group"] == "1") {
            let (x_m, y_m) = place(sender);
            for receiver in moment
                .iter()
                .filter(|row| row["vehicle"] != sender["vehicle"])
            {
                if (place(receiver).0 - x_m).hypot(place(receiver).1 - y_m) > 150.0 {
                    continue;
                }
                let all = heard.get(&(id(sender, "vehicle"), id(receiver, "vehicle")));
                let all = all.map_or(&[][..], |all| {
                    &all[..all.partition_point(|it| it[0] <= now_s)]
                });
                let errors = all.last().map_or(
                    [f64::INFINITY; 3],
                    |&[heard_s, made_s, told_m, speed_mps]| {
                        aware += f64::from(now_s - heard_s <= 1.0);
                        let age_s = now_s - made_s;
                        [
                            age_s,
                            (x_m - told_m).abs(),
                            (x_m - told_m - speed_mps * age_s).abs(),
                        ]
                    },
                );
                (0..3).for_each(|at| values[at].push(errors[at]));
                let fresh = all.windows(2).filter(|pair| pair[1][0] > last_s);
                values[3].extend(fresh.map(|pair| pair[1][0] - pair[0][0]));
            }
        }
        last_s = now_s;
    }

    let near = &desk.summary()["awareness"]["groups"][1]["near"];
    assert_close(
        "awareness",
        mean(&near["awareness_ratio"]),
        aware / values[0].len() as f64,
        0.01,
    );
    let measures = [
        "information_age_s",
        "position_error_m",
        "tracking_error_m",
        "inter_packet_gap_s",
    ];
    for (measure, values) in measures.into_iter().zip(&values) {
        for (name, share) in PERCENTILES {
            // The clocks differ, so the ranks are compared.
            let found = near[measure][name]["mean"]
                .as_f64()
                .unwrap_or(f64::INFINITY);
            let rank = |limit: f64| {
                values.iter().filter(|&&it| it < limit).count() as f64 / values.len() as f64
            };
            let (under, up_to) = (rank(found * 0.99 - 0.002), rank(found * 1.01 + 0.002));
            let up_to = if found.is_finite() { up_to } else { 1.0 };
            assert!(
                under - 0.01 <= share && share <= up_to + 0.01,
                "{measure} {name}: {found} ranks {under} to {up_to}"
            );
        }
    }
}
