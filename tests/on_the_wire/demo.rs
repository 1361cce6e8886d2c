//! `scripts/demo`, as a newcomer runs it.

use std::fs;
use std::io::{BufRead, BufReader};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};

use nix::sys::signal::{Signal, kill, killpg};
use nix::unistd::Pid;

use crate::support::{FABRICD, isolated, near, run, wait_until};

fn demo(options: &str) -> Command {
    let mut command = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/demo"));
    command
        .args(options.split(' '))
        .env("FABRICD_BIN_DIR", Path::new(FABRICD).parent().unwrap())
        .env("PYTHONUTF8", "1")
        .process_group(0);
    command
}

/// The test has a process table of its own, so any daemon in it is the demo's.
fn daemon_count() -> usize {
    let processes = fs::read_dir("/proc").unwrap().flatten();
    let names = processes.filter_map(|it| fs::read_to_string(it.path().join("comm")).ok());
    names.filter(|name| name == "fabricd\n").count()
}

/// The four rates in the row before each verdict.
fn final_rates_hz(output: &str) -> Vec<Vec<f64>> {
    let lines: Vec<_> = output.lines().collect();
    let last_rows = lines
        .windows(2)
        .filter(|pair| pair[1].starts_with("Settled"));
    let rates = |row: &str| {
        let cells = row.split_whitespace().skip(2).take(4);
        cells.map(|cell| cell.parse().unwrap()).collect()
    };
    last_rows.map(|pair| rates(pair[0])).collect()
}

#[cfg(feature = "sim")]
#[test]
fn the_drive_shows_the_daemon_and_ctrl_c_leaves_a_report_and_no_process() {
    isolated(|| {
        let target = crate::support::scratch_dir();
        let mut command = demo("--drive");
        command
            .env("CARGO_TARGET_DIR", &target)
            .stdout(Stdio::piped());
        let mut drive = command.spawn().unwrap();
        let mut lines = BufReader::new(drive.stdout.take().unwrap())
            .lines()
            .map(Result::unwrap);
        let row = lines.find(|line| line.starts_with("  3 s")).unwrap();
        crate::support::assert_mentions(&row, &["car", "108, 8", "max_rate"]);
        killpg(Pid::from_raw(drive.id().cast_signed()), Signal::SIGINT).unwrap();
        assert!(lines.last().unwrap().ends_with("drive/report.html"));
        assert!(drive.wait().unwrap().success());
        assert!(target.join("drive/report.html").exists());
        assert_eq!(daemon_count(), 0);
    });
}

#[test]
fn the_multi_hop_road_is_retuned_and_the_shares_move() {
    isolated(|| {
        let output = demo("--road multi-hop --vehicles 24")
            .stderr(Stdio::inherit())
            .output()
            .unwrap();
        let text = String::from_utf8(output.stdout).unwrap();
        println!("{text}");
        assert!(output.status.success());
        let acts = final_rates_hz(&text);
        assert_eq!(acts.len(), 3);
        for (rates, alpha) in acts.iter().zip([1.0, 2.0, 6.0]) {
            let outer_over_inner = (rates[0] + rates[3]) / (rates[1] + rates[2]);
            assert!(
                near(outer_over_inner, 2_f64.powf(1.0 / alpha), 0.1),
                "{rates:?}"
            );
        }
        assert_eq!(daemon_count(), 0);
    });
}

/// Keeps a fleet up, runs the first command that the demo suggests, and then calls `stop`.
fn keep_and_stop(stop: impl Fn(Pid), check_exit: impl Fn(&mut Child, &Path)) {
    isolated(|| {
        let links = run("ip link");
        let mut command = demo("--vehicles 8 --loss 10% --keep");
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
        let suggestion = lines.find(|line| line.as_ref().unwrap().ends_with(".sock status"));
        let suggestion = suggestion.expect("a suggested command").unwrap();
        let answer = Command::new("sh")
            .args(["-c", &format!("{suggestion} --json")])
            .output();
        let status: serde_json::Value = serde_json::from_slice(&answer.unwrap().stdout).unwrap();
        assert_eq!(status["state"], "running");
        assert_eq!(daemon_count(), 8);

        stop(Pid::from_raw(child.id().cast_signed()));
        let socket = Path::new(suggestion.rsplit(' ').nth(1).unwrap());
        check_exit(&mut child, socket.parent().unwrap());
        child.wait().unwrap();
        assert_eq!(run("ip link"), links);
    });
}

#[test]
fn ctrl_c_leaves_nothing_behind() {
    keep_and_stop(
        |script| killpg(script, Signal::SIGINT).unwrap(),
        |script, files| {
            assert_eq!(script.wait().unwrap().code(), Some(0));
            assert_eq!((daemon_count(), files.exists()), (0, false));
        },
    );
}

#[test]
fn killing_the_script_leaves_nothing_behind() {
    keep_and_stop(
        |script| kill(script, Signal::SIGKILL).unwrap(),
        |_, files| wait_until("the clean-up", || daemon_count() == 0 && !files.exists()),
    );
}
