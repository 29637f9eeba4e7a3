//! The cost of reading a topology file, in each format.

use std::{fs, time::Instant};

use serde_json::{Value, json};
use unison_rt::topology::{Graph, LoadOptions};

pub(crate) const FORMATS: [&str; 7] = ["dot", "gml", "graphml", "csv", "json", "dimacs", "mtx"];

/// Writes a binary tree of `n` nodes, and gives the file's path.
pub(crate) fn write(format: &str, n: usize) -> String {
    let problem = format!("p edge {n} {}\n", n - 1);
    let size = format!("{n} {n} {}\n", n - 1);
    // The head, a node, what lies between, an edge and the tail. `A` and `B` are nodes' numbers.
    let [head, node, middle, edge, tail] = match format {
        "dot" => ["graph {\n", "", "", "nA -- nB\n", "}"],
        "gml" => ["graph [\n", "node [ id A ]\n", "", "edge [ source A target B ]\n", "]"],
        "graphml" => [
            "<graphml><graph>\n",
            "<node id='A'/>\n",
            "",
            "<edge source='A' target='B'/>\n",
            "</graph></graphml>",
        ],
        "csv" => ["source,target\n", "", "", "nA,nB\n", ""],
        "json" => {
            [r#"{"nodes":["#, r#"{"id":A},"#, r#"],"links":["#, r#"{"source":A,"target":B},"#, "]}"]
        }
        "dimacs" => [&problem, "", "", "e A B\n", ""],
        _ => {
            let banner = "%%MatrixMarket matrix coordinate pattern symmetric\n";
            [banner, "", &size, "A B\n", ""]
        }
    };
    let lines = |template: &str, first| {
        let fill =
            |a: usize| template.replace('A', &a.to_string()).replace('B', &(a / 2).to_string());
        (first..=n).map(fill).collect::<String>().trim_end_matches(',').to_owned()
    };
    let path = format!("{}/tree.{format}", env!("CARGO_TARGET_TMPDIR"));
    fs::write(&path, [head, &lines(node, 1), middle, &lines(edge, 2), tail].concat()).unwrap();
    path
}

/// The seconds that reading takes, and on Linux the KiB by which it raises the peak resident size.
pub(crate) fn read(path: &str) -> Value {
    let (before, began) = (peak_resident(), Instant::now());
    let graph = Graph::load(path, &LoadOptions::default()).unwrap();
    let seconds = began.elapsed().as_secs_f64();
    assert_eq!(graph.edge_count() + 1, graph.node_count());
    json!({"value": seconds, "kib": peak_resident().zip(before).map(|(after, before)| after - before)})
}

fn peak_resident() -> Option<u64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()
}
