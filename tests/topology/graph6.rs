//! nauty's graph6, sparse6 and digraph6.

use crate::support::{assert_reads, assert_refused, parse};

/// The codes are the examples in nauty's description of the formats.
#[test]
fn the_three_codes_read_with_or_without_a_header() {
    assert_reads("DQc\n", "0-2 0-4 1-3 3-4");
    assert_reads(">>sparse6<<:Fa@x^\n", "0-1 0-2 1-2 5-6 3 4");
    assert_reads(">A remark\n&DI?AO?\n>Z 1 graph\n", "0-2 0-4 1-3 3-4");
}

#[test]
fn sizes_past_62_take_four_characters() {
    let complete = parse(&format!("~?@?{}", "~".repeat(64 * 63 / 2 / 6)));
    assert_eq!((complete.node_count(), complete.edge_count()), (64, 2016));
}

#[test]
fn a_damaged_code_and_a_second_graph_are_refused() {
    assert_refused(">>graph6<<DQ\n", "5 nodes need 2 more characters, not 1");
    assert_refused(">>graph6<<D 1\n", "from `?` to `~`");
    assert_refused("Bw\nBW\n", "holds 2 graphs; `verify` checks each");
}
