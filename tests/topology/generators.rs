//! Generators and their diameters.

use std::collections::HashSet;

use unison_rt::topology::{Graph, Network};

use crate::support::{load, noting, options, sketch};

fn small_specs() -> Vec<String> {
    let mut specs: Vec<_> = (0..8).map(|dimension| format!("hypercube:{dimension}")).collect();
    for name in ["path", "ring", "star", "complete", "tree", "lollipop"] {
        specs.extend((1..70).map(|n| format!("{name}:{n}")));
    }
    for name in ["grid", "torus"] {
        specs.extend((0..49).map(|i| format!("{name}:{}x{}", 1 + i / 7, 1 + i % 7)));
    }
    specs.extend(["torus:17x20", "torus:3x101"].map(String::from));
    specs
}

#[test]
fn closed_forms_and_the_general_search_agree_with_a_search_from_every_node() {
    for spec in small_specs() {
        let network: Network = spec.parse().unwrap();
        let n = network.node_count();
        let truth = (0..n).flat_map(|p| network.distances([p])).max().unwrap();
        let searched = Network::new(Graph::from_edges(n, network.edges()).unwrap()).unwrap();
        assert_eq!((network.diameter(), searched.diameter()), (truth, truth), "{spec}");
        assert!(network.diameter_is_exact() && searched.diameter_is_exact(), "{spec}");
    }
}

#[test]
fn each_generator_makes_its_shape() {
    for (spec, expected) in [
        ("path:3", "0-1 1-2"),
        ("ring:1", "0"),
        ("ring:2", "0-1"),
        ("RING:4", "0-1 0-3 1-2 2-3"),
        ("star:4", "0-1 0-2 0-3"),
        ("complete:3", "0-1 0-2 1-2"),
        ("tree:6", "0-1 0-2 1-3 1-4 2-5"),
        ("grid:2x3", "0-1 0-3 1-2 1-4 2-5 3-4 4-5"),
        ("torus:2x2", "0-1 0-2 1-3 2-3"),
        ("torus:1x4", "0-1 0-3 1-2 2-3"),
        ("hypercube:0", "0"),
        ("hypercube:2", "0-1 0-2 1-3 2-3"),
        ("lollipop:5", "0-1 0-2 1-2 2-3 3-4"),
    ] {
        assert_eq!(sketch(&load(spec).unwrap()), expected, "{spec}");
    }
}

#[test]
fn generated_nodes_are_drawn_apart() {
    for spec in small_specs() {
        let graph = load(&spec).unwrap();
        let places = (0..graph.node_count()).map(|p| graph.position(p).unwrap().map(f64::to_bits));
        assert_eq!(places.collect::<HashSet<_>>().len(), graph.node_count(), "{spec}");
    }
    assert_eq!(load("random:5:2").unwrap().position(0), None);
}

#[test]
fn a_random_graph_is_connected_seeded_and_of_the_degree_asked() {
    for (spec, edges) in [
        ("random:200:4", 400),
        ("random:200:2.5", 250),
        ("random:40:30", 600),
        ("random:40:39", 780),
    ] {
        let make = |seed| Graph::load(spec, &options(|options| options.seed = seed)).unwrap();
        assert_eq!((make(1).edge_count(), make(1).component_sizes().len()), (edges, 1), "{spec}");
        assert_eq!(make(1), make(1));
        assert_eq!(make(1) == make(2), spec == "random:40:39");
    }
}

#[test]
fn an_impossible_degree_gives_the_nearest_graph_and_says_so() {
    for (spec, edges) in [("random:10:0", 9), ("random:5:100", 10), ("random:1:4", 0)] {
        let (graph, notices) = noting(|| Graph::load(spec, &options(|_| ())).unwrap());
        assert_eq!(graph.edge_count(), edges);
        assert!(notices.contains("made the nearest"), "{spec}");
    }
}

#[test]
fn a_mistyped_generator_is_shown_the_right_form() {
    for (spec, advice) in [
        ("ring", "ring:N"),
        ("ring:0", "at least one node"),
        ("ring:-3", "ring:N"),
        ("torus:8", "torus:RxC"),
        ("grid:3x0", "grid:RxC"),
        ("random:10", "random:N:DEGREE"),
        ("random:10:nan", "random:N:DEGREE"),
        ("rign:8", "the generators are path:N, ring:N"),
        ("missing.gml", "missing.gml: cannot read it"),
    ] {
        let error = load(spec).unwrap_err().to_string();
        assert!(error.contains(advice), "{error}");
    }
}
