//! The `graph` command: a topology's facts.

use super::topology_args::TopologyArgs;
use crate::topology::{Error, Graph, Network};

const EXAMPLES: &str = "\
Examples:
  unison-rt graph abilene
  printf 'L1,Oslo,Bergen\\nL2,Bergen,Bodo\\n' | unison-rt graph - --columns 2,3 --json
  unison-rt graph torus:4x6 --dot | neato -Tsvg > torus.svg";

#[derive(clap::Args, Debug)]
#[command(after_help = EXAMPLES)]
pub(super) struct GraphArgs {
    /// The seed of a random topology
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,

    /// Print the facts as one JSON object
    #[arg(long)]
    json: bool,

    /// Print the graph itself, as Graphviz DOT
    #[arg(long, conflicts_with = "json")]
    dot: bool,

    #[command(flatten)]
    topology: TopologyArgs,
}

/// What to print, with its final newline.
pub(super) fn run(args: &GraphArgs) -> Result<String, Error> {
    let graph = Graph::load(args.topology.spec()?, &args.topology.options(args.seed))?;
    if args.dot {
        return Ok(graph.to_dot());
    }
    let facts = Facts::of(graph)?;
    Ok(if args.json {
        format!("{}\n", serde_json::json!({"schema": 1, "seed": args.seed, "topology": facts}))
    } else {
        facts.table()
    })
}

#[derive(serde::Serialize)]
struct Facts {
    nodes: usize,
    edges: usize,
    components: usize,
    largest_component: usize,
    min_degree: usize,
    max_degree: usize,
    diameter: Option<u32>,
    diameter_is_exact: Option<bool>,
}

impl Facts {
    fn of(graph: Graph) -> Result<Facts, Error> {
        let sizes = graph.component_sizes();
        let degrees = (0..graph.node_count()).map(|p| graph.neighbors(p).len());
        let mut facts = Facts {
            nodes: graph.node_count(),
            edges: graph.edge_count(),
            components: sizes.len(),
            largest_component: sizes.first().copied().unwrap_or(0),
            min_degree: degrees.clone().min().unwrap_or(0),
            max_degree: degrees.max().unwrap_or(0),
            diameter: None,
            diameter_is_exact: None,
        };
        if facts.components == 1 {
            let network = Network::new(graph)?;
            facts.diameter = Some(network.diameter());
            facts.diameter_is_exact = Some(network.diameter_is_exact());
        }
        Ok(facts)
    }

    fn table(&self) -> String {
        let mean = 2.0 * self.edges as f64 / self.nodes as f64;
        let diameter = match (self.diameter, self.diameter_is_exact) {
            (Some(diameter), Some(true)) => diameter.to_string(),
            (Some(bound), _) => format!("at most {bound}"),
            (None, _) => format!(
                "none: disconnected; --largest-component keeps {} of the nodes",
                self.largest_component
            ),
        };
        let rows = [
            ("nodes", self.nodes.to_string()),
            ("edges", self.edges.to_string()),
            ("degree", format!("{} to {}, mean {mean:.2}", self.min_degree, self.max_degree)),
            ("components", self.components.to_string()),
            ("diameter", diameter),
        ];
        rows.map(|(fact, value)| format!("{fact:<12}{value}\n")).concat()
    }
}
