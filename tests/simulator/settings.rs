//! Hints for wrong settings, warnings of unused ones, and `--set`.

use super::*;

fn with(top: &str, group: &str) -> Desk {
    Desk::with(format!("duration_s = 1\n{top}\n{}{group}", line(2, 9)))
}

#[test]
fn a_hint_leads_to_what_was_meant() {
    #[rustfmt::skip]
    let cases = [
        ("[channel]\ntx_power_dbm = 23", "", "belongs under [radio]"),
        ("[radio]\ntx_power_mw = 200", "", "belongs under [channel]"),
        ("range_m = 300", "", "belongs under [channel]"),
        ("[control]\nseeds = 3", "", "top of the file"),
        ("", "alpha = 2", "belongs under [group.control]"),
        ("", "size = 300", "belongs under [group.beacon]"),
        ("", "[group.control]\nvelocity_mps = [1, 0]", "belongs in a [[group]]"),
        ("", "[[change]]\nat_s = 0\nalpha = 2", "`control.alpha`"),
        ("warm_up_ms = 500", "", "`warm_up_s = 0.5`"),
        ("[channel]\nrange_km = 0.3", "", "`range_m = 300`"),
        ("[control]\nsample_period_s = 0.1", "", "`sample_period_ms = 100`"),
        ("", "velocity_kmh = [130, 0]", "`velocity_mps`, which has another unit"),
        ("[control]\nmax_channel_load = 60%", "", "`max_channel_load = 0.6`"),
        ("[control]\nmax_channel_load = '60 %'", "", "did you mean 0.6?"),
        ("[control]\nmax_channel_load = 60", "", "did you mean 0.6?"),
        ("[radio]\nfrequency_mhz = 5.9GHz", "", "`frequency_mhz = 5900`"),
        ("[radio]\nfrequency_mhz = 180", "", "did you mean 5900?"),
        ("[radio]\nfrequency_mhz = 5.9", "", "did you mean 5900?"),
        ("[radio]\nfrequency_mhz = 5.9e9", "", "did you mean 5900?"),
        ("[radio]\ntx_power_dbm = 200mW", "", "`tx_power_dbm = 23`"),
        ("[radio]\nbitrate_mbps = 6000000", "", "did you mean 6?"),
        ("[control]\nsample_period_ms = 0.2", "", "did you mean 200?"),
        ("[channel]\nmodel = 'csma'\nnoise_dbm = 95", "", "did you mean -95?"),
        ("", "steady = true", "needs `line_m` and `velocity_mps`"),
        ("", "steady = true\nvelocity_mps = [30, 5]", "must drive along"),
    ];
    for (top, group, hint) in cases {
        let message = with(top, group).refusal();
        assert!(message.contains(hint), "{message}");
    }
}

#[test]
fn a_setting_without_effect_gets_a_warning_and_still_runs() {
    #[rustfmt::skip]
    let cases = [
        ("[control]\nalgorithm = 'limeric'\nbeta = 1e-5", "", "line 4: `control.beta` has no effect"),
        ("control.algorithm = 'etsi-adaptive'", "control.weight = 4", "`group.control.weight` has no effect"),
        ("radio.tx_power_dbm = 23", "", "on the ideal channel"),
        ("radio.tx_power_dbm = 23\n[channel]\nmodel = 'csma'\nrange_m = 50", "", "`channel.range_m` has no effect"),
        ("road_seed = 3", "", "placed at random"),
        ("", "[[change]]\nat_s = 5\ncontrol.alpha = 2", "`change.at_s` has no effect in a run of 1 s"),
        ("", "arrive_s = 5", "when the run is over"),
        ("", "lie = { from_s = 5, price = 1 }", "`group.lie.from_s` has no effect"),
    ];
    for (top, group, warning) in cases {
        let message = with(top, group).warnings();
        assert!(message.contains(warning), "{top} {group}: {message}");
    }
    // One group uses it.
    let mixed = format!("control.algorithm = 'limeric'\n{}", line(1, 9));
    assert_eq!(with("control.alpha = 2", &mixed).warnings(), "");
}

#[test]
fn set_gives_what_editing_the_file_gives() {
    let edited = Desk::with(format!(
        "duration_s = 2\ncontrol.max_rate = 5\n{}velocity_mps = [3, 0]\n{}control.max_rate = 2",
        line(3, 9),
        line(3, 50)
    ));
    let desk = with(
        "control.max_rate = 7",
        &format!("name = 'jam'\n{}", line(2, 50)),
    );
    desk.write("daemon.toml", "control.max_rate = 8");
    for config in ["", " --config daemon.toml"] {
        desk.succeed(&format!(
            "run road.toml --out out{config} --set duration_s=2 --set control.max_rate=5 \
             --set group.count=3 --set group.jam.velocity_mps=[3,0] --set group[1].control.max_rate=2"
        ));
        assert!(
            desk.read("out/rates.csv")
                .replace("jam", "0")
                .lines()
                .count()
                > 50
        );
        assert!(rows(&desk.read("out/rates.csv").replace("jam", "0")) == edited.run());
    }
    for (set, cause) in [
        ("control.alpah=2", "--set control.alpah=2: unknown key"),
        ("alpha=2", "belongs under [control]"),
        ("control.max_channel_load=60%", "did you mean 0.6?"),
        ("group.jma.count=2", "no [[group]] is called `jma`"),
        ("duration_s.x=2", "no table"),
    ] {
        let message = desk.fail(&format!("run road.toml --out out --set {set}"), 78);
        assert!(message.contains(cause), "{message}");
    }
}
