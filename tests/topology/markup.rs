//! GML, GraphML and node-link JSON: the formats that declare their nodes.

use crate::support::{assert_reads, assert_refused, assert_says, names, parse};

#[test]
fn gml_ids_may_be_strings_negative_or_wide() {
    assert_reads(
        r#"graph [ node [id "a b"] node [id -1] node [id 9007199254740993] node [id 9007199254740992] node [id 07]
           edge [source "a b" target -1] edge [source 9007199254740993 target "7"] ]"#,
        "a b--1 9007199254740993-7 9007199254740992",
    );
}

#[test]
fn a_gml_edge_may_repeat_or_come_before_its_nodes() {
    assert_reads(
        "Creator \"x\"\ngraph\n[ edge [source 2 target 1] node [id 1 label A] node [id 2] edge [target 2 source 1] ]",
        "2-A",
    );
}

#[test]
fn gml_strings_hold_brackets_entities_and_backslashes() {
    let graph = parse(
        r##"graph [ # a comment ]
        node [id 1 label "a ] [ # b"] node [id 2 label "S&#227;o &amp; &eacute;"] node [id 3 label "say \"hi\""]
        node [label "C:\" id 4 note "x"] node [id 5 fill #FFCC00 label twin] node [id 6 label "twin" more [id 9]] ]"##,
    );
    assert_eq!(
        names(&graph),
        ["a ] [ # b", "São & é", "say \"hi\"", "C:\\", "twin (5)", "twin (6)"]
    );
}

#[test]
fn faulty_gml_is_refused_at_the_fault() {
    assert_refused(
        "graph [\n node [id 1]\n edge [source 1 target 2] ]",
        "line 3, column 17: an edge ends at `2`",
    );
    assert_refused(
        "graph [\n node [id 1]\n node [id 1] ]",
        "line 3, column 2: two nodes have the id `1`",
    );
    assert_refused("graph [ node [id 1] edge [source 1] ]", "needs a `source` and a `target`");
    assert_refused(
        "graph [\n node [id 1\n node [id 2] ]",
        "line 2, column 2: this list is never closed",
    );
    assert_refused("graph [ node [id 1]", "line 1, column 1: this list is never closed");
    assert_refused("graph [ node [id 1 label New York] ]", "a value with spaces needs quotes");
}

#[test]
fn graphml_needs_no_namespace_and_its_groups_are_flattened() {
    assert_reads(
        r#"
        <?xml version="1.0"?><!DOCTYPE graphml SYSTEM "graphml.dtd">
        <graphml><graph><edge source="a" target="g::b"/><node id="a"><data key="x"><node id="not"/></data></node>
        <node id="g"><graph><node id="g::b"/></graph></node></graph></graphml>"#,
        "a-g::b g",
    );
}

#[test]
fn faulty_graphml_is_refused_at_the_fault() {
    let within = |body: &str| format!("<graphml><graph>\n{body}</graph></graphml>");
    assert_refused(
        &within(r#"<node id="a"/><edge source="a" target="b"/>"#),
        "line 2, column 15: an edge ends at `b`",
    );
    assert_refused(&within("<node/>"), "line 2, column 1: this node has no `id`");
    assert_refused(&within("<hyperedge/>"), "hyperedge");
    assert_refused(&within("<node id=a/>"), "line 2, column 10: malformed XML");
    assert_refused("<graphml><graph>\n<node id='a'/>", "line 2, column 15: the XML stops short");
}

#[test]
fn json_ends_are_ids_positions_or_names() {
    let reads = |nodes: &str, link: &str, expected| {
        assert_reads(&format!(r#"{{"nodes": [{nodes}], "links": [{link}]}}"#), expected);
        assert_reads(&format!(r#"{{"edges": [{link}], "nodes": [{nodes}]}}"#), expected);
    };
    let (named, one_zero) = (r#"{"name": "a"}, {"name": "b"}"#, r#"{"source": 1, "target": 0}"#);
    reads(named, one_zero, "a-b");
    reads(named, r#"{"source": "a", "target": "b"}"#, "a-b");
    reads(r#"{"id": "a"}, {"id": "b"}"#, one_zero, "a-b");
    reads(r#"{"id": 1}, {"id": 2}, {"id": 3}"#, one_zero, "1-2 3");
    reads(r#"{"id": 2}, {"id": 1}, {"id": 0}"#, one_zero, "1-0 2");
    reads(
        r#"{"id": [0, 1]}, {"id": [0, 2]}"#,
        r#"{"source": [0, 1], "target": [0, 2]}"#,
        "(0, 1)-(0, 2)",
    );
    reads(r#""a", "b""#, r#"["a", "b"]"#, "a-b");
    reads(
        r#"{"id": "NaN", "x": NaN}, {"id": 1.0}"#,
        r#"{"source": {"id": "NaN"}, "target": 1, "w": -Infinity}"#,
        "NaN-1",
    );
}

#[test]
fn json_ends_that_could_be_either_are_remarked_on() {
    let link = r#""links": [{"source": 0, "target": 1}]"#;
    assert_says(&format!(r#"{{"nodes": [2, 1, 0], {link}}}"#), "for ids, not for positions");
    assert_says(
        &format!(r#"{{"nodes": [1, 2, 3], {link}}}"#),
        "for positions in `nodes`, not for ids",
    );
}

#[test]
fn faulty_json_is_refused_at_the_fault() {
    assert_refused(
        "{\"nodes\": [\"a\"],\n\"links\": [[\"a\", \"b\"]]}",
        "line 2, column 21: an edge ends at `b`",
    );
    assert_refused("{\"nodes\": [1, 1], \"links\": []}", "two nodes have the id `1`");
    assert_refused("{\"nodes\": [1], \"arcs\": [[]]}", "`links` or `edges`");
    assert_refused("{\"nodes\": [1,\n]}", "line 2, column 1: bad JSON");
}

#[test]
fn positions_come_from_each_tool_with_y_up() {
    for text in [
        r#"graph { a [pos="3,-4!"] }"#,
        "graph [ node [id 1 Longitude 3 Latitude -4.0 x 9 y 9] ]",
        "graph [ node [id 1 graphics [x 3 y -4]] ]",
        "Creator \"yFiles\" graph [ node [id 1 graphics [x 3 y 4]] ]",
        r#"<graphml xmlns:y="y"><graph><node id="a"><data><y:Geometry x="3" y="4"/></data></node></graph></graphml>"#,
        r#"{"nodes": [{"id": 1, "pos": [3, -4]}], "links": []}"#,
    ] {
        assert_eq!(parse(text).position(0), Some([3.0, -4.0]), "{text}");
    }
}

#[test]
fn adjacency_json_has_a_list_of_neighbours_for_each_node() {
    let nodes = r#""nodes": [{"id": 2}, {"id": [0, 1]}, {"id": 0}]"#;
    let with = |lists: &str| format!(r#"{{"adjacency": {lists}, {nodes}}}"#);
    assert_reads(&with(r#"[[{"id": [0, 1]}], [{"id": 2, "key": 0}], []]"#), "2-(0, 1) 0");
    assert_refused(&with(r#"[[{"id": 7}]]"#), "an edge ends at `7`");
    assert_refused(&with(r#"[[], [], [], [{"id": 2}]]"#), "more lists than");
    assert_refused(&with("[[0, 0, 0], [0, 0, 0], [0, 0, 0]]"), "expected a neighbour");
}

#[test]
fn cytoscape_s_edges_go_by_id_in_each_of_its_layouts() {
    let nodes =
        r#"{"data": {"id": "2"}}, {"data": {"id": "0", "name": "b"}}, {"data": {"id": "1"}}"#;
    // NetworkX writes these ends as numbers, which are still no positions.
    let edge = r#"{"data": {"id": "e", "source": 0, "target": 2}}"#;
    for text in [
        format!(r#"{{"data": [], "elements": {{"edges": [{edge}], "nodes": [{nodes}]}}}}"#),
        format!(r#"{{"elements": [{edge}, {nodes}]}}"#),
        format!(r#"{{"nodes": [{nodes}], "edges": [{edge}]}}"#),
        format!("[{nodes}, {edge}]"),
    ] {
        assert_reads(&text, "2-b 1");
    }
    let placed = parse(r#"[{"data": {"id": "a"}, "position": {"x": 1, "y": 2}}]"#);
    assert_eq!(placed.position(0), Some([1.0, -2.0]));
    assert_refused("[[0, 1, 1], [1, 0, 0], [1, 0, 0]]", "Cytoscape's `elements`");
}
