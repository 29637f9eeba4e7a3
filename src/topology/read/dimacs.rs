//! DIMACS: `p edge NODES EDGES`, then `e A B` for each edge.
//!
//! The shortest-path and flow dialects write `a A B WEIGHT`, and PACE's a bare `A B`.

use super::Builder;
use super::lines::{Line, is_whole, lines};
use crate::topology::error::{count, quote};
use crate::topology::{Error, Limit};

/// Whether a problem line comes before anything like an edge, or every line is an `e` line.
pub(super) fn is_marked(text: &str) -> bool {
    let numbers_follow = |mut line: Line| (0..2).all(|_| line.word().is_some_and(is_whole));
    let is_problem = |mut line: Line| {
        matches!(line.word(), Some("p" | "P"))
            && line.word().is_some_and(|kind| !is_whole(kind))
            && numbers_follow(line)
    };
    let is_edge = |mut line: Line| line.word() == Some("e") && numbers_follow(line);
    statements(text).take(3).any(is_problem)
        || statements(text).take(3).map(is_edge).filter(|&is| is).count() == 3
}

fn statements(text: &str) -> impl Iterator<Item = Line<'_>> {
    lines(text, &['c', 'C', '%', '#'])
}

pub(super) fn read(text: &str, builder: &mut Builder) -> Result<(), Error> {
    let mut claimed = None;
    let mut listed = 0;
    for mut line in statements(text) {
        let first = line.peek().unwrap_or_default();
        if !is_whole(first) {
            line.word();
        }
        match first {
            "p" | "P" if claimed.is_some() => {
                Err(Error::invalid("a second `p` line; keep one graph to a file"))
            }
            "p" | "P" => problem(&mut line, builder).map(|edges| claimed = Some(edges)),
            // Weights, coordinates and parameters of nodes, and the known optimum.
            "n" | "v" | "d" | "x" | "o" | "s" => Ok(()),
            _ if claimed.is_none() => {
                Err(Error::invalid("expected `p edge NODES EDGES` before the edges"))
            }
            _ if matches!(first, "e" | "E" | "a" | "A") || is_whole(first) => {
                let (a, b) = line.ends(builder.node_count())?;
                builder.directed |= first.eq_ignore_ascii_case("a");
                builder.weighted |= line.word().is_some();
                listed += 1;
                builder.edge(a, b)
            }
            _ => Err(Error::invalid(format!(
                "expected an edge such as `e 1 2`, found {}",
                quote(first)
            ))),
        }
        .map_err(|error| line.blame(error))?;
    }
    // Some files count an edge once from each end.
    if let Some(claimed) = claimed
        .filter(|&claimed| claimed != listed && claimed != 2 * listed && 2 * claimed != listed)
    {
        tracing::warn!(
            "the `p` line promises {} but the file lists {listed}; check that it is whole",
            count(claimed, "edge")
        );
    }
    Ok(())
}

/// Reads the rest of the problem line, and returns how many edges it promises.
fn problem(line: &mut Line, builder: &mut Builder) -> Result<usize, Error> {
    line.expect("a graph problem such as `edge`", |kind| (!kind.ends_with("cnf")).then_some(()))?;
    let nodes = line.count("the number of nodes")?;
    let edges = line.count("the number of edges")?;
    builder.number_nodes(1, nodes)?;
    Limit::Edges.check(edges)?;
    Ok(edges)
}
