//! A file that has no name until it is complete. A run that fails, or is killed by any signal,
//! so leaves nothing behind, and earlier results as they were.

use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use nix::fcntl::{AT_FDCWD, AtFlags, OFlag};
use nix::unistd::linkat;

use crate::sim::Error;

pub struct Draft {
    directory: PathBuf,
    name: String,
    file: File,
}

impl Draft {
    /// The directory is created with the file, if need be.
    pub fn create(directory: &Path, name: &str) -> Result<Self, Error> {
        let existing = directory.ancestors().find(|path| path.exists());
        match nameless_file(existing.unwrap_or(Path::new("."))) {
            Ok(file) => Ok(Self {
                directory: directory.to_owned(),
                name: name.to_owned(),
                file,
            }),
            Err(cause) => Err(Error::Write {
                path: directory.join(name),
                cause,
            }),
        }
    }

    pub fn finish(mut self) -> Result<(), Error> {
        // A link cannot replace a file, and a rename can.
        let interim = self.directory.join(format!("{}.partial", self.name));
        let _ = fs::remove_file(&interim);
        let named = fs::create_dir_all(&self.directory)
            .and_then(|()| self.give_name(&interim))
            .and_then(|()| fs::rename(&interim, self.directory.join(&self.name)));
        named.map_err(|cause| {
            let _ = fs::remove_file(&interim);
            self.error(cause)
        })
    }

    pub(super) fn error(&self, cause: io::Error) -> Error {
        Error::Write {
            path: self.directory.join(&self.name),
            cause,
        }
    }

    fn give_name(&mut self, path: &Path) -> io::Result<()> {
        let open = format!("/proc/self/fd/{}", self.file.as_raw_fd());
        if linkat(AT_FDCWD, &*open, AT_FDCWD, path, AtFlags::AT_SYMLINK_FOLLOW).is_err() {
            self.file.rewind()?;
            io::copy(&mut self.file, &mut File::create(path)?)?;
        }
        Ok(())
    }
}

/// Not every file system has `O_TMPFILE`. On the others the file has to be copied in the end.
fn nameless_file(directory: &Path) -> io::Result<File> {
    let mut options = File::options();
    options
        .read(true)
        .write(true)
        .custom_flags(OFlag::O_TMPFILE.bits());
    options
        .open(directory)
        .or_else(|_| tempfile::tempfile_in(directory))
}

impl Write for Draft {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

pub fn write_file(directory: &Path, name: &str, text: &str) -> Result<(), Error> {
    let mut draft = Draft::create(directory, name)?;
    draft
        .write_all(text.as_bytes())
        .map_err(|cause| draft.error(cause))?;
    draft.finish()
}

/// A table that is written row by row.
pub struct CsvDraft(csv::Writer<Draft>);

impl CsvDraft {
    pub fn create(
        directory: &Path,
        name: &str,
        header: impl serde::Serialize,
    ) -> Result<Self, Error> {
        let mut builder = csv::WriterBuilder::new();
        builder.has_headers(false).buffer_capacity(1 << 16);
        let mut table = Self(builder.from_writer(Draft::create(directory, name)?));
        table.write(header)?;
        Ok(table)
    }

    pub fn write(&mut self, row: impl serde::Serialize) -> Result<(), Error> {
        let written = self.0.serialize(row);
        written.map_err(|cause| self.0.get_ref().error(cause.into()))
    }

    pub fn finish(mut self) -> Result<(), Error> {
        self.0
            .flush()
            .map_err(|cause| self.0.get_ref().error(cause))?;
        let draft = self.0.into_inner().map_err(drop);
        draft.expect("nothing is left to write").finish()
    }
}
