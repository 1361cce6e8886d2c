//! `sweep`, `--peers`, and runs that cannot give what was asked of them.

use std::process::Stdio;
use std::time::{Duration, Instant};

use super::*;

#[test]
fn a_sweep_gives_each_combination_the_figures_of_its_own_run() {
    let desk = Desk::with(format!(
        "duration_s = 4\nseeds = 2\n{}placement = 'uniform'",
        line(20, 900)
    ));
    let sweep = "sweep road.toml --out sweep --set channel.loss=0.2 \
                 --vary control.max_channel_load=0.02,0.05,0.03 --vary group.velocity_mps=[0,0],[30,0]";
    let output = desk.command(sweep).output().unwrap();
    assert!(
        String::from_utf8(output.stderr)
            .unwrap()
            .contains("6 of 6 done")
    );
    let table = rows(&desk.read("sweep/sweep.csv"));
    assert_eq!(table.len(), 6);
    for row in table {
        desk.succeed(&format!(
            "run road.toml --out out --set channel.loss=0.2 --set control.max_channel_load={} --set group.velocity_mps={}",
            row["control.max_channel_load"], row["group.velocity_mps"]
        ));
        let figures = &desk.summary()["figures"];
        for (column, alone) in [
            ("mean_rate_hz", &figures["mean_rate_hz"]["mean"]),
            ("mean_rate_hz_ci95", &figures["mean_rate_hz"]["ci95"]),
            (
                "position_error_p95_m_max",
                &figures["position_error_p95_m"]["max"],
            ),
        ] {
            assert!(
                (number(&row, column) - alone.as_f64().unwrap()).abs() < 1e-6,
                "{column}"
            );
        }
    }
    let page = desk.read("sweep/report.html");
    assert!(page.contains("\ncontrol.max_channel_load\n</text>") && page.contains("<polygon"));
}

#[test]
fn a_sweep_with_one_wrong_value_is_refused_before_it_starts() {
    let desk = Desk::with(format!("duration_s = 1\n{}", line(2, 9)));
    let message = desk.fail("sweep road.toml --out out --vary control.alpha=1,99", 78);
    assert!(message.contains("--vary control.alpha=99") && !desk.path("out").exists());
}

#[test]
fn peers_run_as_their_standards_set_them() {
    let desk = Desk::with(format!(
        "duration_s = 30\ncontrol.max_channel_load = 0.3\n{}",
        line(120, 90)
    ));
    desk.succeed("run road.toml --out out --peers");
    let summary = desk.summary();
    let figure = |controller: &str, figure: &str| {
        let mut peers = summary["peers"].as_array().unwrap().iter();
        let peer = peers.find(|peer| peer["controller"] == controller).unwrap();
        peer["figures"][figure]["mean"].as_f64().unwrap()
    };
    // K adaptive stations settle at 0.68·Kβ/(α + Kβ), and J2945/1 at 25/N of 10 beacons/s.
    assert!((figure("etsi-adaptive", "mean_busy_ratio") - 0.68 * 0.144 / 0.16).abs() < 0.01);
    assert!((figure("j2945", "mean_rate_hz") - 250.0 / 119.0).abs() < 0.02);
    assert!(desk.read("out/report.html").contains("the best peer"));
}

#[test]
fn a_road_that_is_empty_after_the_warm_up_gives_no_figure() {
    let desk = Desk::with(format!("duration_s = 6\n{}leave_s = 1", line(2, 9)));
    assert!(
        desk.warnings()
            .contains("no vehicle is on the road after the warm-up")
    );
    let summary = desk.summary();
    assert!(
        summary["figures"]
            .as_object()
            .unwrap()
            .values()
            .all(|figure| figure.is_null())
    );
}

#[test]
fn vehicles_that_come_and_go_are_counted_and_averaged_one_way() {
    let desk = Desk::with(format!(
        "duration_s = 9.8\nwarm_up_s = 0\ncontrol.max_channel_load = 0.05\n{}batches = 100\nbatch_every_s = 1",
        line(3, 9)
    ));
    assert!(
        desk.succeed("run road.toml --out out")
            .contains("\n30 vehicles")
    );
    let (summary, rows) = (desk.summary(), rows(&desk.read("out/rates.csv")));
    let of_rows = rows.iter().map(|row| number(row, "rate_hz")).sum::<f64>() / rows.len() as f64;
    for mean in [
        &summary["figures"]["mean_rate_hz"],
        &summary["groups"][0]["mean_rate_hz"],
    ] {
        assert!((mean["mean"].as_f64().unwrap() - of_rows).abs() < 1e-4);
    }
    assert_eq!(summary["runs"][0]["vehicles"], 30);
}

#[test]
fn a_run_that_does_not_fit_in_memory_is_refused_with_what_it_needs() {
    let desk = Desk::with(format!("duration_s = 2\n{}", line(4900, 200)));
    let line = format!(
        "ulimit -v 1000000; exec {} run road.toml --out out",
        env!("CARGO_BIN_EXE_fabric-sim")
    );
    let output = Command::new("sh")
        .args(["-c", &line])
        .current_dir(desk.path(""))
        .output()
        .unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(78), "{message}");
    assert!(
        message.contains("MB of memory, and ulimit -v leaves"),
        "{message}"
    );
}

#[test]
fn a_run_that_is_killed_leaves_nothing() {
    let desk = Desk::with(format!("duration_s = 80000\n{}", line(200, 900)));
    let mut command = desk.command("run road.toml --out out --receptions");
    let mut child = command.stdout(Stdio::null()).spawn().unwrap();
    let (start, open_files) = (Instant::now(), format!("/proc/{}/fd", child.id()));
    let is_filling = |file: fs::DirEntry| {
        fs::read_link(file.path()).is_ok_and(|path| path.starts_with(desk.path("")))
            && fs::metadata(file.path()).is_ok_and(|file| file.len() > 10_000)
    };
    while !fs::read_dir(&open_files).unwrap().flatten().any(is_filling)
        && start.elapsed().as_secs() < 60
    {
        std::thread::sleep(Duration::from_millis(10));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(start.elapsed().as_secs() < 60, "it wrote no rows");
    assert_eq!(fs::read_dir(desk.path("")).unwrap().count(), 1);
}

#[test]
fn j2945_sends_early_in_a_bend_and_turns_its_power_down_on_a_busy_channel() {
    // The density asks for 0.6 s between messages. On this circle 0.5 m is lost in 0.41 s.
    let step = |step: u32| {
        let time_s = f64::from(step) / 10.0;
        let (sin, cos) = (time_s * 0.632).sin_cos();
        format!("{time_s};a;{};{}\n", 20.0 * sin, 20.0 * cos)
    };
    let desk = Desk::with(format!(
        "duration_s = 24\ncontrol.algorithm = 'j2945'\nchannel.preset = 'its-g5'\n\
         [[group]]\nfcd_file = 'trace.csv'\n{}\
         [[foreign]]\npositions_m = [[0, 5]]\nrate_hz = 900\narrive_s = 19",
        line(200, 50)
    ));
    desk.write(
        "trace.csv",
        format!("time;id;x;y\n{}", (0..=240).map(step).collect::<String>()),
    );
    desk.succeed("run road.toml --out out --receptions");
    let mut rows = rows(&desk.read("out/receptions.csv"));
    rows.retain(|row| row["receiver"] == "100");
    let from = |senders: std::ops::Range<usize>, times_s: std::ops::Range<f64>| -> Vec<_> {
        let is_wanted = |row: &&Row| {
            senders.contains(&(number(row, "sender") as usize))
                && times_s.contains(&number(row, "time_s"))
        };
        rows.iter().filter(is_wanted).collect()
    };
    let standing = from(1..201, 12.0..18.0).len() as f64 / 199.0;
    assert!((9.5..10.1).contains(&standing), "{standing}");
    let turning = from(0..1, 12.0..18.0).len();
    assert!((13..25).contains(&turning), "{turning}");
    let signal_dbm = |rows: Vec<&Row>| {
        rows.iter()
            .map(|row| number(row, "signal_dbm"))
            .sum::<f64>()
            / rows.len() as f64
    };
    let fall_db = signal_dbm(from(1..201, 12.0..18.0)) - signal_dbm(from(1..201, 22.0..24.0));
    assert!((8.0..10.5).contains(&fall_db), "{fall_db}");
}

#[test]
fn by_motion_the_rate_is_in_proportion_to_the_speed_at_any_alpha() {
    for (alpha, source) in [(1, "native"), (2, "native"), (1, "stack")] {
        let lane = |speed_mps| format!("{}velocity_mps = [{speed_mps}, 0]\n", line(20, 50));
        let desk = Desk::with(format!(
            "duration_s = 16\nchannel.range_m = 5000\nbeacon.source = '{source}'\n{}\
             control = {{ priority = 'motion', alpha = {alpha}, max_channel_load = 0.15 }}\n{}",
            if source == "stack" {
                "stack = { cam_rate_hz = 10, cam_size = 480, signed = false }\n"
            } else {
                ""
            },
            [0, 12, 30].map(lane).concat()
        ));
        desk.run();
        let summary = desk.summary();
        let [standing, slow, fast] = [0, 1, 2].map(|group| {
            summary["groups"][group]["mean_rate_hz"]["mean"]
                .as_f64()
                .unwrap()
        });
        assert!(
            (standing - 1.0).abs() < 0.03,
            "{standing} at α = {alpha}, {source}"
        );
        assert!(
            (fast / slow - 2.5).abs() < 0.1,
            "{fast} and {slow} at α = {alpha}, {source}"
        );
    }
}

#[test]
fn beside_a_jam_moving_vehicles_are_known_a_third_better_than_under_any_peer() {
    let desk = Desk::with(include_str!("../../scenarios/beside-a-jam.toml"));
    let shortened = match std::env::var_os("ALL_SEEDS") {
        Some(_) => "",
        None => " --seeds 1 --set duration_s=16 --set warm_up_s=12 --set measures.far_m=150",
    };
    print!(
        "{}",
        desk.succeed(&format!("run road.toml --out out --peers{shortened}"))
    );
    let summary = desk.summary();
    let figure = |of: &serde_json::Value, name: &str| of["figures"][name]["mean"].as_f64().unwrap();
    let error_m = |of| figure(of, "moving_position_error_p95_m");
    let peers = summary["peers"].as_array().unwrap();
    assert_eq!(peers.len(), 4);
    assert!(
        peers
            .iter()
            .all(|peer| error_m(&summary) <= error_m(peer) * 2.0 / 3.0)
    );
    // The highest of 500 means over 4 s is mostly noise, so this takes the scenario's own span.
    if !shortened.is_empty() {
        desk.succeed("run road.toml --out out --seeds 1 --set measures.every_s=0");
    }
    assert!(figure(&desk.summary(), "highest_busy_ratio") <= 0.6);
}
