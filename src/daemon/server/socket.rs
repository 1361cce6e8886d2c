//! The control socket's file.

use std::fs::{self, Permissions};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{FileTypeExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use socket2::{Domain, SockAddr, Socket, Type};
use tokio::net::UnixListener;

/// Why the control socket cannot be opened.
#[derive(Debug, thiserror::Error)]
pub(crate) enum SocketRefused {
    #[error(
        "the control socket {0} is already in use; stop the other fabricd, or give this one its own api.socket"
    )]
    InUse(PathBuf),
    #[error("{0} exists and is not a socket; move it away, or set api.socket to another path")]
    NotASocket(PathBuf),
    #[error(
        "cannot open the control socket {0}: {1}; set api.socket to a short path in a directory that this user may write"
    )]
    Io(PathBuf, io::Error),
}

/// Removes the socket's file when dropped, unless something else has taken its place.
pub(crate) struct SocketFile {
    path: PathBuf,
    identity: (u64, u64),
}

impl SocketFile {
    /// Whether `path` leads to this very socket, under whatever name.
    pub fn is_at(&self, path: &Path) -> bool {
        identity(path).is_ok_and(|found| found == self.identity)
    }
}

impl Drop for SocketFile {
    fn drop(&mut self) {
        if self.is_at(&self.path) {
            // A file that stays behind is replaced at the next start.
            let _ = fs::remove_file(&self.path);
        }
    }
}

fn identity(path: &Path) -> io::Result<(u64, u64)> {
    fs::symlink_metadata(path).map(|file| (file.dev(), file.ino()))
}

/// Listens at `path`, in place of any socket that a dead daemon left there.
pub(crate) fn bind(path: &Path) -> Result<(UnixListener, SocketFile), SocketRefused> {
    let failed = |error: io::Error| match error.kind() {
        ErrorKind::AddrInUse => SocketRefused::InUse(path.to_owned()),
        _ => SocketRefused::Io(path.to_owned(), error),
    };
    if let Ok(existing) = fs::symlink_metadata(path) {
        if !existing.file_type().is_socket() {
            return Err(SocketRefused::NotASocket(path.to_owned()));
        }
        if is_live(path).map_err(failed)? {
            return Err(SocketRefused::InUse(path.to_owned()));
        }
        fs::remove_file(path).map_err(failed)?;
    } else if let Some(directory) = path.parent() {
        fs::create_dir_all(directory).map_err(failed)?;
    }
    let listener = UnixListener::bind(path).map_err(failed)?;
    let file = SocketFile {
        path: path.to_owned(),
        identity: identity(path).map_err(failed)?,
    };
    // The directory decides who may read; each peer's credentials decide who may change.
    fs::set_permissions(path, Permissions::from_mode(0o666)).map_err(failed)?;
    Ok((listener, file))
}

fn is_live(path: &Path) -> io::Result<bool> {
    let probe = Socket::new(Domain::UNIX, Type::STREAM.nonblocking(), None)?;
    match probe.connect(&SockAddr::unix(path)?) {
        Ok(()) => Ok(true),
        Err(error) if error.kind() == ErrorKind::ConnectionRefused => Ok(false),
        // A stopped daemon's backlog fills up.
        Err(error) if error.kind() == ErrorKind::WouldBlock => Ok(true),
        Err(error) => Err(error),
    }
}
