//! All that a person looks at: text, the live view, an HTML report and a Perfetto timeline.
//!
//! The last two are [sinks](crate::audit::Sink). They run on the observer's thread, so their memory is
//! bounded, and they write their file only once the run is over.

mod gauges;
mod html;
pub(crate) mod live;
mod perfetto;
pub(crate) mod plot;
pub(crate) mod text;

pub(crate) use gauges::Gauges;
pub(crate) use html::Report;
pub(crate) use perfetto::Perfetto;

use crate::{text::printable, topology::Graph};

/// A node's name, printable and short enough that names cannot fill a file.
fn label(graph: &Graph, p: usize) -> String {
    const MAX_CHARS: usize = 60;

    let name = graph.name(p);
    let name = printable(&name);
    match name.char_indices().nth(MAX_CHARS) {
        Some((end, _)) => format!("{}… #{p}", &name[..end]),
        None => name.into(),
    }
}
