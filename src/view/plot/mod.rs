//! Plots: plain data in, SVG out.

mod axis;
mod lines;
mod ratios;
mod style;

pub(crate) use lines::{Curve, Panel, Plot, Sample};
pub(crate) use ratios::ratios;
pub(crate) use style::MOST_SERIES;
