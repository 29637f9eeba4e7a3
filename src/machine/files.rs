//! The small text files in which the kernel describes itself. Any of them may be missing.

use std::{
    fs::{self, File},
    io::Read,
    path::{Path, PathBuf},
    str::FromStr,
};

/// More than the kernel writes in any file that we read.
const SIZE_LIMIT: u64 = 64 << 20;

/// A file's text, without the newline or NUL at its end.
pub(super) fn read(path: impl AsRef<Path>) -> Option<String> {
    let mut bytes = Vec::new();
    File::open(path).ok()?.take(SIZE_LIMIT).read_to_end(&mut bytes).ok()?;
    Some(String::from_utf8_lossy(&bytes).trim_end_matches(['\0', '\n', '\r', ' ']).into())
}

pub(super) fn number<T: FromStr>(path: impl AsRef<Path>) -> Option<T> {
    read(path)?.parse().ok()
}

/// The number after `key` in a file such as `/proc/self/status`.
pub(super) fn field(text: &str, key: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}

/// The bytes after `key` in a file that counts in KiB, such as `/proc/meminfo`.
pub(super) fn size_field(path: impl AsRef<Path>, key: &str) -> Option<u64> {
    Some(field(&read(path)?, key)? << 10)
}

/// The entries of `folder` that are named `prefix` and a number, such as `cpu12`, by that number.
pub(super) fn numbered(folder: impl AsRef<Path>, prefix: &str) -> Vec<(usize, PathBuf)> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut found: Vec<_> = entries
        .filter_map(|entry| {
            Some((entry.file_name().to_str()?.strip_prefix(prefix)?.parse().ok()?, entry.path()))
        })
        .collect();
    found.sort();
    found
}

/// A folder with these files.
#[cfg(test)]
pub(super) fn made_up(files: &[(&str, &str)]) -> tempfile::TempDir {
    let root = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = root.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    root
}
