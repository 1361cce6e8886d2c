//! Real daemons and stacks on the road of `fabric-sim live`.

mod among_vehicles;
mod flexstack;
mod mishaps;

use std::fs::{self, File};
use std::path::PathBuf;
use std::process::{Child, Command};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::Value;

use crate::support::{Address, Config, Daemon, INTERFACE, run, scratch_dir, wait_for};

const FABRIC_SIM: &str = env!("CARGO_BIN_EXE_fabric-sim");
/// The simulator's end of the car's link.
const ROAD: &str = "road0";
const CAR: Address = Address([2, 0, 0, 0, 0, 1]);

fn plug() {
    run(&format!(
        "ip link add {ROAD} up type veth peer name {INTERFACE} address {CAR}"
    ));
    run(&format!("ip link set {INTERFACE} up"));
}

/// A daemon on the car's end of a new link, and the keys that make a group that car.
fn real_car(config: &Config) -> (Daemon, String) {
    plug();
    let mut daemon = Daemon::spawn(config);
    daemon.wait_until_ready();
    daemon.wait_for_status("the link", |status| status["state"] == "running");
    let keys = format!(
        "name = 'car'\ninterface = '{ROAD}'\nsocket = {:?}",
        daemon.socket()
    );
    (daemon, keys)
}

/// A running `fabric-sim`.
struct Simulator {
    process: Child,
    dir: PathBuf,
}

impl Simulator {
    /// `arguments` start with the subcommand.
    fn start(arguments: &[&str], scenario: &str) -> Self {
        let dir = scratch_dir();
        fs::write(dir.join("road.toml"), scenario).unwrap();
        let output = File::create(dir.join("output")).unwrap();
        let mut command = Command::new(FABRIC_SIM);
        command
            .args(arguments)
            .args(["road.toml", "--out", "."])
            .current_dir(&dir);
        command.stdout(output.try_clone().unwrap()).stderr(output);
        let process = command.spawn().unwrap();
        Self { process, dir }
    }

    fn read(&self, file: &str) -> String {
        fs::read_to_string(self.dir.join(file)).unwrap()
    }

    fn wait_for_output(&self, text: &str) {
        wait_for(text, || match self.read("output") {
            output if output.contains(text) => Ok(()),
            output => Err(output),
        });
    }

    fn signal(&self, signal: Signal) {
        kill(Pid::from_raw(self.process.id().cast_signed()), signal).unwrap();
    }

    /// Waits for the run's end.
    fn summary(&mut self) -> Value {
        let status = self.process.wait().unwrap();
        println!("{}", self.read("output"));
        assert!(status.success());
        serde_json::from_str(&self.read("summary.json")).unwrap()
    }
}
