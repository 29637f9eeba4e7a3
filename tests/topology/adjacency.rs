//! Adjacency lists.

use unison_rt::topology::{Format, Graph};

use crate::support::{assert_reads, assert_refused, noting, options, sketch};

const NETWORKX: &str = "#-c\n# GMT Mon Jan  5 10:00:00 2026\n# \n";

fn read(text: &str) -> Graph {
    let options = options(|options| options.format = Some(Format::AdjacencyList));
    noting(|| Graph::parse(text, &options)).0.unwrap()
}

#[test]
fn a_row_is_a_node_and_its_neighbours() {
    for text in [
        "a b c\nb\nc\nd\n",
        "a,b,c\nb\nc\nd\n",
        "a: b c # the hub\nb: a\nc: a\nd:\n",
        "a: b, c\nb: a\nc: a\nd:\n",
        "a -> b c\nd\n",
    ] {
        assert_eq!(sketch(&read(text)), "a-b a-c d", "{text}");
    }
    assert_eq!(sketch(&read("New York;San Jose\nSan Jose\n")), "New York-San Jose");
    assert_eq!(sketch(&read("(0, 0) (0, 1)\n(0, 1)\n")), "(0, 0)-(0, 1)");
}

#[test]
fn a_hub_keeps_more_neighbours_than_a_table_has_columns() {
    let hub: String = (0..3000).map(|p| format!("{p} ")).collect();
    assert_eq!(read(&hub).edge_count(), 2999);
}

#[test]
fn networkx_s_own_is_known_by_its_comments_and_held_to_a_row_for_each_node() {
    assert_reads(&format!("{NETWORKX}0 1 2\n1\n2\n"), "0-1 0-2");
    assert_refused(&format!("{NETWORKX}San Jose San Diego\nSan Diego\n"), "names have spaces");
    assert_refused(&format!("{NETWORKX}0 1 2\n1\n"), "an edge ends at `2`");
}
