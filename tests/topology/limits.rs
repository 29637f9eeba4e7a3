//! Input past a limit is refused before it is built.

use std::fs::File;

use unison_rt::topology::Limit;

use crate::support::{assert_refused, load, parse};

#[test]
fn an_oversized_generator_is_refused() {
    for (spec, limit) in [
        ("complete:1000000", Limit::Edges),
        ("random:1000000:1000", Limit::Edges),
        ("ring:99999999999999999999999", Limit::Nodes),
        ("torus:4294967296x4294967296", Limit::Nodes),
        ("hypercube:64", Limit::Nodes),
        ("lollipop:18446744073709551615", Limit::Nodes),
    ] {
        assert_eq!(
            load(spec).unwrap_err().to_string(),
            format!("{spec}: past the limit of {limit}")
        );
    }
}

#[test]
fn a_header_s_claim_is_not_trusted() {
    assert_refused("p edge 1000000000000 1\n", "limit of 2000000 nodes");
    assert_refused(":~~~~~~~~\n", "limit of 2000000 nodes");
    assert_refused(">>graph6<<~~~~~~~~\n", "68719476735 nodes need");
    assert_refused("p edge 2 1000000000000\n", "limit of 16000000 edges");
    assert_refused(
        "%%MatrixMarket matrix coordinate\n1000000000000 1000000000000 1\n",
        "limit of 2000000 nodes",
    );
}

#[test]
fn deep_nesting_is_refused() {
    for (start, level) in
        [("graph {", "{"), ("graph [", "a ["), ("<graphml>", "<a b='/>'>"), ("{\"a\":", "[")]
    {
        assert_refused(&format!("{start}{}", level.repeat(100_000)), "100 levels of nesting");
    }
    assert_eq!(
        parse(&format!("graph {{{}a{}}}", "{".repeat(100), "}".repeat(100))).node_count(),
        1
    );
}

#[test]
fn a_small_file_cannot_ask_for_a_vast_graph() {
    let side: String = (0..5000).map(|p| format!("{p} ")).collect();
    assert_refused(&format!("graph {{ {{{side}}} -- {{{side}}} }}"), "limit of 16000000 edges");
    assert_refused("<!DOCTYPE g [<!ENTITY a 'aa'>]><graphml/>", "entity definitions");
}

#[test]
fn an_element_has_only_so_many_attributes() {
    assert_refused(&format!("<graphml {}/>", "a='' ".repeat(2000)), "1000 attributes");
}

#[test]
fn an_oversized_file_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("vast.txt");
    File::create(&path).unwrap().set_len(Limit::Bytes.max() as u64 + 1).unwrap();
    let error = load(path.to_str().unwrap()).unwrap_err().to_string();
    assert!(error.contains("limit of 128 MiB"), "{error}");
}
