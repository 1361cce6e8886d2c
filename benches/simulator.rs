//! How fast the simulator runs on one core, and how its cost grows with the road.
//!
//! `cargo bench --bench simulator` times whole runs of `fabric-sim run`: the simulation, the
//! optimum, the measures and every output file. Names after `--` choose among its parts.

use std::path::Path;
use std::process::{Command, ExitCode, Stdio};
use std::time::Duration;
use std::{env, fs, thread};

use nix::unistd::{SysconfVar, sysconf};

const REPEATS: usize = 3;
const MOST_EVEN_OVER_RANDOM: f64 = 5.0;

/// A road, and the same at ten times the length.
struct Case {
    name: &'static str,
    /// The scenario's keys but for the line and the count.
    keys: &'static str,
    duration_s: u32,
    length_m: u32,
    count: u32,
    least_speed: Option<f64>,
    most_growth: f64,
}

const AT_REST: Case = Case {
    name: "ideal",
    // The target is for the rates and the optimum. Keeping track of every pair adds a quarter.
    keys: "measures.every_s = 0\n[[group]]",
    duration_s: 120,
    length_m: 1500,
    count: 210,
    least_speed: Some(100.0),
    most_growth: 15.0,
};
const CASES: [Case; 4] = [
    AT_REST,
    Case {
        name: "ideal-measured",
        keys: "[[group]]",
        least_speed: None,
        ..AT_REST
    },
    Case {
        name: "csma",
        keys: "channel.model = 'csma'\n[[group]]",
        least_speed: Some(10.0),
        ..AT_REST
    },
    Case {
        name: "its-g5",
        keys: "warm_up_s = 2\nchannel.preset = 'its-g5'\n[[group]]\nvelocity_mps = [10, 0]\nsteady = true",
        duration_s: 20,
        length_m: 3000,
        count: 1000,
        least_speed: Some(3.0),
        most_growth: 13.0,
    },
];

#[derive(Clone, Copy)]
struct Cost {
    cpu_s: f64,
    peak_mb: f64,
}

/// User and system time of the children that have ended.
fn children_cpu_s() -> f64 {
    let stat = fs::read_to_string("/proc/self/stat").unwrap();
    let after_name = stat.rsplit_once(") ").unwrap().1.split(' ');
    let ticks: f64 = after_name
        .skip(13)
        .take(2)
        .map(|field| field.parse::<f64>().unwrap())
        .sum();
    ticks / sysconf(SysconfVar::CLK_TCK).unwrap().unwrap() as f64
}

fn peak_mb(pid: u32) -> Option<f64> {
    let status = fs::read_to_string(format!("/proc/{pid}/status")).ok()?;
    let kib = status.split_once("VmHWM:")?.1.split_whitespace().next()?;
    Some(kib.parse::<f64>().ok()? * 1024.0 / 1e6)
}

fn run(directory: &Path, case: &Case, lengths: u32) -> Cost {
    let (length_m, count) = (case.length_m * lengths, case.count * lengths);
    let text = format!(
        "duration_s = {}\n{}\nline_m = [[0, 0], [{length_m}, 0]]\ncount = {count}\nplacement = 'uniform'",
        case.duration_s, case.keys
    );
    cost(directory, &text, "run road.toml --out out")
}

/// The mean over several roads, since one takes about as long as the clock's tick.
fn optimum_s(directory: &Path, placement: &str, (count, length_m): (u32, u32)) -> f64 {
    let cpu_s = |more: u32| {
        let text = format!(
            "duration_s = 1\nseed = {more}\n[[group]]\nline_m = [[0, 0], [{length_m}, 0]]\n\
             count = {}\nplacement = '{placement}'",
            count + more
        );
        cost(directory, &text, "optimum road.toml").cpu_s
    };
    (0..20).map(cpu_s).sum::<f64>() / 20.0
}

fn cost(directory: &Path, scenario: &str, arguments: &str) -> Cost {
    fs::write(directory.join("road.toml"), scenario).unwrap();
    let before_s = children_cpu_s();
    let mut command = Command::new(env!("CARGO_BIN_EXE_fabric-sim"));
    command.args(arguments.split(' ')).current_dir(directory);
    let mut child = command
        .env("RAYON_NUM_THREADS", "1")
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    let mut peak = 0.0;
    while child.try_wait().unwrap().is_none() {
        peak = peak_mb(child.id()).unwrap_or(peak);
        thread::sleep(Duration::from_millis(10));
    }
    assert!(child.wait().unwrap().success());
    Cost {
        cpu_s: children_cpu_s() - before_s,
        peak_mb: peak,
    }
}

fn median(mut costs: Vec<Cost>) -> Cost {
    costs.sort_by(|a, b| a.cpu_s.total_cmp(&b.cpu_s));
    costs[costs.len() / 2]
}

fn report(figure: &str, measured: f64, target: &str, met: bool) -> bool {
    let verdict = if met { "met" } else { "MISSED" };
    println!("  {figure:<40}{measured:>6.1}  target {target:<6} {verdict}");
    met
}

fn time_roads(directory: &Path, case: &Case) -> bool {
    let pair = |_| (run(directory, case, 1), run(directory, case, 10));
    let (short, long) = (0..REPEATS).map(pair).unzip();
    let (short, long) = (median(short), median(long));
    println!(
        "{}, {} simulated seconds: {} vehicles take {:.2} s and {:.1} MB; {} take {:.2} s and {:.1} MB",
        case.name,
        case.duration_s,
        case.count,
        short.cpu_s,
        short.peak_mb,
        10 * case.count,
        long.cpu_s,
        long.peak_mb
    );
    let (speed, most) = (f64::from(case.duration_s) / short.cpu_s, case.most_growth);
    let (target, is_met) = match case.least_speed {
        Some(least) => (format!("≥ {least}"), speed >= least),
        None => ("none".to_owned(), true),
    };
    let mut all_met = report("times faster than real time", speed, &target, is_met);
    for (cost, growth) in [
        ("time", long.cpu_s / short.cpu_s),
        ("memory", long.peak_mb / short.peak_mb),
    ] {
        let figure = format!("times the {cost} for ten times the road");
        all_met &= report(&figure, growth, &format!("≤ {most}"), growth <= most);
    }
    all_met
}

fn time_optimum(directory: &Path) -> bool {
    let mut all_met = true;
    for road @ (count, length_m) in [(400, 2200), (1800, 10_000)] {
        let [even_s, random_s] =
            ["even", "uniform"].map(|placement| optimum_s(directory, placement, road));
        println!(
            "optimum of {count} on {length_m} m: {even_s:.3} s evenly spaced, {random_s:.3} s at random"
        );
        let (ratio, most) = (even_s / random_s, MOST_EVEN_OVER_RANDOM);
        all_met &= report(
            "times the cost when evenly spaced",
            ratio,
            &format!("≤ {most}"),
            ratio <= most,
        );
    }
    all_met
}

fn main() -> ExitCode {
    // `cargo test --all-targets` runs this too, but without the flag.
    if !env::args().any(|argument| argument == "--bench") {
        return ExitCode::SUCCESS;
    }
    let names: Vec<_> = env::args()
        .skip(1)
        .filter(|it| !it.starts_with('-'))
        .collect();
    let is_chosen = |name: &str| names.is_empty() || names.iter().any(|it| it == name);
    let directory = tempfile::tempdir().unwrap();
    let mut all_met = true;
    println!("CPU time; for a road, the median of {REPEATS} runs");
    for case in CASES.iter().filter(|case| is_chosen(case.name)) {
        all_met &= time_roads(directory.path(), case);
    }
    if is_chosen("optimum") {
        all_met &= time_optimum(directory.path());
    }
    if all_met {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    }
}
