//! Changes the config while the daemon runs, one edit at a time, and wholly or not at all.

use std::collections::BTreeMap;
use std::time::Duration;

use tokio::sync::mpsc;
use tokio::task::spawn_blocking;
use tokio::time::timeout;
use tracing::{error, info};

use super::endpoints::Endpoints;
use super::messages::{Command, Edit, EditRequest, Handle, Loaded};
use super::systemd;
use crate::api::{Change, Changes, ErrorCode, Override, Refusal};
use crate::config::{self, Config, Origin, Snapshot, Sources};
use crate::wire::seal::Key;

const READ_TIMEOUT: Duration = Duration::from_secs(10);

/// Where the config in force came from.
#[derive(Clone)]
pub(super) struct Editor {
    sources: Sources,
    snapshot: Snapshot,
    /// The latest text that `set` gave each key.
    typed: BTreeMap<&'static str, String>,
    keys: Vec<Key>,
}

impl Editor {
    /// Blocks on the file system.
    pub fn read(sources: Sources) -> Result<(Self, Loaded), config::Error> {
        let editor = Self {
            snapshot: sources.read()?,
            sources,
            typed: BTreeMap::new(),
            keys: Vec::new(),
        };
        editor.load()
    }

    /// Carries out edits for ever. `config` is the one in force.
    pub async fn serve(
        mut self,
        mut config: Config,
        mut endpoints: Endpoints,
        handle: Handle,
        mut requests: mpsc::UnboundedReceiver<EditRequest>,
    ) {
        while let Some((edit, answer)) = requests.recv().await {
            let is_reload = matches!(edit, Edit::Reload);
            if is_reload {
                systemd::reloading();
            }
            let outcome = self.apply(edit, &mut config, &mut endpoints, &handle).await;
            match &outcome {
                Ok(changes) if changes.changes.is_empty() && !is_reload => {}
                Ok(changes) => info!("{} {changes}", if is_reload { "reloaded:" } else { "set" }),
                Err(refusal) if is_reload => error!("the old config stays: {refusal}"),
                Err(_) => {}
            }
            if is_reload {
                systemd::ready();
            }
            // The edit stands even if its client has left.
            let _ = answer.send(outcome);
        }
    }

    async fn apply(
        &mut self,
        edit: Edit,
        config: &mut Config,
        endpoints: &mut Endpoints,
        handle: &Handle,
    ) -> Result<Changes, Refusal> {
        let (editor, loaded) = self.prepare(edit).await?;
        let new = loaded.config.clone();
        endpoints.reconfigure(&new.api).await.map_err(unavailable)?;
        let asked = handle.ask(|answer| Command::Apply(Box::new(loaded), answer));
        if let Err(refusal) = asked.await.map_err(unavailable)? {
            let restored = endpoints.reconfigure(&config.api).await;
            return restored.map_err(unavailable).and(Err(refusal));
        }
        let new_keys = (self.keys != editor.keys).then(|| Change {
            key: "fleet_keys".into(),
            old: Some(self.keys.len().to_string()),
            new: Some(editor.keys.len().to_string()),
        });
        let changes = differences(config, &new).chain(new_keys).collect();
        (*self, *config) = (editor, new);
        Ok(Changes { changes })
    }

    /// Reads and parses on another thread, so that no file can delay a beacon.
    async fn prepare(&self, edit: Edit) -> Result<(Self, Loaded), Refusal> {
        let mut editor = self.clone();
        let work = spawn_blocking(move || match edit {
            Edit::Reload => Self::read(editor.sources),
            Edit::Set { key, value } => {
                let key = config::full_key(&key, &Origin::named("set"))?;
                editor.typed.insert(key, value);
                editor.load()
            }
        });
        let stuck = |_| unavailable("reading the config takes too long; check its file system");
        let outcome = timeout(READ_TIMEOUT, work).await.map_err(stuck)?;
        outcome
            .map_err(unavailable)?
            .map_err(|error| Refusal::new(ErrorCode::InvalidConfig, error))
    }

    fn load(mut self) -> Result<(Self, Loaded), config::Error> {
        let typed = self.typed.iter();
        let typed: Vec<_> = typed
            .map(|(&key, text)| (key.into(), text.clone()))
            .collect();
        let config = self.snapshot.load(&typed)?;
        // Defaults that follow another key differ too, but nobody set them.
        let overrides = differences(&self.snapshot.load(&[])?, &config)
            .filter(|change| self.typed.contains_key(change.key.as_str()))
            .map(|change| Override {
                key: change.key,
                value: change.new,
                file_value: change.old,
            })
            .collect();
        let keys = config.security.read_keys()?;
        self.keys = keys.clone();
        Ok((
            self,
            Loaded {
                config,
                overrides,
                keys,
            },
        ))
    }
}

fn differences(old: &Config, new: &Config) -> impl Iterator<Item = Change> {
    let pairs = old.entries().zip(new.entries());
    pairs
        .filter(|(old, new)| old != new)
        .map(|((key, old), (_, new))| Change {
            key: key.to_owned(),
            old: old.map(|value| value.to_string()),
            new: new.map(|value| value.to_string()),
        })
}

fn unavailable(reason: impl ToString) -> Refusal {
    Refusal::new(ErrorCode::Unavailable, reason)
}
