//! A graph as DOT.

use super::Graph;
use crate::text::dot_quote;

impl Graph {
    /// The graph in Graphviz's DOT language. It reads back equal.
    pub fn to_dot(&self) -> String {
        let ids: Vec<_> = (0..self.node_count()).map(|p| dot_quote(&self.name(p))).collect();
        let mut dot = String::from("graph {\n");
        // Listing every node first keeps their order, and keeps the isolated ones.
        for (p, id) in ids.iter().enumerate() {
            let pos = self.position(p).map(|[x, y]| format!(" [pos=\"{x},{y}!\"]"));
            dot.extend(["  ", id, &pos.unwrap_or_default(), ";\n"]);
        }
        for (a, b) in self.edges() {
            dot.extend(["  ", &ids[a], " -- ", &ids[b], ";\n"]);
        }
        dot + "}\n"
    }
}
