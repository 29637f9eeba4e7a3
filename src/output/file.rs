//! One output file.

use std::{
    fs::{self, File, OpenOptions},
    io::{self, BufWriter, ErrorKind, Write},
    mem,
    path::{Path, PathBuf},
    sync::{Arc, OnceLock},
};

use super::draft::{Draft, destination};
use crate::Error;

/// An output file, checked before the run so that a bad path costs no time.
///
/// It is written as a [`Draft`], so a run that is refused, fails to write or is killed leaves what
/// the file held. Devices, pipes and files in a read-only folder are written in place.
#[derive(Debug)]
pub(crate) struct Output {
    path: PathBuf,
    state: State,
    /// Where the path is noted on a failure, if it is not to end the run.
    failure: Option<Arc<OnceLock<PathBuf>>>,
}

#[derive(Debug)]
enum State {
    /// Nothing is written yet. The file is the one to write in place if there can be no draft.
    Unwritten(Option<File>),
    Writing(BufWriter<File>, Option<Draft>),
    Failed,
}

impl Output {
    pub(crate) fn open(path: &Path) -> Result<Self, Error> {
        let opened = match OpenOptions::new().write(true).open(path) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => try_creating(path).map(|()| None),
            opened => opened.map(Some),
        };
        match opened {
            Ok(file) => {
                Ok(Self { path: path.to_owned(), state: State::Unwritten(file), failure: None })
            }
            Err(cause) if is_full(&cause) => Err(failure(path, &cause)),
            Err(cause) => Err(Error::Input(format!(
                "cannot write {}: {cause}; choose a file in a folder that exists and is writable",
                path.display()
            ))),
        }
    }

    /// Makes every write succeed: on a failure the path is put in `failure`, and the rest is dropped.
    pub(super) fn noting(self, failure: Arc<OnceLock<PathBuf>>) -> Self {
        Self { failure: Some(failure), ..self }
    }

    /// Lets `write` add to the file.
    pub(crate) fn write(
        &mut self,
        write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
    ) -> Result<(), Error> {
        self.attempt(|file, _| write(file))
    }

    /// Hands what is written so far to the OS, and shows it under the file's name unless that
    /// would replace another. A process that is killed from now on leaves it in one of the two.
    pub(crate) fn checkpoint(&mut self) -> Result<(), Error> {
        self.attempt(|file, draft| {
            file.flush()?;
            draft.take_if(|draft| !draft.replaces()).map_or(Ok(()), Draft::publish)
        })
    }

    /// Declares the file whole, and puts it in its place.
    pub(crate) fn flush(&mut self) -> Result<(), Error> {
        self.attempt(|file, draft| {
            file.flush()?;
            let Some(draft) = draft.take() else { return Ok(()) };
            if draft.replaces() {
                // A network file system may report a full disk only now.
                file.get_ref().sync_data()?;
            }
            draft.publish()
        })
    }

    fn attempt(
        &mut self,
        act: impl FnOnce(&mut BufWriter<File>, &mut Option<Draft>) -> io::Result<()>,
    ) -> Result<(), Error> {
        let done = self.begin().and_then(|()| match &mut self.state {
            State::Writing(file, draft) => act(file, draft),
            _ => Ok(()),
        });
        done.or_else(|cause| self.fail(&cause))
    }

    fn begin(&mut self) -> io::Result<()> {
        let State::Unwritten(existing) = &mut self.state else { return Ok(()) };
        let existing = existing.take();
        let regular = existing.as_ref().map_or(Ok(true), |f| f.metadata().map(|m| m.is_file()))?;
        let draft = destination(&self.path).filter(|_| regular).map(|target| Draft::begin(&target));
        let (draft, file) = match (draft, existing) {
            (Some(Ok((draft, file))), _) => (Some(draft), file),
            (Some(Err(cause)), existing) if existing.is_none() || is_full(&cause) => {
                return Err(cause);
            }
            (_, Some(stream)) if !regular => (None, stream),
            _ => (None, File::create(&self.path)?),
        };
        self.state = State::Writing(BufWriter::with_capacity(1 << 16, file), draft);
        Ok(())
    }

    #[cold]
    fn fail(&mut self, cause: &io::Error) -> Result<(), Error> {
        if let State::Writing(file, _) = mem::replace(&mut self.state, State::Failed) {
            // Dropping it whole would try the buffer again, and could leave a gap in the file.
            drop(file.into_parts());
        }
        let error = failure(&self.path, cause);
        let Some(noted) = &self.failure else { return Err(error) };
        // A run may have days to go, so the user hears of it now.
        tracing::warn!("{error}");
        let _ = noted.set(self.path.clone());
        Ok(())
    }
}

/// Finds out whether a file can be made at `path`, and leaves none.
fn try_creating(path: &Path) -> io::Result<()> {
    OpenOptions::new().append(true).create(true).open(path)?;
    // At worst an empty file stays.
    let _ = destination(path).map(fs::remove_file);
    Ok(())
}

fn is_full(cause: &io::Error) -> bool {
    matches!(cause.kind(), ErrorKind::StorageFull | ErrorKind::QuotaExceeded)
}

fn failure(path: &Path, cause: &io::Error) -> Error {
    let mend = if is_full(cause) { "; free some space or write elsewhere" } else { "" };
    Error::Machine(format!("cannot write {}: {cause}{mend}", path.display()))
}
