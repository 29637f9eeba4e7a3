//! The `machine` command.

use std::path::PathBuf;

use super::console;
use crate::{
    Error,
    machine::Layout,
    summary::Verdict,
    view::{stress::Description, text::Detail},
};

const EXAMPLES: &str = "\
Examples:
  unison-rt machine
  unison-rt machine --sysfs /sys --json";

#[derive(clap::Args, Debug)]
#[command(after_help = EXAMPLES)]
pub(super) struct MachineArgs {
    /// Read a copy of another machine's /sys instead
    #[arg(long, value_name = "DIR")]
    sysfs: Option<PathBuf>,

    /// Print one JSON object, with every CPU
    #[arg(long)]
    json: bool,

    /// List every core, with its SMT siblings
    #[arg(long)]
    details: bool,
}

pub(super) fn run(args: &MachineArgs) -> Result<Verdict, Error> {
    let layout = args.sysfs.as_deref().map_or_else(|| Layout::here().clone(), Layout::read);
    if layout.cpus().is_empty() {
        return Err(match &args.sysfs {
            Some(folder) => Error::Input(format!(
                "{} describes no CPU; give the folder that stands for /sys, and so holds devices/system/cpu",
                folder.display()
            )),
            None => Error::Machine("this system does not describe its CPUs in /sys".into()),
        });
    }
    let description = Description::new(&layout, args.sysfs.is_none());
    let detail = if args.details { Detail::Full } else { Detail::Brief };
    let page = if args.json { console::json(&description) } else { description.text(detail) };
    console::print(&page).map(|()| Verdict::Pass)
}
