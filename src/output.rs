//! Files that a run writes.

use std::{
    fs::{self, File, OpenOptions},
    io::{self, BufWriter, ErrorKind, Write},
    path::{Path, PathBuf},
};

use crate::Error;

/// An output file, opened before the run so that a bad path costs no time.
///
/// What the file held is kept until the first write, and a new file that is never written is
/// removed: a run that is refused leaves the disk as it was.
#[derive(Debug)]
pub(crate) struct Output {
    path: PathBuf,
    file: BufWriter<File>,
    created: bool,
    written: bool,
}

impl Output {
    pub(crate) fn open(path: &Path) -> Result<Self, Error> {
        let created = fs::symlink_metadata(path).is_err();
        match OpenOptions::new().write(true).create(true).truncate(false).open(path) {
            Ok(file) => Ok(Self {
                path: path.to_owned(),
                file: BufWriter::with_capacity(1 << 16, file),
                created,
                written: false,
            }),
            Err(cause) if is_full(&cause) => Err(failure(path, &cause)),
            Err(cause) => Err(Error::Input(format!(
                "cannot write {}: {cause}; choose a file in a folder that exists and is writable",
                path.display()
            ))),
        }
    }

    /// Lets `write` add to the file.
    pub(crate) fn write(
        &mut self,
        write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
    ) -> Result<(), Error> {
        let written = self.empty_once().and_then(|()| write(&mut self.file));
        written.map_err(|cause| failure(&self.path, &cause))
    }

    /// Hands everything to the OS. Dropping would do so too, but would hide a full disk.
    pub(crate) fn flush(&mut self) -> Result<(), Error> {
        self.write(Write::flush)
    }

    fn empty_once(&mut self) -> io::Result<()> {
        let file = self.file.get_ref();
        if !std::mem::replace(&mut self.written, true) && file.metadata()?.is_file() {
            file.set_len(0)?;
        }
        Ok(())
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        if self.created && !self.written {
            // At worst an empty file stays.
            let _ = fs::remove_file(&self.path);
        }
    }
}

fn is_full(cause: &io::Error) -> bool {
    matches!(cause.kind(), ErrorKind::StorageFull | ErrorKind::QuotaExceeded)
}

fn failure(path: &Path, cause: &io::Error) -> Error {
    let mend = if is_full(cause) { "; free some space or write elsewhere" } else { "" };
    Error::Machine(format!("cannot write {}: {cause}{mend}", path.display()))
}
