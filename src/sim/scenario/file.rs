//! A scenario file, from which the command line may make many scenarios.

use std::path::{Path, PathBuf};

use super::Scenario;
use super::mobility::Shelf;
use crate::config::{Document, Origin, excerpt};
use crate::sim::Error;
use crate::sim::limits::MAX_SCENARIO_BYTES;

/// A value from the command line, in place of the file's.
#[derive(Clone, Debug)]
pub struct Override {
    /// The option that it came with, for messages.
    pub option: &'static str,
    pub key: String,
    pub value: String,
}

pub struct ScenarioFile {
    path: PathBuf,
    document: Document,
    config: Option<Document>,
    traces: Shelf,
}

impl ScenarioFile {
    /// A daemon's `config` takes the place of the file's `[radio]`, `[beacon]` and `[control]`.
    pub fn read(path: &Path, config: Option<&Path>) -> Result<Self, Error> {
        let read = |path| Document::read(path, MAX_SCENARIO_BYTES);
        Ok(Self {
            path: path.to_owned(),
            config: config.map(read).transpose()?,
            document: read(path)?,
            traces: Shelf::new(),
        })
    }

    /// Later overrides win.
    pub fn scenario(&mut self, overrides: &[Override]) -> Result<Scenario, Error> {
        let (mut document, mut config) = (self.document.clone(), self.config.clone());
        for Override { option, key, value } in overrides {
            let origin = Origin::named(&format!("{option} {}={}", excerpt(key), excerpt(value)));
            let table = key.split('.').next().unwrap_or_default().trim();
            let target = match &mut config {
                Some(config) if matches!(table, "radio" | "beacon" | "control") => config,
                _ => &mut document,
            };
            target.lay_over(key, value, &origin)?;
        }
        Scenario::from_document(&document, &self.path, config.as_ref(), &mut self.traces)
    }
}
