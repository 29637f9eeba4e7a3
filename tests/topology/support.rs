//! Ways to load a topology and see what came of it.

use std::cell::RefCell;
use std::path::PathBuf;
use std::sync::Once;
use std::{fs, io};

use unison_rt::topology::{Error, Graph, LoadOptions};

thread_local!(static NOTICES: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) });

struct Notices;

impl io::Write for Notices {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        NOTICES.with_borrow_mut(|notices| notices.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// What `load` returns, and the notices that it gives.
pub(crate) fn noting<T>(load: impl FnOnce() -> T) -> (T, String) {
    // Scoped subscribers race with other threads over tracing's cache of call sites.
    static INSTALL: Once = Once::new();
    INSTALL.call_once(|| {
        tracing_subscriber::fmt().with_writer(|| Notices).with_ansi(false).without_time().init()
    });
    NOTICES.take();
    (load(), String::from_utf8(NOTICES.take()).unwrap())
}

pub(crate) fn options(set: impl FnOnce(&mut LoadOptions)) -> LoadOptions {
    let mut options = LoadOptions::default();
    set(&mut options);
    options
}

pub(crate) fn load(spec: &str) -> Result<Graph, Error> {
    noting(|| Graph::load(spec, &LoadOptions::default())).0
}

pub(crate) fn try_parse(text: &str) -> (Result<Graph, Error>, String) {
    noting(|| Graph::parse(text, &LoadOptions::default()))
}

#[track_caller]
pub(crate) fn parse(text: &str) -> Graph {
    match try_parse(text).0 {
        Ok(graph) => graph,
        Err(error) => panic!("{error}\nin {text}"),
    }
}

pub(crate) fn names(graph: &Graph) -> Vec<String> {
    (0..graph.node_count()).map(|p| graph.name(p).into_owned()).collect()
}

/// The edges by name and then the isolated nodes, as `a-b b-c d`.
pub(crate) fn sketch(graph: &Graph) -> String {
    let edges = graph.edges().map(|(a, b)| format!("{}-{}", graph.name(a), graph.name(b)));
    let isolated = (0..graph.node_count()).filter(|&p| graph.neighbors(p).is_empty());
    edges.chain(isolated.map(|p| graph.name(p).into_owned())).collect::<Vec<_>>().join(" ")
}

#[track_caller]
pub(crate) fn assert_reads(text: &str, expected: &str) {
    assert_eq!(sketch(&parse(text)), expected, "in {text}");
}

#[track_caller]
pub(crate) fn assert_says(text: &str, notice: &str) {
    let notices = try_parse(text).1;
    assert!(notices.contains(notice), "{notices:?} lacks {notice:?}");
}

#[track_caller]
pub(crate) fn assert_refused(text: &str, reason: &str) {
    match try_parse(text).0 {
        Ok(graph) => panic!("read as {}", sketch(&graph)),
        Err(error) => assert!(error.to_string().contains(reason), "{error} lacks {reason:?}"),
    }
}

/// The same four nodes in each format: the extension and the text.
pub(crate) fn fixtures() -> Vec<(&'static str, String)> {
    let read = |extension| {
        let path: PathBuf =
            [env!("CARGO_MANIFEST_DIR"), "tests/fixtures/topologies/alps"].iter().collect();
        (extension, fs::read_to_string(path.with_extension(extension)).unwrap())
    };
    [
        "dot",
        "gml",
        "graphml",
        "json",
        "csv",
        "txt",
        "col",
        "mtx",
        "adjlist",
        "cyjs",
        "adjacency.json",
        "g6",
        "s6",
    ]
    .map(read)
    .into()
}
