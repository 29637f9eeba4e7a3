//! All that a person looks at: text, the live view, an HTML report and a Perfetto timeline.
//!
//! The last three follow a run as it goes. They see it as a `scene` of plain data, which `adapter`
//! makes from the audit, so they serve any algorithm.

#[cfg(feature = "views")]
mod adapter;
#[cfg(feature = "views")]
mod configuration;
#[cfg(feature = "views")]
mod following;
#[cfg(feature = "views")]
mod html;
#[cfg(feature = "views")]
mod library;
#[cfg(feature = "cli")]
pub(crate) mod live;
#[cfg(feature = "views")]
mod map;
#[cfg(feature = "views")]
mod perfetto;
#[cfg(feature = "cli")]
pub(crate) mod plot;
#[cfg(feature = "views")]
mod scene;
#[cfg(feature = "cli")]
pub(crate) mod score;
#[cfg(feature = "cli")]
pub(crate) mod stress;
pub(crate) mod text;

#[cfg(feature = "cli")]
pub(crate) use html::ReportFile;
#[cfg(feature = "views")]
pub(crate) use {adapter::Adapter, following::Views};
