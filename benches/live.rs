//! Whether `fabric-sim live` keeps real time: 1,000 simulated vehicles on 3 km, and four daemons.

#[path = "../tests/support/mod.rs"]
pub mod support;

use std::fs;
use std::process::{Command, Stdio};

use serde_json::Value;
use support::{Config, Daemon, isolated, run, scratch_dir};

const DURATION_S: u32 = 40;
const TARGET_MS: f64 = 5.0;

/// The member `live` of the run's summary.
fn measure(source: &str, daemons: &[Daemon]) -> Value {
    let dir = scratch_dir();
    let mut scenario = format!(
        "duration_s = {DURATION_S}\nwarm_up_s = 5\nchannel.preset = 'its-g5'\nbeacon.source = '{source}'\n\
         [[group]]\nline_m = [[0, 0], [3000, 0]]\ncount = 500\nplacement = 'uniform'\n\
         [[group]]\nline_m = [[0, 10], [3000, 10]]\ncount = 500\nplacement = 'uniform'\n\
         velocity_mps = [15, 0]\nsteady = true\n"
    );
    for (number, daemon) in daemons.iter().enumerate() {
        let (x_m, socket) = (600 * (number + 1), daemon.socket());
        scenario += &format!(
            "[[group]]\npositions_m = [[{x_m}, 5]]\ninterface = 'road{number}'\nsocket = {socket:?}\n"
        );
    }
    fs::write(dir.join("road.toml"), scenario).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_fabric-sim"));
    command
        .args(["live", "road.toml", "--out", "."])
        .current_dir(&dir);
    assert!(command.stdout(Stdio::null()).status().unwrap().success());
    let summary = fs::read(dir.join("summary.json")).unwrap();
    serde_json::from_slice::<Value>(&summary).unwrap()["live"].take()
}

fn main() {
    isolated(|| {
        let start = |number| {
            run(&format!(
                "ip link add road{number} up type veth peer name car{number}"
            ));
            run(&format!("ip link set car{number} up"));
            let config = Config::default().with("radio.interface", format!("car{number}"));
            let mut daemon = Daemon::spawn(&config);
            daemon.wait_until_ready();
            daemon
        };
        let daemons = [0, 1, 2, 3].map(start);
        let mut worst_ms = 0.0_f64;
        for source in ["native", "stack"] {
            let live = measure(source, &daemons);
            let [median, p99, max] = ["median_ms", "p99_ms", "max_ms"]
                .map(|key| live["delivery_delay"][key].as_f64().unwrap());
            println!(
                "{source}: frames are {median:.2} ms late at the median, {p99:.2} ms at the 99th percentile, and at most {max:.1} ms"
            );
            worst_ms = worst_ms.max(p99);
        }
        assert!(
            worst_ms <= TARGET_MS,
            "the target is {TARGET_MS} ms at the 99th percentile"
        );
    });
}
