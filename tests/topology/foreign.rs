//! What is no edge list, though it splits into rows as one does, is refused by name.

use std::fs;

use unison_rt::topology::{Format, Graph};

use crate::support::{
    assert_reads, assert_refused, assert_says, load, noting, options, sketch, try_parse,
};

#[test]
fn other_formats_are_told_by_their_content() {
    for (text, name) in [
        ("a pp b\nb pp c d\n", "SIF"),
        ("1\tlikes\t2\n2\tlikes\t3\n", "SIF"),
        ("1 ash\n2 elm\n#\n1 2\n", "TGF"),
        ("# a\nb 2\nc 1\n# b\nc 4\n", "LGL"),
        ("% a ring\n4 4\n2 4\n1 3\n2 4\n3 1\n", "METIS"),
        ("3 2 001\n2 7\n1 7 3 9\n2 9\n", "METIS"),
        ("3 2\n0 10 20\n1 30 40\n2 50 60\n0 1 5\n1 2 5\n", "Inet"),
        ("Topology: ( 2 Nodes, 1 Edges )\nModel ( 1 ): 2 10\n", "BRITE"),
        ("?SNDlib native format; type: network\n", "SNDlib"),
        ("7 @Oslo,+Norway + bb (1) -> <8> =r7 r0\n", "Rocketfuel"),
        ("a 2\nb {}\nc {}\nb 0\nc 0\n", "multiline adjacency list"),
        ("[(0, 1), (1, 2)]\n", "Python"),
        ("{0: [1], 1: [0]}\n", "Python"),
        ("graph LR\n a --> b\n", "Mermaid"),
        ("# Mine\ntopology = \"ring:8\"\nseed = 1\n", "give a scenario to --config"),
        ("{\"format\":\"unison-rt-trace\",\"nodes\":[1,2],\"edges\":[[0,1]]}\n{}", "`replay`"),
    ] {
        assert_refused(text, name);
    }
}

#[test]
fn another_format_s_extension_is_believed_unless_a_format_is_given() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("net.SIF");
    fs::write(&path, "a b\n").unwrap();
    let path = path.to_str().unwrap();
    assert!(load(path).unwrap_err().to_string().contains("SIF, which is not supported"));
    let forced = options(|options| options.format = Some(Format::EdgeList));
    assert_eq!(sketch(&Graph::load(path, &forced).unwrap()), "a-b");
}

#[test]
fn rows_that_speak_against_their_reading_are_shown_and_can_be_forced() {
    for (text, cause) in [
        ("0 1.5 2\n1.5 0 3\n2 3 0\n", "adjacency matrix"),
        ("0,5,2,\n5,0,3,\n2,3,0,\n", "adjacency matrix"),
        ("0 5 2 \n5 0 3 \n2 3 0 \n", "adjacency matrix"),
        ("a,b,c\n0,5,2\n0,0,3\n0,0,0\n", "adjacency matrix"),
        (",0,1\n0,0,4\n1,4,0\n", "adjacency matrix"),
        ("2 -1 0 -1\n-1 2 -1 0\n0 -1 2 -1\n-1 0 -1 2\n", "adjacency matrix"),
        ("0 1 2 3\n1 2\n2 3\n", "--format adjlist"),
        ("1 2 4\n2 1 3\n3 2 4\n4 3 1\n", "--format adjlist"),
        ("0 1 2\n1 3 4\n2 5 6\n", "--format adjlist"),
        ("New York Reno {}\nReno Waco {}\n", "names with spaces"),
        ("source target\nAnn Lee Bo Ray\nBo Ray Ann Lee\n", "names with spaces"),
        ("L1,a,b\nL2,b,c\n", "--columns 2,3"),
        ("link 1 2\nlink 2 3\nlink 3 4\nlink 4 1\n", "--columns 2,3"),
        ("Circuit,X,Y\n1,1,2\n2,2,3\n3,3,1\n", "--columns 2,3"),
        ("1 0.5\n2 0.7\n", "looks like a weight"),
        ("roses red\nviolets blue\nsugar sweet\nand you\n", "no end is in two rows"),
    ] {
        assert_refused(text, cause);
        assert_refused(text, "The first row splits into `");
        let forced = options(|options| options.format = Some(Format::EdgeList));
        assert!(noting(|| Graph::parse(text, &forced)).0.is_ok(), "{text}");
    }
}

#[test]
fn a_slight_doubt_refuses_only_a_graph_that_falls_apart() {
    let connected = "a b spare link\nb c\n";
    assert_reads(connected, "a-b b-c");
    assert_says(connected, "The first row splits into `a` `b` `spare` `link`");
    assert_refused("a b spare link\nb c\nx y\n", "more than two nodes");
}

#[test]
fn an_edge_index_on_its_side_is_named() {
    let long = |format: fn(usize) -> String| {
        let row = |shift: usize| {
            Vec::from_iter((0..1500).map(|p| format((7 * p + shift) % 1500))).join(" ")
        };
        format!("{}\n{}\n", row(0), row(1))
    };
    let long = [long(|p| p.to_string()), long(|p| format!("{:.18e}", p as f64))];
    for text in
        [&long[0], &long[1], "0,1,1,2,2,3\n1,0,2,1,3,2\n", "0 1 1 2 3\n1 2 3 3 0\n.5 1 2 2 1\n"]
    {
        assert_refused(text, "edge index");
    }
    assert_says("0 1 2\n1 2 0\n", "edge index");
    for weighted in ["0 1 1\n1 2 1\n", "0 1 5 1990\n1 2 7 1991\n"] {
        assert!(!try_parse(weighted).1.contains("edge index"));
    }
}

#[test]
fn the_weighted_neighbours_of_one_hub_are_named_as_lgl() {
    assert_refused("# hub\na 1.5\nb 2\n", "LGL");
    assert_refused("# 0\n1 7\n2 8\n3 8\n", "LGL");
    for text in ["# hub\na 1\nb 1\nc 1\n", "# 0\n1 3\n2 3\n3 3\n", "# hub\n1 5\n2 5\n"] {
        assert_says(text, "LGL");
    }
    assert_eq!(try_parse("# ring\n0 1\n1 2\n2 3\n3 0\n").1, "");
}

#[test]
fn a_terminal_s_colours_are_no_part_of_a_name() {
    let adjacency = options(|options| options.format = Some(Format::AdjacencyList));
    let (graph, notices) =
        noting(|| Graph::parse("0 1 2\n\x1b[32m1 2\x1b(B\x1b[m\n2\n", &adjacency));
    assert_eq!(sketch(&graph.unwrap()), "0-1 0-2 1-2");
    assert!(notices.contains("colour codes"));
    assert_reads("a b\n\x1b[01;31m\x1b[Kb\x1b[m\x1b[K c\n", "a-b b-c");
    assert_reads("graph { \"\x1b[1ma\" -- b }", "\x1b[1ma-b");
}
