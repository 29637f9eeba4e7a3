//! Seeded properties: what is written reads back, and nothing panics a reader.

use std::collections::BTreeSet;
use std::io::Write;
use std::process::{Command, Stdio};

use clap::ValueEnum;
use proptest::collection::{btree_set, vec};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};
use unison_rt::topology::{Format, Graph};

use crate::support::{fixtures, load, names, noting, options, parse};

/// Graphs whose names match `name`, a regular expression.
fn graphs(name: &'static str) -> impl Strategy<Value = Graph> {
    (btree_set(name, 1..12), vec(any::<(Index, Index)>(), 0..30)).prop_map(|(names, ends)| {
        let n = names.len();
        let edges = ends.iter().map(|(a, b)| (a.index(n), b.index(n)));
        Graph::from_edges(n, edges).unwrap().with_names(names.into_iter().collect()).unwrap()
    })
}

fn each_node(graph: &Graph, write: impl Fn(usize, &str) -> String) -> Vec<String> {
    (0..graph.node_count()).map(|p| write(p, &graph.name(p))).collect()
}

fn each_edge(graph: &Graph, write: impl Fn(usize, usize) -> String) -> Vec<String> {
    graph.edges().map(|(a, b)| write(b, a)).collect()
}

fn escaped(name: &str) -> String {
    name.replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;")
}

fn gml(graph: &Graph) -> String {
    let nodes =
        each_node(graph, |p, name| format!("node [ id {p} label \"{}\" ]\n", escaped(name)));
    let edges = each_edge(graph, |a, b| format!("edge [ source {a} target {b} ]\n"));
    format!("graph [\n{}{}]", nodes.concat(), edges.concat())
}

fn graphml(graph: &Graph) -> String {
    let nodes = each_node(graph, |p, name| {
        format!(
            "<node id='n{p}'><data key='k'>{}</data></node>",
            escaped(name).replace('>', "&gt;")
        )
    });
    let edges = each_edge(graph, |a, b| format!("<edge source='n{a}' target='n{b}'/>"));
    format!(
        "<graphml><key id='k' attr.name='label'/><graph>{}{}</graph></graphml>",
        nodes.concat(),
        edges.concat()
    )
}

fn json(graph: &Graph) -> String {
    let id = |p| serde_json::Value::from(graph.name(p));
    let nodes = each_node(graph, |p, _| format!("{{\"id\": {}}}", id(p)));
    let links =
        each_edge(graph, |a, b| format!("{{\"source\": {}, \"target\": {}}}", id(a), id(b)));
    format!("{{\"nodes\": [{}], \"links\": [{}]}}", nodes.join(","), links.join(","))
}

fn adjacency_json(graph: &Graph) -> String {
    let node = |p| serde_json::json!({"id": graph.name(p)});
    let list = |p| Vec::from_iter(graph.neighbors(p).iter().map(|&q| node(q as usize)));
    let (nodes, lists): (Vec<_>, Vec<_>) =
        (0..graph.node_count()).map(|p| (node(p), list(p))).unzip();
    serde_json::json!({"nodes": nodes, "adjacency": lists}).to_string()
}

fn cytoscape(graph: &Graph) -> String {
    let nodes = (0..graph.node_count())
        .map(|p| serde_json::json!({"data": {"id": p.to_string(), "name": graph.name(p)}}));
    let edges = graph.edges().map(|(a, b)| serde_json::json!({"data": {"source": a, "target": b}}));
    serde_json::json!({"elements": {"nodes": Vec::from_iter(nodes), "edges": Vec::from_iter(edges)}}).to_string()
}

/// Each row lists the neighbours above it, which keeps the order of the nodes.
fn adjacency_list(graph: &Graph, separator: &str) -> String {
    let row = |p, name: &str| {
        let above = graph.neighbors(p).iter().map(|&q| q as usize).filter(|&q| q < p);
        above.fold(name.to_owned(), |row, q| row + separator + &graph.name(q)) + "\n"
    };
    format!("#script.py\n# GMT today\n#\n{}", each_node(graph, row).concat())
}

/// The size, and then the bits padded with `pad`, six to a character.
fn six_bits(nodes: usize, bits: impl Iterator<Item = bool>, pad: bool) -> String {
    let bits = Vec::from_iter(bits);
    let digit =
        |bits: &[bool]| (0..6).fold(0, |d, i| 2 * d + u8::from(*bits.get(i).unwrap_or(&pad)));
    [nodes as u8].into_iter().chain(bits.chunks(6).map(digit)).map(|d| char::from(d + 63)).collect()
}

/// A self-loop on each node first keeps the order of the nodes, and the isolated ones.
fn table(graph: &Graph, separator: &str, field: impl Fn(usize) -> String) -> String {
    let row = |a, b| format!("{}{separator}{}\n", field(a), field(b));
    each_node(graph, |p, _| row(p, p)).concat() + &each_edge(graph, row).concat()
}

fn config(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() }
}

const AWKWARD: &str = r#"([a-c0-9 "\\&;#%<>{}+\n\r\t\x00\x1b\u{202e}é東]|&amp;|\\N|node|--){0,6}"#;

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn dot_reads_back_equal_whatever_the_names(graph in graphs(AWKWARD)) {
        prop_assert_eq!(parse(&graph.to_dot()), graph);
    }

    #[test]
    fn the_formats_with_names_read_back_equal(graph in graphs(r#"[a-c0-9"'&;,#<>\[\]é東]{1,4}( [a-c,]{1,2})?"#)) {
        for text in [gml(&graph), graphml(&graph), json(&graph), adjacency_json(&graph), cytoscape(&graph)] {
            prop_assert_eq!(&parse(&text), &graph, "{}", text);
        }
        for separator in [",", ", ", ";", "\t", " "] {
            let rows = table(&graph, separator, |p| format!("\"{}\"", graph.name(p).replace('"', "\"\"")));
            let text = format!("Source{separator}Target\n{rows}");
            prop_assert_eq!(&parse(&text), &graph, "{}", text);
        }
    }

    #[test]
    fn a_bare_edge_list_reads_back_equal(graph in graphs("[a-z]{1,2}|[0-9]{1,2}"), separator in select(&[" ", "\t", ",", ";"][..])) {
        let text = table(&graph, separator, |p| graph.name(p).into_owned());
        let read = noting(|| Graph::parse(&text, &options(|options| options.header = Some(false)))).0;
        prop_assert_eq!(read.unwrap(), graph, "{}", text);
    }

    #[test]
    fn an_adjacency_list_reads_back_equal(graph in graphs("[a-z]{1,2}|[0-9]{1,2}"), separator in select(&[" ", "\t", ",", ";"][..])) {
        let text = adjacency_list(&graph, separator);
        prop_assert_eq!(parse(&text), graph, "{}", text);
    }

    #[test]
    fn nauty_s_codes_read_back_equal(graph in graphs("[a-z]{3}")) {
        let n = graph.node_count();
        let expected = Graph::from_edges(n, graph.edges()).unwrap();
        let has = |(a, b): (usize, usize)| graph.neighbors(a).contains(&(b as u32));
        let triangle = || (0..n).flat_map(|b| (0..b).map(move |a| (a, b)));
        prop_assert_eq!(&parse(&six_bits(n, triangle().map(has), false)), &expected);
        let square = (0..n).flat_map(|a| (0..n).map(move |b| a < b && has((a, b))));
        prop_assert_eq!(&parse(&format!("&{}", six_bits(n, square, false))), &expected);

        // Each edge as a jump to its larger end, and then its smaller. Padding may add a self-loop.
        let width = n.next_power_of_two().ilog2();
        let pair = |x: usize| (0..=width).rev().map(move |bit| x >> bit & 1 == 1);
        let pairs = triangle().filter(|&edge| has(edge)).flat_map(|(a, b)| pair(b).chain(pair(a)));
        prop_assert_eq!(parse(&format!(":{}", six_bits(n, pairs, true))), expected);
    }

    #[test]
    fn the_numbered_formats_read_back_equal(graph in graphs("[a-z]{3}")) {
        let (n, m) = (graph.node_count(), graph.edge_count());
        let lines = |prefix| each_edge(&graph, |a, b| format!("{prefix}{} {}\n", a + 1, b + 1)).concat();
        let expected = graph.clone().with_names((1..=n).map(|id| id.to_string()).collect()).unwrap();
        prop_assert_eq!(&parse(&format!("p edge {n} {m}\n{}", lines("e "))), &expected);
        let matrix = format!("%%MatrixMarket matrix coordinate pattern symmetric\n{n} {n} {m}\n{}", lines(""));
        prop_assert_eq!(parse(&matrix), expected);
    }
}

proptest! {
    #![proptest_config(config(1200))]

    #[test]
    fn a_mutated_file_gives_a_sound_graph_or_a_printable_error(
        (_, text) in select(fixtures()),
        edits in vec((any::<Index>(), 0..8_usize, r#"[\[\]{}<>"'\\&#%,;:=+/*\n\t 0-9é\x1b-]{0,3}"#), 1..5),
    ) {
        let mut chars: Vec<_> = text.chars().collect();
        for (at, length, insert) in edits {
            let at = at.index(chars.len() + 1);
            chars.splice(at..chars.len().min(at + length), insert.chars());
        }
        let text = String::from_iter(chars);
        for format in Format::value_variants().iter().copied().map(Some).chain([None]) {
            match noting(|| Graph::parse(&text, &options(|options| options.format = format))).0 {
                Ok(graph) => prop_assert_eq!(BTreeSet::from_iter(names(&graph)).len(), graph.node_count()),
                Err(error) => prop_assert!(!error.to_string().contains(char::is_control)),
            }
        }
    }
}

#[test]
fn positions_read_back_from_dot() {
    for spec in ["ring:7", "tree:10", "configs/abilene.dot"] {
        let graph = load(spec).unwrap();
        assert_eq!(parse(&graph.to_dot()), graph);
    }
}

#[test]
#[ignore = "needs Graphviz"]
fn graphviz_accepts_our_dot_and_finds_the_same_graph() {
    let long = "é\\".repeat(9000);
    let names = [
        "",
        "node",
        "a\"b",
        "c\\",
        "\\N",
        "&amp;",
        "<b>",
        "%1",
        "two\nlines",
        "\x1b\0",
        "東京",
        &long,
    ];
    let ring = Graph::from_edges(names.len(), (0..names.len()).map(|p| (p, (p + 1) % names.len())))
        .unwrap();
    let graph = ring.with_names(names.map(String::from).into()).unwrap();

    let mut dot = Command::new("dot")
        .arg("-Tcanon")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    dot.stdin.take().unwrap().write_all(graph.to_dot().as_bytes()).unwrap();
    let output = dot.wait_with_output().unwrap();
    assert!(output.status.success());

    // Graphviz writes the graph out in an order of its own.
    let links = |graph: &Graph| -> BTreeSet<_> {
        graph
            .edges()
            .map(|(a, b)| BTreeSet::from([a, b].map(|p| graph.name(p).into_owned())))
            .collect()
    };
    assert_eq!(links(&parse(str::from_utf8(&output.stdout).unwrap())), links(&graph));
}
