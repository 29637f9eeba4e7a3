//! How long `run` and `simulate` go on.

use std::time::Duration;

use super::values;
use crate::runtime::Options;

#[derive(clap::Args, Debug)]
#[command(next_help_heading = "Length")]
pub(super) struct LengthArgs {
    /// Go on after stabilization until each node has ticked this many more times
    #[arg(long, value_name = "K", default_value_t = Options::default().ticks)]
    pub(super) ticks: u64,

    /// Run for this long instead; a silent algorithm ends when it is silent
    #[arg(long, value_name = "TIME", value_parser = values::span, conflicts_with = "ticks")]
    pub(super) duration: Option<Duration>,
}
