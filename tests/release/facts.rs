//! Observations as lines of text, and their comparison with the pinned ones.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use serde_json::Value;

/// Names a directory with a release's programs. The tests then run those, and pin what they see.
const PIN_FROM: &str = "PIN_FROM";

#[derive(Default)]
pub struct Facts(BTreeSet<String>);

impl Facts {
    pub fn add(&mut self, fact: impl Into<String>) {
        self.0.insert(fact.into());
    }

    /// Every field under `value`, with its type. A null shows only that its field exists.
    pub fn add_shape(&mut self, path: &str, value: &Value) {
        self.walk(path, value, &|leaf| match leaf {
            Value::Bool(_) => "boolean".to_owned(),
            Value::Number(number) if number.is_f64() => "number".to_owned(),
            Value::Number(_) => "integer".to_owned(),
            _ => "string".to_owned(),
        });
    }

    /// Every field under `value`, with its very value.
    pub fn add_values(&mut self, path: &str, value: &Value) {
        self.walk(path, value, &Value::to_string);
    }

    fn walk(&mut self, path: &str, value: &Value, describe: &dyn Fn(&Value) -> String) {
        match value {
            Value::Null => self.add(path),
            Value::Array(items) => {
                self.add(format!("{path}: array"));
                for item in items {
                    self.walk(&format!("{path}[]"), item, describe);
                }
            }
            Value::Object(fields) => {
                self.add(format!("{path}: object"));
                for (name, field) in fields {
                    self.walk(&format!("{path}.{name}"), field, describe);
                }
            }
            leaf => self.add(format!("{path}: {}", describe(leaf))),
        }
    }

    /// Whether `fact` was seen. A bare path is also met by that path with any value.
    fn has(&self, fact: &str) -> bool {
        let with_value = format!("{fact}: ");
        let next = self.0.range(with_value.clone()..).next();
        self.0.contains(fact) || next.is_some_and(|seen| seen.starts_with(&with_value))
    }

    /// Fails unless every line of `pinned/NAME.txt` was seen.
    #[track_caller]
    pub fn check(self, name: &str) {
        let file = here().join(format!("pinned/{name}.txt"));
        if env::var_os(PIN_FROM).is_some() {
            let lines: Vec<_> = self.0.into_iter().collect();
            return fs::write(file, lines.join("\n") + "\n").unwrap();
        }
        let pinned = fs::read_to_string(&file).unwrap();
        assert!(pinned.lines().count() > 1, "{file:?} is empty");
        let lost: Vec<_> = pinned.lines().filter(|fact| !self.has(fact)).collect();
        let known: BTreeSet<_> = pinned.lines().collect();
        let new = self.0.iter().filter(|fact| !known.contains(fact.as_str()));
        assert!(
            lost.is_empty(),
            "this build breaks with the release. Lost:\n  {}\nNew, and allowed:\n  {}",
            lost.join("\n  "),
            new.cloned().collect::<Vec<_>>().join("\n  ")
        );
    }
}

fn here() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/release")
}

pub fn stored(name: &str) -> PathBuf {
    here().join("stored").join(name)
}

/// One of the three programs, to be run among the stored files.
pub fn program(name: &str) -> Command {
    let built = Path::new(crate::support::FABRICD).with_file_name(name);
    let path = env::var_os(PIN_FROM).map_or(built, |dir| Path::new(&dir).join(name));
    let mut command = Command::new(path);
    command.current_dir(stored(""));
    command
}

/// What a command prints. It must succeed.
#[track_caller]
pub fn printed(command: &mut Command) -> String {
    let output = command.output().unwrap();
    let complaint = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{command:?}: {complaint}");
    String::from_utf8(output.stdout).unwrap()
}
