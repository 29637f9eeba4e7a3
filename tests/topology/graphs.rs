//! Graphs and networks, wherever they came from.

use unison_rt::topology::{Error, Format, Graph, Network};

use crate::support::{
    assert_refused, assert_says, load, names, noting, options, parse, sketch, try_parse,
};

#[test]
fn loops_are_dropped_and_repeats_merged_with_one_line_saying_so() {
    let (graph, notices) = try_parse("digraph { a -> b [weight=2]; b -> a; a -> b; c -> c }");
    assert_eq!(sketch(&graph.unwrap()), "a-b c");
    assert_eq!(notices.lines().count(), 1);
    assert!(notices.contains("ignored directions, ignored weights and other edge data, dropped 1 self-loop, merged 2 repeated edges"));
    assert_eq!(try_parse("graph { a -- b }").1, "");
}

#[test]
fn parts_that_do_not_fit_the_graph_are_refused() {
    let pair = || Graph::from_edges(2, [(1, 0)]).unwrap();
    assert!(Graph::from_edges(2, [(0, 2)]).is_err());
    assert!(pair().with_names(vec!["a".into()]).is_err());
    assert!(pair().with_positions(vec![None]).is_err());
    assert!(pair().with_positions(vec![None, Some([f64::NAN, 0.0])]).is_err());
    assert!(matches!(Network::new(Graph::from_edges(0, []).unwrap()), Err(Error::Empty)));
}

#[test]
fn distances_are_to_the_nearest_source() {
    let graph = Graph::from_edges(5, [(0, 1), (1, 2), (2, 3)]).unwrap();
    assert_eq!(graph.distances([0, 3]), [0, 1, 1, 0, u32::MAX]);
}

#[test]
fn shown_names_are_all_different() {
    let graph = parse(r#"graph { a [label=X]; b [label=X]; c [label="X (a)"] }"#);
    assert_eq!(names(&graph), ["X (a)'", "X (b)", "X (a)"]);
}

#[test]
fn a_node_is_found_by_name_then_id_then_index() {
    let graph = parse("graph { a [label=b]; b [label=Denver]; c [label=0] }");
    let found = ["b", "Denver", "a", "0", "1"].map(|name| graph.find(name).unwrap());
    assert_eq!(found, [0, 1, 0, 2, 1]);
    assert_eq!(
        graph.find("denv").unwrap_err().to_string(),
        "no node is called `denv`; give a name such as `Denver`, or an index from 0 to 2"
    );
}

#[test]
fn a_disconnected_graph_is_refused_with_its_parts_or_cut_to_the_largest() {
    let text = r#"graph { z; a -- b; c -- d -- e; d [label=D pos="1,2"] }"#;
    let error = Network::new(parse(text)).unwrap_err().to_string();
    assert!(error.contains("3 parts have 3, 2, 1 nodes; pass --largest-component"), "{error}");

    let (part, notices) = noting(|| {
        Graph::parse(text, &options(|options| options.largest_component = true)).unwrap()
    });
    assert_eq!((sketch(&part), part.position(1)), ("c-D D-e".to_owned(), Some([1.0, 2.0])));
    assert!(notices.contains("3 of 6 nodes"));
}

#[test]
fn the_format_option_overrides_the_content() {
    let text = "p edge 2 1\ne 1 2\n";
    let (graph, _) = noting(|| {
        Graph::parse(
            text,
            &options(|options| {
                (options.format, options.header) = (Some(Format::EdgeList), Some(false))
            }),
        )
    });
    assert_eq!(sketch(&graph.unwrap()), "p-edge e-1");
}

#[test]
fn other_formats_do_not_pass_for_edge_lists() {
    assert_refused("*Vertices 2\n1 \"a\"\n2 \"b\"\n*Edges\n1 2\n", "Pajek");
    assert_refused("<?xml version=\"1.0\"?><gexf><graph/></gexf>", "found `gexf`");
    assert_refused("<!DOCTYPE html>\n<html></html>", "web page");
    assert_refused(" \n", "no nodes");
    assert_refused("# nothing\n", "no nodes");
}

#[test]
fn messages_hold_no_terminal_commands() {
    assert_refused("1 2\n\x1b[2J\n", r"`\u{1b}[2J`");
    assert_says("\x1b[2J x\n1 2\n2 3\n", r"`\u{1b}[2J x`");
}

#[test]
fn abilene_has_eleven_cities_on_the_map() {
    let abilene = Network::new(load("configs/abilene.dot").unwrap()).unwrap();
    assert_eq!((abilene.node_count(), abilene.edge_count(), abilene.diameter()), (11, 14, 5));
    assert_eq!(abilene.position(abilene.find("Denver").unwrap()), Some([-104.98, 39.74]));
}
