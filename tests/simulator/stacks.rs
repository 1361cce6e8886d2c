//! Vehicles that run a model of a stack.

use super::*;

fn mean(service: &serde_json::Value, figure: &str) -> f64 {
    service[figure]["mean"].as_f64().unwrap()
}

#[test]
fn a_daemons_config_with_a_stack_simulates_the_scenarios_stack() {
    let road = line(5, 50);
    let desk = Desk::with(format!(
        "duration_s = 20\nstack.cpm_rate_hz = 2\n{road}velocity_mps = [30, 0]"
    ));
    assert!(desk.warnings().contains("source = \"stack\""));
    assert_eq!(desk.summary()["services"], serde_json::json!([]));

    desk.write("fabricd.toml", "beacon.source = 'stack'");
    let text = desk.succeed("run road.toml --config fabricd.toml --out out");
    let summary = desk.summary();
    let [cams, cpms] = &summary["services"].as_array().unwrap()[..] else {
        panic!("{summary}");
    };
    // At 30 m/s, every second check finds the vehicle 4 m further.
    for (service, name, rate_hz) in [(cams, "cam", 5.0), (cpms, "cpm", 2.0)] {
        assert_eq!(service["service"], name);
        for figure in ["offered_hz", "sent_hz"] {
            assert!(
                (mean(service, figure) / rate_hz - 1.0).abs() < 0.02,
                "{service}"
            );
        }
        assert!(text.contains(&name.to_uppercase()), "{text}");
    }
    assert_eq!(mean(cpms, "mean_bytes"), 1000.0);
    assert!(desk.read("out/report.html").contains("<td>CPM</td>"));
}
