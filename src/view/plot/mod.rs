//! Plots: plain data in, SVG out.

mod axis;
mod lines;
mod style;

pub(crate) use lines::{Plot, Sample};
pub(crate) use style::MOST_SERIES;
