//! Changes the config while the daemon runs, one edit at a time, and wholly or not at all.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::Duration;

use tokio::sync::mpsc;
use tokio::time::timeout;
use tracing::{error, info, warn};

use super::endpoints::Endpoints;
use super::messages::{Command, Edit, EditRequest, Handle, Loaded, stack_interface};
use super::systemd;
use super::task::off_the_loop;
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
    /// The keys, and the value of `security.key_file` under which they were read.
    keys: Option<(Option<PathBuf>, Vec<Key>)>,
    warnings: Vec<String>,
}

impl Editor {
    /// Blocks on the file system.
    pub fn read(sources: Sources) -> Result<(Self, Loaded), config::Error> {
        let editor = Self {
            snapshot: sources.read()?,
            sources,
            typed: BTreeMap::new(),
            keys: None,
            warnings: Vec::new(),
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
        self.warnings.iter().for_each(|warning| warn!("{warning}"));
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
            for warning in outcome.iter().flat_map(|changes| &changes.warnings) {
                warn!("{warning}");
            }
            if is_reload {
                let failure =
                    |refusal| format!("a reload failed, so the old config stays: {refusal}");
                handle.tell(Command::Reloaded(outcome.as_ref().err().map(failure)));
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
        let is_reload = matches!(edit, Edit::Reload);
        let (editor, loaded) = self.prepare(edit).await?;
        let new = loaded.config.clone();
        endpoints.reconfigure(&new.api).await.map_err(unavailable)?;
        if let Err(refusal) = put_in_force(loaded, config, handle).await {
            let restored = endpoints.reconfigure(&config.api).await;
            return restored.map_err(unavailable).and(Err(refusal));
        }
        let new_keys = (self.keys() != editor.keys()).then(|| Change {
            key: "fleet_keys".into(),
            old: Some(self.keys().len().to_string()),
            new: Some(editor.keys().len().to_string()),
        });
        let changes = differences(config, &new).chain(new_keys).collect();
        let mut warnings = editor.warnings.clone();
        warnings.retain(|warning| is_reload || !self.warnings.contains(warning));
        (*self, *config) = (editor, new);
        Ok(Changes { changes, warnings })
    }

    fn keys(&self) -> &[Key] {
        self.keys.as_ref().map_or(&[], |(_, keys)| keys)
    }

    /// Reads and parses on another thread, so that no file can delay a beacon.
    async fn prepare(&self, edit: Edit) -> Result<(Self, Loaded), Refusal> {
        let mut editor = self.clone();
        let work = off_the_loop(move || match edit {
            Edit::Reload => Self::read(editor.sources),
            Edit::Set { key, value } => {
                let key = config::full_key(&key, &Origin::named("set"))?;
                editor.typed.insert(key, value);
                editor.load()
            }
        });
        let stuck = |_| unavailable("reading the config takes too long; check its file system");
        let outcome = timeout(READ_TIMEOUT, work).await.map_err(stuck)?;
        outcome.map_err(|error| Refusal::new(ErrorCode::InvalidConfig, error))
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
        // A key file that is half-way through a rotation must wait for its reload.
        let key_file = &config.security.key_file;
        if self.keys.as_ref().is_none_or(|(read, _)| read != key_file) {
            self.keys = Some((key_file.clone(), config.security.read_keys()?));
        }
        let warnings = self.snapshot.warnings(&typed)?;
        self.warnings = warnings.iter().map(ToString::to_string).collect();
        let loaded = Loaded {
            config,
            overrides,
            keys: self.keys().to_vec(),
            warnings: self.warnings.clone(),
        };
        Ok((self, loaded))
    }
}

/// Creating and deleting the stack's interface each take tens of milliseconds, so the loop only
/// swaps one for the other.
async fn put_in_force(loaded: Loaded, old: &Config, handle: &Handle) -> Result<(), Refusal> {
    let prepared = if stack_interface(&loaded.config) == stack_interface(old) {
        (loaded, None)
    } else {
        let open = || loaded.open_port().map(|port| (loaded, port));
        off_the_loop(open).await.map_err(unavailable)?
    };
    let asked = handle.ask(|answer| Command::Apply(Box::new(prepared), answer));
    let applied = asked.await.map_err(unavailable)?;
    if let Some(port) = applied.spare_port {
        off_the_loop(|| drop(port)).await;
    }
    applied.outcome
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
