//! The layers of a config. Later ones win: the file, the environment, flags, `fabricctl set`.

use super::keys::{self, TABLES};
use super::{Config, DEFAULT_FILE, Document, Error, Origin, Warning, full_key, unused};
use ::config::{Environment, Source};
use std::path::{Path, PathBuf};

const LARGEST_FILE_BYTES: u64 = 1 << 20;
const ENVIRONMENT_PREFIX: &str = "FABRICD";

/// What the command line says about the config.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    pub file: Option<PathBuf>,
    pub interface: Option<String>,
}

/// The file, the environment and the flags as they were read, and not yet validated.
#[derive(Clone, Debug)]
pub struct Snapshot {
    /// The file that was read, if any.
    pub file: Option<PathBuf>,
    document: Document,
    stray_variables: Vec<Warning>,
}

impl Sources {
    pub fn read(&self) -> Result<Snapshot, Error> {
        self.read_with(Environment::default())
    }

    pub(super) fn read_with(&self, environment: Environment) -> Result<Snapshot, Error> {
        let mut stray_variables = Vec::new();
        let mut layers = environment_layer(environment, &mut stray_variables)?;
        layers.extend(
            self.interface
                .clone()
                .map(|name| ("radio.interface", name, Origin::named("--interface"))),
        );
        let names_interface = layers.iter().any(|(key, ..)| *key == "radio.interface");
        let default = Path::new(DEFAULT_FILE);
        let file = match &self.file {
            Some(file) => Some(file.clone()),
            None if !matches!(default.try_exists(), Ok(false)) => Some(default.into()),
            None if names_interface => None,
            None => {
                return Err(Origin::named(DEFAULT_FILE)
                    .error("no such file; name another with --config FILE, or run without one: --interface NAME"));
            }
        };
        let mut document = match &file {
            Some(file) => Document::read(file, LARGEST_FILE_BYTES)?,
            None => Document::empty("the config"),
        };
        for (key, text, origin) in layers {
            lay_over(&mut document, key, &text, origin);
        }
        Ok(Snapshot {
            file,
            document,
            stray_variables,
        })
    }
}

impl Snapshot {
    #[cfg(any(test, fuzzing))]
    pub fn empty() -> Self {
        Self {
            file: None,
            document: Document::empty("the config"),
            stray_variables: Vec::new(),
        }
    }

    /// Validates the config with `overrides` laid over it: keys and values as a user typed them.
    pub fn load(&self, overrides: &[(String, String)]) -> Result<Config, Error> {
        Config::from_document(&self.with(overrides)?)
    }

    /// The settings of the same config that have no effect.
    pub fn warnings(&self, overrides: &[(String, String)]) -> Result<Vec<Warning>, Error> {
        let document = self.with(overrides)?;
        let unused = unused::in_config(&document.root(), &Config::from_document(&document)?)?;
        Ok([self.stray_variables.clone(), unused].concat())
    }

    fn with(&self, overrides: &[(String, String)]) -> Result<Document, Error> {
        let mut document = self.document.clone();
        let origin = Origin::named("set");
        for (key, text) in overrides {
            lay_over(&mut document, full_key(key, &origin)?, text, origin.clone());
        }
        Ok(document)
    }
}

fn lay_over(document: &mut Document, key: &str, text: &str, origin: Origin) {
    let (table, name) = keys::split(key);
    document.set(table, name, text, origin);
}

fn environment_layer(
    environment: Environment,
    strays: &mut Vec<Warning>,
) -> Result<Vec<(&'static str, String, Origin)>, Error> {
    let variables = environment
        .prefix(ENVIRONMENT_PREFIX)
        .prefix_separator("_")
        .separator("__")
        .ignore_empty(true)
        .collect()
        .map_err(|error| Origin::named("the environment").error(error.to_string()))?;
    let variable_for = |key: &str| {
        format!(
            "{ENVIRONMENT_PREFIX}_{}",
            key.replace('.', "__").to_uppercase()
        )
    };
    let mut layer = Vec::new();
    for (key, value) in variables {
        let origin = Origin::named(&variable_for(&key));
        if key.contains('.') {
            layer.push((full_key(&key, &origin)?, value.to_string(), origin));
        } else if let Some(meant) = with_one_underscore(&key, &origin) {
            return Err(origin.error(format!(
                "unknown variable; did you mean {}?",
                variable_for(meant)
            )));
        } else {
            let meant: Vec<_> = keys::resembling(&key).map(variable_for).collect();
            if !meant.is_empty() {
                let hint = meant.join(" or ");
                strays.push(
                    origin.warning(format!("this variable has no effect; did you mean {hint}?")),
                );
            }
        }
    }
    strays.sort_by_key(Warning::to_string);
    Ok(layer)
}

/// The key that `control_alpha` is a slip for. Other variables with our prefix are not settings.
fn with_one_underscore(name: &str, origin: &Origin) -> Option<&'static str> {
    let (table, key) = name
        .split_once('_')
        .filter(|(table, _)| TABLES.contains(table))?;
    full_key(&format!("{table}.{key}"), origin).ok()
}
