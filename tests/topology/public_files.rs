//! Files from public collections, against the facts that NetworkX and igraph agree on.

use std::fs;

use unison_rt::topology::{Graph, LoadOptions, Network};

use crate::support::{load, noting, options, parse};

const GRAPHS: &str = "../shared/graphs";

#[test]
#[ignore = "needs ../shared"]
fn every_public_file_gives_its_known_facts() {
    for folder in [GRAPHS, "../shared/more-graphs"] {
        check_facts(folder);
    }
}

fn check_facts(folder: &str) {
    let expected = fs::read_to_string(format!("{folder}/expected.tsv")).unwrap();
    let rows: Vec<Vec<_>> = expected.lines().skip(1).map(|row| row.split('\t').collect()).collect();
    assert!(!rows.is_empty());
    for row in rows {
        let path = format!("{folder}/{}", row[0]);
        let whole = load(&path).unwrap();
        let part =
            noting(|| Network::load(&path, &options(|options| options.largest_component = true)))
                .0
                .unwrap();
        let facts = [
            whole.node_count(),
            whole.edge_count(),
            whole.component_sizes().len(),
            part.node_count(),
            part.edge_count(),
            part.diameter() as usize,
        ];
        assert_eq!(facts.map(|fact| fact.to_string()), row[1..7], "{path}");
        assert!(part.diameter_is_exact(), "{path}");
        assert_eq!(parse(&whole.to_dot()), whole, "{path}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn our_abilene_is_the_zoo_s() {
    let [ours, theirs] = ["configs/abilene.dot", &format!("{GRAPHS}/gml/zoo-Abilene.gml")]
        .map(|path| load(path).unwrap());
    assert_eq!(crate::support::sketch(&ours), crate::support::sketch(&theirs));
}

#[test]
#[ignore = "needs ../shared"]
fn other_tools_files_are_read_rightly_or_refused_or_remarked_on() {
    let expected = fs::read_to_string("../shared/misread/expected.tsv").unwrap();
    assert!(expected.lines().count() > 20);
    for row in expected.lines().skip(1) {
        let [file, nodes, edges, want] = row.split('\t').collect::<Vec<_>>()[..] else { panic!() };
        let path = format!("../shared/misread/{file}");
        let (read, notices) = noting(|| Graph::load(&path, &LoadOptions::default()));
        match (want, read) {
            ("notice", Ok(_)) => assert!(notices.contains("pass --"), "{file}: {notices}"),
            ("read or refuse", Err(error)) => assert!(!error.to_string().contains("self-loop")),
            (_, read) => {
                let graph = read.unwrap();
                let counts = [graph.node_count(), graph.edge_count()].map(|n| n.to_string());
                assert_eq!(counts, [nodes, edges], "{file}");
            }
        }
    }
}
