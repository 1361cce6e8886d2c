//! Why `fabricctl` fails.

use std::io;

use crate::api::ClientError;
use crate::config;

#[derive(Debug, thiserror::Error)]
pub(super) enum Error {
    #[error(transparent)]
    Client(#[from] ClientError),
    #[error("cannot find the daemon's socket without --socket, because of {0}")]
    Config(config::Error),
    #[error("a check failed")]
    Unfit,
    #[error("cannot write the output: {0}")]
    Output(#[from] io::Error),
}
