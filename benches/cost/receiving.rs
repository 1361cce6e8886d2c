//! The cost of hearing a crowd: CPU time, memory and allocations.

use std::fs;
use std::process::Command;
use std::thread::sleep;
use std::time::{Duration, Instant};

use nix::time::clock_getcpuclockid;
use nix::unistd::Pid;

use crate::baseline::Baseline;
use crate::report::Report;
use crate::support::{Channel, Config, Crowd, Daemon, FABRICD, Probe, Station, Trailer};

const NEIGHBOR_RATE_HZ: f64 = 4.0;
const WARM_UP: Duration = Duration::from_secs(3);

/// A daemon and a bare `recv` loop, which hear the very same frames.
struct Listeners {
    daemon: Daemon,
    bare: Baseline,
    crowd: Crowd,
    _stations: Vec<Station>,
}

impl Listeners {
    fn start(channel: &Channel, neighbors: u32) -> Self {
        Self::start_with(
            channel,
            neighbors,
            [Command::new(FABRICD), Baseline::command()],
        )
    }

    fn start_with(channel: &Channel, neighbors: u32, [daemon, bare]: [Command; 2]) -> Self {
        let stations = channel.stations(3);
        // A scripted crowd never yields, so the daemon would fall to 1 beacon/s and look cheaper.
        let config = Config::default().with("control.min_rate", NEIGHBOR_RATE_HZ);
        let mut daemon = stations[0].enter(|| Daemon::spawn_with(daemon, &config));
        let bare = Baseline::receiver(&stations[1], bare);
        daemon.wait_until_ready();
        sleep(Duration::from_millis(500));
        let trailer = Trailer {
            pressure: 1000,
            ..Trailer::priced(0.25 / neighbors as f32, NEIGHBOR_RATE_HZ as f32)
        };
        let crowd = stations[2].crowd(neighbors, trailer);
        sleep(WARM_UP);
        assert_eq!(daemon.status()["neighbors"], neighbors);
        Self {
            daemon,
            bare,
            crowd,
            _stations: stations,
        }
    }

    fn pids(&self) -> [Pid; 2] {
        [self.daemon.pid(), self.bare.pid()]
    }

    /// The frames that the crowd sent from its start, less those that reached the table.
    fn frames_lost(self) -> f64 {
        let sent = self.crowd.silence();
        sleep(Duration::from_secs(1));
        let heard = &self.daemon.status()["counters"]["beacons_received"];
        f64::from(sent) - heard.as_f64().unwrap()
    }
}

/// User and system time of all threads, from the scheduler's nanosecond count.
pub fn cpu_time(pid: Pid) -> Duration {
    clock_getcpuclockid(pid).unwrap().now().unwrap().into()
}

pub fn cpu(channel: &Channel, report: &mut Report) {
    let measure = |report: &mut Report, neighbors: u32| {
        let frames_per_s = f64::from(neighbors) * NEIGHBOR_RATE_HZ;
        report.heading(&format!(
            "CPU, hearing {frames_per_s} beacons/s from {neighbors} neighbours"
        ));
        let listeners = Listeners::start(channel, neighbors);
        let (before, start) = (listeners.pids().map(cpu_time), Instant::now());
        sleep(Duration::from_secs(20));
        let after = listeners.pids().map(cpu_time);
        let shares = [0, 1].map(|it| (after[it] - before[it]).div_duration_f64(start.elapsed()));
        for (name, share) in ["fabricd", "bare recv loop"].into_iter().zip(shares) {
            let (percent, frame_us) = (share * 100.0, share / frames_per_s * 1e6);
            report.line(
                name,
                format!("{percent:.3}% of a core, {frame_us:.2} µs a frame"),
            );
        }
        report.at_most("frames lost", listeners.frames_lost(), 0.0, "");
        shares
    };
    let [daemon, bare] = measure(report, 200);
    report.at_most("fabricd over the loop", daemon / bare, 0.5, "×");
    let [tenfold, _] = measure(report, 2000);
    report.at_most("over fabricd at a tenth", tenfold / daemon, 10.0, "×");
}

pub fn megabytes(pid: Pid, field: &str) -> f64 {
    let text = fs::read_to_string(format!("/proc/{pid}/smaps_rollup")).unwrap();
    let value = text.lines().find_map(|line| line.strip_prefix(field));
    let kibibytes = value.unwrap().trim_matches(|it: char| !it.is_ascii_digit());
    kibibytes.parse::<f64>().unwrap() * 1024.0 / 1e6
}

pub fn memory(channel: &Channel, report: &mut Report) {
    report.heading("Resident memory with 500 neighbours, after status and neighbors");
    let listeners = Listeners::start(channel, 500);
    listeners.daemon.neighbors();
    sleep(Duration::from_secs(5));
    for (name, pid) in ["fabricd", "bare recv loop"]
        .into_iter()
        .zip(listeners.pids())
    {
        let (all, anonymous) = (megabytes(pid, "Rss:"), megabytes(pid, "Anonymous:"));
        report.line(
            name,
            format!("{all:.2} MB, of which {anonymous:.2} MB is not mapped files"),
        );
    }
    report.at_most(
        "resident",
        megabytes(listeners.daemon.pid(), "Rss:"),
        5.0,
        " MB",
    );
}

pub fn allocations(channel: &Channel, report: &mut Report) {
    report.heading("Allocations in 10 s, hearing 8000 beacons from 200 neighbours");
    let mut commands = [Command::new(FABRICD), Baseline::command()];
    let probes = commands.each_mut().map(Probe::attach);
    let listeners = Listeners::start_with(channel, 200, commands);
    sleep(Duration::from_secs(1));
    let counts = || probes.each_ref().map(Probe::allocations);
    let before = counts();
    assert!(
        before.iter().all(|count| *count > 0),
        "the counter is not at work"
    );
    sleep(Duration::from_secs(10));
    let after = counts();
    report.line("fabricd, while starting", before[0].to_string());
    report.line("bare recv loop", (after[1] - before[1]).to_string());
    report.at_most("fabricd", (after[0] - before[0]) as f64, 0.0, "");
    report.at_most("frames lost", listeners.frames_lost(), 0.0, "");
}
