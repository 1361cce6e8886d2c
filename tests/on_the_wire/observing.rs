//! What an operator sees: `status`, `neighbors`, `watch`, the metrics and the manuals.

use std::fs::{self, File};
use std::io::Read;
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::support::*;

/// 100 neighbours whose prices add up to 0.2, which leaves the daemon 5 beacons a second.
fn in_a_crowd(config: &Config) -> (Station, Crowd, Daemon) {
    let channel = Channel::open();
    let crowd = channel.station().crowd(100, Trailer::priced(0.002, 4.0));
    let car = channel.station();
    let steady = Config::published()
        .with("control.initial_price", 0)
        .with("control.neighbor_timeout_ms", 600_000);
    let daemon = car.start(&steady.merged(config));
    daemon.wait_for_status("the crowd", |status| {
        status["neighbors"] == 100 && status["price"] == 0.0
    });
    (car, crowd, daemon)
}

#[test]
fn status_and_neighbors_tell_what_is_on_the_air() {
    isolated(|| {
        let (_car, _crowd, daemon) = in_a_crowd(&Config::default());
        let status = daemon.wait_for_status("the load of 405 beacons a second", |status| {
            near(
                status["channel_load"].as_f64().unwrap(),
                405.0 * 768e-6,
                0.03,
            ) && near(status["rate_hz"].as_f64().unwrap(), 5.0, 1e-4)
        });
        assert_eq!(status["state"], "running");
        assert_eq!(status["algorithm"], "fabric");
        assert_eq!(status["limited_by"], "price");
        assert_eq!(
            (&status["alpha"], &status["beta"]),
            (&1.0.into(), &2.8e-5.into())
        );
        assert_eq!(status.get("position"), Some(&Value::Null));
        assert_mentions(
            &daemon.ctl_ok(&["status"]),
            &["5.00 beacons/s", "limit 60.0%", "Limited by  price"],
        );

        let neighbors = daemon.neighbors();
        assert_eq!(neighbors.as_array().unwrap().len(), 100);
        assert_eq!(neighbors[0]["price"], 0.002);
        assert_eq!(neighbors[0]["granted_rate_hz"], 4.0);
        let table = daemon.ctl_ok(&["neighbors"]);
        assert_eq!(table.lines().count(), 101);
        let address = neighbors[99]["address"].as_str().unwrap();
        assert_mentions(&table, &[address, "4.00", "2.000e-3"]);
    });
}

#[test]
fn watch_prints_a_line_per_period_and_fails_when_the_daemon_ends() {
    isolated(|| {
        let (_car, _crowd, daemon) = in_a_crowd(&Config::default());
        let mut watch = Background::start(&mut daemon.ctl_command(&["watch", "--json"]));
        let mut next_update_s = || {
            let status: Value = watch.line().parse().unwrap();
            assert_eq!(status["neighbors"], 100);
            status["updated_at_s"].as_f64().unwrap()
        };
        wait_for("ten lines in ten periods", || {
            let times_s: Vec<_> = (0..=10).map(|_| next_update_s()).collect();
            let span_s = times_s[10] - times_s[0];
            near(span_s, 2.0, 0.04)
                .then_some(())
                .ok_or(span_s.to_string())
        });

        let mut piped = daemon.ctl_command(&["watch"]);
        let piped = piped.stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut piped = piped.spawn().unwrap();
        let mut start = [0; 11];
        piped
            .stdout
            .as_mut()
            .unwrap()
            .read_exact(&mut start)
            .unwrap();
        assert_eq!(&start, b"rate 5.00/s");
        drop(daemon);
        assert_mentions(
            &complaint(&piped.wait_with_output().unwrap(), 1),
            &["closed"],
        );
    });
}

#[test]
fn metrics_pass_promtool_and_count_drops_by_reason() {
    isolated(|| {
        let (car, _crowd, daemon) = in_a_crowd(&Config::default().with("api.metrics", METRICS));
        let (link, stranger) = (Link::open(&car.port()), Address::made_up(9, 9));
        link.send(&Trailer::priced(0.0, 1.0).beacon_from(car.address()));
        for _ in 0..2 {
            link.send(&Trailer::priced(f32::NAN, 1.0).beacon_from(stranger));
        }
        for _ in 0..3 {
            link.send(&broadcast(stranger, ETHERTYPE_NATIVE, &[0; 7]));
        }
        let status = daemon.wait_for_status("drops", |status| status["drops"]["truncated"] == 3);

        let response = http(&car, "GET /metrics");
        let (head, body) = response.split_once("\r\n\r\n").unwrap();
        assert_mentions(head, &["200 OK", &format!("Length: {}\r", body.len())]);
        assert_mentions(
            body,
            &[
                "\nfabricd_neighbors 100",
                "\nfabricd_dropped_frames_total{reason=\"own_frame\"} 1\n",
                "\nfabricd_dropped_frames_total{reason=\"invalid_value\"} 2\n",
                "\nfabricd_dropped_frames_total{reason=\"truncated\"} 3\n",
            ],
        );
        for reason in status["drops"].as_object().unwrap().keys() {
            assert_mentions(body, &[&format!("reason=\"{reason}\"")]);
        }
        let file = scratch_dir().join("metrics");
        fs::write(&file, body).unwrap();
        let mut promtool = Command::new("promtool");
        promtool.args(["check", "metrics"]);
        let verdict = promtool.stdin(File::open(file).unwrap()).status();
        assert!(verdict.unwrap().success());

        assert_mentions(&http(&car, "GET /"), &["404"]);
        assert_mentions(&http(&car, "POST /metrics"), &["405"]);
    });
}

#[test]
fn the_manuals_cover_every_command_and_flag() {
    let dir = tempfile::tempdir().unwrap();
    let mut manuals = Command::new(FABRICCTL);
    assert!(
        manuals
            .arg("manuals")
            .arg(dir.path())
            .status()
            .unwrap()
            .success()
    );
    let read = |name: &str| fs::read_to_string(dir.path().join(name)).unwrap();
    assert_mentions(
        &read("man/fabricd.8"),
        &["config", "interface", "check", "SIGHUP"],
    );
    assert_mentions(&read("man/fabricctl-set.1"), &["KEY", "VALUE", "socket"]);
    let commands = ["status", "neighbors", "watch", "reload", "set"];
    assert_mentions(&read("man/fabricctl.1"), &commands);
    #[cfg(feature = "sim")]
    assert_mentions(&read("man/fabric-sim.1"), &["run", "optimum"]);
    for name in ["fabricctl.bash", "_fabricctl", "fabricctl.fish"] {
        assert_mentions(&read(&format!("completions/{name}")), &commands);
    }
}
