//! A real `fabricd` process, driven as its operator would drive it.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Output, Stdio};
use std::thread;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::{Value, json};

use super::wait::poll;
use super::{Application, Config, INTERFACE, scratch_dir, wait_for};

/// The daemon under test.
pub const FABRICD: &str = env!("CARGO_BIN_EXE_fabricd");
/// Its command-line client.
pub const FABRICCTL: &str = env!("CARGO_BIN_EXE_fabricctl");

/// A running daemon. Dropping it kills it, and prints its log if the test is failing.
pub struct Daemon {
    process: Child,
    dir: PathBuf,
    socket: PathBuf,
}

impl Daemon {
    /// Starts `fabricd` in the caller's network namespace, without waiting for it.
    pub fn spawn(config: &Config) -> Self {
        Self::spawn_with(Command::new(FABRICD), config)
    }

    /// Like [`Daemon::spawn`], for a `command` with its own environment, flags or wrapper.
    pub fn spawn_with(mut command: Command, config: &Config) -> Self {
        let dir = scratch_dir();
        let socket = config
            .text_of("api.socket")
            .map_or_else(|| dir.join("fabricd.sock"), PathBuf::from);
        let file = dir.join("fabricd.toml");
        fs::write(&file, file_text(config, &socket)).unwrap();
        let log = File::create(dir.join("log")).unwrap();
        let process = command
            .arg("--config")
            .arg(file)
            .stdin(Stdio::null())
            .stdout(log.try_clone().unwrap())
            .stderr(log)
            .spawn()
            .unwrap();
        Self {
            process,
            dir,
            socket,
        }
    }

    /// Waits until it has opened its radio, or found that it cannot.
    pub fn wait_until_ready(&mut self) {
        poll("the control socket", || {
            assert!(self.is_alive(), "fabricd ended at its start");
            UnixStream::connect(&self.socket).map_err(|error| error.to_string())
        });
        // The socket is bound before the radio is opened, but only answers after that.
        Application::connect(self).call(json!({"command": "status"}));
    }

    /// The path of its control socket.
    pub fn socket(&self) -> PathBuf {
        self.socket.clone()
    }

    /// The path of its config file.
    pub fn config_file(&self) -> PathBuf {
        self.dir.join("fabricd.toml")
    }

    /// Replaces the config file. The interface and the socket stay, unless `config` sets them.
    pub fn write_config(&self, config: &Config) {
        fs::write(self.config_file(), file_text(config, &self.socket)).unwrap();
    }

    /// Replaces the config file and runs `fabricctl reload`, which must succeed.
    #[track_caller]
    pub fn reload(&self, config: &Config) {
        self.write_config(config);
        self.ctl_ok(&["reload"]);
    }

    /// A `fabricctl` command aimed at this daemon.
    pub fn ctl_command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(FABRICCTL);
        command.arg("--socket").arg(&self.socket).args(arguments);
        command
    }

    /// Runs `fabricctl`, whatever comes of it.
    pub fn ctl(&self, arguments: &[&str]) -> Output {
        self.ctl_command(arguments).output().unwrap()
    }

    /// Runs `fabricctl`, which must succeed, and returns what it printed.
    #[track_caller]
    pub fn ctl_ok(&self, arguments: &[&str]) -> String {
        let output = self.ctl(arguments);
        let complaint = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success(), "{arguments:?}: {complaint}");
        String::from_utf8(output.stdout).unwrap()
    }

    /// The answer to `fabricctl status --json`.
    #[track_caller]
    pub fn status(&self) -> Value {
        serde_json::from_str(&self.ctl_ok(&["status", "--json"])).unwrap()
    }

    /// The answer to `fabricctl neighbors --json`.
    #[track_caller]
    pub fn neighbors(&self) -> Value {
        serde_json::from_str(&self.ctl_ok(&["neighbors", "--json"])).unwrap()
    }

    /// The addresses in its neighbour table.
    #[track_caller]
    pub fn neighbor_addresses(&self) -> BTreeSet<String> {
        let address = |neighbor: &Value| neighbor["address"].as_str().unwrap().to_owned();
        self.neighbors()
            .as_array()
            .unwrap()
            .iter()
            .map(address)
            .collect()
    }

    /// Waits for a status that meets `condition`, and returns it.
    #[track_caller]
    pub fn wait_for_status(&self, what: &str, condition: impl Fn(&Value) -> bool) -> Value {
        wait_for(what, || match self.status() {
            status if condition(&status) => Ok(status),
            status => Err(status.to_string()),
        })
    }

    /// Waits until its log has every one of `parts`, and returns the log so far.
    #[track_caller]
    pub fn wait_for_log(&self, parts: &[&str]) -> String {
        wait_for(&format!("{parts:?} in the log"), || match self.log() {
            log if parts.iter().all(|part| log.contains(part)) => Ok(log),
            log => Err(log),
        })
    }

    /// Stops it, unless it has ended, and returns all that it printed.
    #[track_caller]
    pub fn final_log(&mut self) -> String {
        if self.is_alive() {
            self.signal(Signal::SIGTERM);
            assert_eq!(self.wait_for_exit().code(), Some(0));
        }
        self.log()
    }

    /// Not for tests: a thread of its own writes the log, which can so lag behind the status.
    fn log(&self) -> String {
        String::from_utf8_lossy(&fs::read(self.dir.join("log")).unwrap()).into_owned()
    }

    /// Its process number.
    pub fn pid(&self) -> Pid {
        Pid::from_raw(self.process.id().cast_signed())
    }

    /// Sends it a signal.
    pub fn signal(&self, signal: Signal) {
        kill(self.pid(), signal).unwrap();
    }

    /// Whether the process still runs.
    pub fn is_alive(&mut self) -> bool {
        self.process.try_wait().unwrap().is_none()
    }

    /// Waits until the process has ended.
    #[track_caller]
    pub fn wait_for_exit(&mut self) -> ExitStatus {
        wait_for("fabricd's exit", || {
            let status = self.process.try_wait().unwrap();
            status.ok_or_else(|| "still running".to_owned())
        })
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
        if thread::panicking() {
            for line in self.log().lines() {
                println!("fabricd[{}]: {line}", self.pid());
            }
        }
    }
}

fn file_text(config: &Config, socket: &Path) -> String {
    Config::default()
        .with("radio.interface", INTERFACE)
        .with("api.socket", socket.to_str().unwrap())
        .merged(config)
        .to_string()
}
