//! The `examples` command.

use std::{
    fs,
    io::{self, Write},
    path::{Path, PathBuf},
};

use super::console;
use crate::{
    Error,
    output::Output,
    summary::Verdict,
    text::{printable, shell_word},
};

const EXAMPLES: &str = "\
Examples:
  unison-rt examples configs
  unison-rt run --config configs/election.toml";

macro_rules! shipped {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../configs/", $name)))),*]
    };
}

/// The name and the text of each file in `configs`.
const FILES: &[(&str, &str)] = shipped![
    "abilene.dot",
    "deadlock.toml",
    "election.toml",
    "error-wave.toml",
    "fault-storm.toml",
    "no-locks.toml",
    "unfair.toml",
    "campaigns/daemons.toml",
    "campaigns/fleet.toml",
    "campaigns/scaling.toml",
    "campaigns/synchronizer.toml",
    "campaigns/trade-off.toml",
    "campaigns/parallel.sh",
    "campaigns/slurm.sh",
];

#[derive(clap::Args, Debug)]
#[command(after_help = EXAMPLES)]
pub(super) struct ExamplesArgs {
    /// The folder to write them to. A file that is already there is left as it is
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

pub(super) fn run(args: &ExamplesArgs) -> Result<Verdict, Error> {
    let mut lines = Vec::new();
    for (name, text) in FILES {
        let path = args.folder.join(name);
        let shown = path.display();
        if fs::symlink_metadata(&path).is_err() {
            write(&path, text)?;
            lines.push(format!("wrote  {shown}"));
        } else if holds(&path, text) {
            lines.push(format!("found  {shown}"));
        } else {
            lines.push(format!("kept   {shown}, which differs; remove it to get the shipped one"));
        }
    }
    let first = shell_word(&args.folder.join("election.toml").to_string_lossy());
    lines.push(String::new());
    lines.push("Each file says what it shows and how to run it. To begin:".into());
    lines.push(format!("  unison-rt run --config {first}"));
    console::print(&lines.iter().map(|line| format!("{}\n", printable(line))).collect::<String>())?;
    Ok(Verdict::Pass)
}

fn holds(path: &Path, text: &str) -> bool {
    fs::metadata(path).is_ok_and(|file| file.len() == text.len() as u64)
        && fs::read(path).is_ok_and(|bytes| bytes == text.as_bytes())
}

fn write(path: &Path, text: &str) -> Result<(), Error> {
    if let Some(folder) = path.parent() {
        fs::create_dir_all(folder).map_err(|cause| {
            let folder = folder.display();
            Error::Input(format!("cannot make the folder {folder}: {cause}; choose another"))
        })?;
    }
    let mut output = Output::open(path)?;
    output.write(|file| {
        if text.starts_with("#!") {
            make_executable(file.get_ref())?;
        }
        file.write_all(text.as_bytes())
    })?;
    output.flush()
}

/// Lets whoever may read the file run it.
#[cfg(unix)]
fn make_executable(file: &fs::File) -> io::Result<()> {
    use std::os::unix::fs::PermissionsExt;

    let mode = file.metadata()?.permissions().mode();
    file.set_permissions(fs::Permissions::from_mode(mode | (mode & 0o444) >> 2))
}

#[cfg(not(unix))]
fn make_executable(_: &fs::File) -> io::Result<()> {
    Ok(())
}
