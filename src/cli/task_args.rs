//! The flags of `run` that give the nodes real work.

use std::time::Duration;

use super::values;
use crate::runtime::Options;

#[derive(clap::Args, Debug)]
#[command(next_help_heading = "Tasks")]
pub(super) struct TaskArgs {
    /// About this much real work before each tick, holding no lock; scores the scheduler
    #[arg(long, value_name = "TIME", value_parser = values::pause)]
    task: Option<Duration>,

    /// The memory over which each node's tasks work [default: 4K]
    #[arg(long, value_name = "SIZE", value_parser = values::size)]
    footprint: Option<u64>,

    /// Draw the tasks' lengths from a log-normal distribution, with that mean
    #[arg(long)]
    uneven: bool,
}

impl TaskArgs {
    pub(super) fn apply(&self, options: &mut Options) {
        (options.task, options.uneven) = (self.task.unwrap_or_default(), self.uneven);
        options.footprint = self.footprint.unwrap_or(options.footprint);
        if options.task.is_zero() && (self.uneven || self.footprint.is_some()) {
            tracing::warn!("--footprint and --uneven have no effect without --task");
        }
    }
}
