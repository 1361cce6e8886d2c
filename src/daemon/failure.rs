//! Why the daemon cannot run.

use std::io;

use super::endpoints;
use crate::{config, radio};

#[derive(Debug, thiserror::Error)]
pub(super) enum Failure {
    #[error(transparent)]
    Config(#[from] config::Error),
    #[error(transparent)]
    Radio(#[from] radio::StartError),
    #[error(transparent)]
    Stack(#[from] radio::fault::Fault),
    #[error(transparent)]
    Endpoint(#[from] endpoints::BindError),
    #[error("the system refused a resource: {0}; check the limits on open files and memory")]
    System(#[from] io::Error),
}
