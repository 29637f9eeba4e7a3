//! DOT, as Graphviz reads it.

use crate::support::{assert_reads, assert_refused, names, parse};

#[test]
fn edges_join_chains_lists_and_subgraphs() {
    assert_reads("graph { a -- b -- c }", "a-b b-c");
    assert_reads("graph { a -- {b c} }", "a-b a-c");
    assert_reads("graph { a, b -- c, d }", "a-c a-d b-c b-d");
    assert_reads("digraph { {a b} -> subgraph s {c -> {d}} -> e }", "a-c a-d b-c b-d c-d c-e d-e");
    assert_reads("graph { a -- {} -- b }", "a b");
    assert_reads("graph{1--2--.5---3}", "1-2 2-.5 .5--3");
}

#[test]
fn a_subgraph_opened_again_keeps_its_nodes() {
    assert_reads("graph { subgraph s {a} x -- subgraph s {b} }", "a-x x-b");
    assert_reads("graph { subgraph t { subgraph s {a} } x -- subgraph s {b} }", "x-b a");
}

#[test]
fn ports_are_not_nodes() {
    assert_reads(r#"graph { a:p -- b:"q":ne; a:sw -- c }"#, "a-b a-c");
}

#[test]
fn an_id_is_the_same_however_it_is_spelt() {
    assert_reads(
        "graph { ab -- x; \"ab\" -- y; \"a\" /**/ + \"b\" -- z; <ab> -- w; \"a\\\nb\" -- v }",
        "ab-x ab-y ab-z ab-w ab-v",
    );
    assert_reads(
        r#"graph { "node" -- "a\"b" -- "c\\" -- Zürich -- 東京 }"#,
        r#"node-a"b a"b-c\ c\-Zürich Zürich-東京"#,
    );
}

#[test]
fn keywords_come_in_any_case_and_comments_in_three_kinds() {
    assert_reads(
        "# 1 \"x\"\n/* { */ STRICT DiGraph G { // a -> z\n NODE [shape=box] a -> b\n# c\n SubGraph { \"//\" } }",
        "a-b //",
    );
}

#[test]
fn sasa_files_read() {
    let text = "graph ring {\n graph []\n graph [min_deg=1 is_tree=true]\n rankdir=LR\n p1 [algo=\"p.ml\" init=\"i=1\"]\n p2 [algo=\"p.ml\"]\n p1 -- p2 p2 -- p3\n}";
    assert_reads(text, "p1-p2 p2-p3");
}

#[test]
fn labels_are_shown_as_graphviz_shows_them() {
    let graph = parse(
        r#"graph { node [label="\N"]
        a [label=<<b>R</b>&amp;D<br/>lab>]  b [label="two\nlines"]  c [label="\N!"]  d [label=""]
        e [shape=record label="<l> left|right"]  a -- d [label=edge_label] }"#,
    );
    assert_eq!(names(&graph), ["R&D lab", "two lines", "c!", "d", "e"]);
}

#[test]
fn a_fault_is_placed_by_line_and_column() {
    assert_refused(
        "graph {\n  é -- ;\n}",
        "line 2, column 8: expected a node or a subgraph, found `;`",
    );
    assert_refused("graph {\n a -- b\n", "line 1, column 7: this `{` is never closed");
    assert_refused("graph {\n a -- \"b\n}", "line 2, column 7: this string is never closed");
    assert_refused("graph { a /* b }", "line 1, column 11: this comment is never closed");
    assert_refused("graph { a -- node }", "as a name it needs quotes");
    assert_refused("graph { eu-west -- b }", "column 11");
    assert_refused("graph { 10.0.0.1 -- b }", "column 9: `10.0.0.1` starts like a number");
    assert_refused("graph { a } graph { b }", "a second graph");
    assert_refused("graph g\n a -- b }", "expected `{`");
}
