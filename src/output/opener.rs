//! Keeps a command's outputs off its inputs, and off each other.

use std::{
    fs::{self, Metadata},
    io,
    path::{Path, PathBuf},
    sync::{Arc, OnceLock},
};

use super::{draft::destination, file::Output};
use crate::Error;

/// Opens a command's outputs. A write to one that fails does not end the run, whose result is
/// worth more than the file: [`Opener::finish`] reports it afterwards.
#[derive(Debug)]
pub(crate) struct Opener {
    taken: Vec<Identity>,
    failure: Arc<OnceLock<PathBuf>>,
}

impl Opener {
    /// No output may be one of `inputs`, in which `-` is standard input, or the file that standard
    /// output goes to.
    pub(crate) fn new(inputs: &[Option<&Path>]) -> Self {
        let identify = |path: &&Path| match path.to_str() {
            Some("-") => Identity::of_stream(io::stdin()),
            _ => Identity::of_file(path, &fs::metadata(path).ok()?),
        };
        let inputs = inputs.iter().flatten().filter_map(identify);
        let taken = inputs.chain(Identity::of_stream(io::stdout())).collect();
        Self { taken, failure: Arc::default() }
    }

    pub(crate) fn open(&mut self, path: &Path) -> Result<Output, Error> {
        self.claim(path)?;
        Ok(Output::open(path)?.noting(Arc::clone(&self.failure)))
    }

    /// Guards an output that is opened later, if at all.
    pub(crate) fn claim(&mut self, path: &Path) -> Result<(), Error> {
        if path == Path::new("-") {
            return Err(Error::Input("standard output is for the summary; name a file".into()));
        }
        let identity = match fs::metadata(path) {
            Ok(metadata) => Identity::of_file(path, &metadata),
            Err(_) => destination(path).map(Identity::Path),
        };
        if identity.as_ref().is_some_and(|identity| self.taken.contains(identity)) {
            return Err(Error::Input(format!(
                "{} is already an input or output of this command; choose another name",
                path.display()
            )));
        }
        self.taken.extend(identity);
        Ok(())
    }

    /// An error if a write to one of the outputs has failed.
    pub(crate) fn finish(self) -> Result<(), Error> {
        match self.failure.get() {
            Some(path) => Err(Error::Machine(format!("cannot write {}", path.display()))),
            None => Ok(()),
        }
    }
}

/// What all names of one file share. Devices and pipes have none: they may be used twice.
#[derive(Debug, PartialEq, Eq)]
enum Identity {
    #[cfg(unix)]
    Inode {
        device: u64,
        number: u64,
    },
    Path(PathBuf),
}

#[cfg(unix)]
impl Identity {
    fn of_file(_: &Path, metadata: &Metadata) -> Option<Self> {
        use std::os::unix::fs::MetadataExt;

        metadata.is_file().then(|| Self::Inode { device: metadata.dev(), number: metadata.ino() })
    }

    fn of_stream(stream: impl std::os::fd::AsFd) -> Option<Self> {
        let file = fs::File::from(stream.as_fd().try_clone_to_owned().ok()?);
        Self::of_file(Path::new("-"), &file.metadata().ok()?)
    }
}

#[cfg(not(unix))]
impl Identity {
    fn of_file(path: &Path, metadata: &Metadata) -> Option<Self> {
        destination(path).filter(|_| metadata.is_file()).map(Self::Path)
    }

    fn of_stream<S>(_: S) -> Option<Self> {
        None
    }
}
