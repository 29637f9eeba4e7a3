//! DIMACS and Matrix Market: the formats that number their nodes.

use crate::support::{assert_reads, assert_refused, assert_says};

#[test]
fn dimacs_counts_isolated_nodes_in_each_dialect() {
    assert_reads("c x\no 2\np edge 3 1\nn 1 5\ne 2 1\n", "1-2 3");
    assert_reads("p sp 3 2\na 1 2 7\na 2 1 7\n", "1-2 3");
    assert_reads("p tw 3 1\n1 2\n", "1-2 3");
}

#[test]
fn faulty_dimacs_is_refused_or_remarked_on() {
    assert_refused(
        "p edge 2 1\ne 1 3\n",
        "line 2, column 5: expected a node from 1 to 2, found `3`",
    );
    assert_refused("p edge 2 1\ne 0 1\n", "found `0`");
    assert_refused("e 1 2\ne 2 3\ne 3 4\n", "expected `p edge NODES EDGES`");
    assert_refused("p cnf 2 1\n1 2 0\n", "a graph problem");
    assert_says("p edge 4 3\ne 1 2\n", "promises 3 edges but the file lists 1");
}

#[test]
fn a_matrix_may_be_sparse_or_dense() {
    assert_reads("%MatrixMarket matrix coordinate real symmetric\n% x\n3 3 1\n2 1 .5\n", "1-2 3");
    assert_reads("%%MatrixMarket matrix array real general\n2 2\n0\n0\n1\n0\n", "1-2");
    assert_reads("%%MatrixMarket matrix array real symmetric\n3 3\n0\n0\n1\n0\n1\n0\n", "1-3 2-3");
}

#[test]
fn a_matrix_that_is_oblong_or_cut_short_is_refused() {
    let banner = "%%MatrixMarket matrix coordinate pattern general";
    assert_refused(&format!("{banner}\n2 3 1\n1 3\n"), "square");
    assert_refused(&format!("{banner}\n3 3 2\n1 3\n"), "promises 2 entries but the file lists 1");
}
