//! `fabric-sim` as its users run it: files in, files and text out.

mod bad_input;
mod measures;
mod optimum;
mod paper;
mod report;
mod results;
mod settings;
mod stacks;
mod study;
mod traces;

use std::collections::HashMap;
use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

use tempfile::TempDir;

/// A scratch directory in which the simulator runs.
struct Desk(TempDir);

type Row = HashMap<String, String>;

impl Desk {
    fn with(scenario: impl AsRef<[u8]>) -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        desk.write("road.toml", scenario);
        desk
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_fabric-sim"));
        command
            .args(arguments.split(' '))
            .current_dir(self.0.path());
        command
    }

    /// The standard output of a command that must succeed.
    fn succeed(&self, arguments: &str) -> String {
        let Output {
            status,
            stdout,
            stderr,
        } = self.command(arguments).output().unwrap();
        assert!(
            status.success() && stderr.is_empty(),
            "{}",
            String::from_utf8_lossy(&stderr)
        );
        String::from_utf8(stdout).unwrap()
    }

    /// The one line of complaint of a command that must fail.
    fn fail(&self, arguments: &str, code: i32) -> String {
        let Output {
            status,
            stdout,
            stderr,
        } = self.command(arguments).output().unwrap();
        let message = String::from_utf8(stderr).unwrap();
        assert_eq!(
            (status.code(), message.lines().count(), stdout.len()),
            (Some(code), 1, 0),
            "{message}"
        );
        message
    }

    /// Why the scenario is refused, with nothing written.
    fn refusal(&self) -> String {
        let message = self.fail("run road.toml --out out", 78);
        assert!(!self.path("out").exists(), "{message}");
        message
    }

    /// Runs the scenario, and returns what it says on the standard error.
    fn warnings(&self) -> String {
        let output = self.command("run road.toml --out out").output().unwrap();
        let text = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.success(), "{text}");
        text
    }

    /// Runs the scenario, and returns the rows of `rates.csv`.
    fn run(&self) -> Vec<Row> {
        self.succeed("run road.toml --out out");
        rows(&self.read("out/rates.csv"))
    }

    fn summary(&self) -> serde_json::Value {
        serde_json::from_str(&self.read("out/summary.json")).unwrap()
    }
}

fn rows(text: &str) -> Vec<Row> {
    csv::Reader::from_reader(text.as_bytes())
        .deserialize()
        .map(Result::unwrap)
        .collect()
}

fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap()
}

fn line(count: usize, length_m: u32) -> String {
    format!("[[group]]\nline_m = [[0, 0], [{length_m}, 0]]\ncount = {count}\n")
}
