//! A file that is written beside the one whose place it is to take.

use std::{
    fs::{self, File},
    io,
    path::{Path, PathBuf},
};

use tempfile::{Builder, TempPath};

/// Named `TARGET.XXXXXX.partial`, and removed if it is dropped.
#[derive(Debug)]
pub(super) struct Draft {
    path: TempPath,
    target: PathBuf,
}

impl Draft {
    pub(super) fn begin(target: &Path) -> io::Result<(Self, File)> {
        let name = target.file_name().unwrap_or_default().to_string_lossy();
        // The target's name may be as long as a name can be.
        let prefix = format!("{}.", &name[..name.floor_char_boundary(200)]);
        let (file, path) = Builder::new()
            .prefix(&prefix)
            .suffix(".partial")
            .make_in(folder(target), |path| File::create_new(path))?
            .into_parts();
        if let Ok(old) = fs::metadata(target) {
            // Some file systems have no permissions to set.
            let _ = file.set_permissions(old.permissions());
        }
        Ok((Self { path, target: target.to_owned() }, file))
    }

    /// Whether there is a file that publishing would replace.
    pub(super) fn replaces(&self) -> bool {
        self.target.exists()
    }

    /// Gives the file the target's name.
    pub(super) fn publish(self) -> io::Result<()> {
        // A file that is mounted on its own, or another user's in /tmp, can only be written to.
        self.path.persist(&self.target).or_else(|refused| {
            io::copy(&mut File::open(&refused.path)?, &mut File::create(&self.target)?).map(drop)
        })
    }
}

/// Where a write to `path` ends up, whether or not a file is there yet. `None` if a link leads
/// through a name for an open descriptor, such as `/dev/stderr`, or round in a circle.
pub(super) fn destination(path: &Path) -> Option<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..40 {
        let folder = fs::canonicalize(folder(&path)).ok()?;
        if folder.starts_with("/proc") || folder == Path::new("/dev/fd") {
            return None;
        }
        match fs::read_link(&path) {
            Ok(link) => path = folder.join(link),
            Err(_) => return Some(folder.join(path.file_name()?)),
        }
    }
    None
}

fn folder(file: &Path) -> &Path {
    file.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
