//! Formats with no mark, told by how their rows fit together.

use std::collections::HashSet;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use crate::topology::Limit;
use crate::topology::read::lines::{is_number, is_whole};

/// How many leading lines a shape is judged by, where that is enough.
const SAMPLE: usize = 200;

/// The first three words of each line that is neither blank nor a comment.
fn rows(text: &str) -> impl Iterator<Item = [&str; 3]> + Clone {
    let rows = text.lines().map(|line| {
        let mut words = line.split_whitespace();
        [(); 3].map(|()| words.next().unwrap_or_default())
    });
    rows.filter(|[first, ..]| !first.is_empty() && !first.starts_with(['#', '%']))
}

/// A node and its degree, then a line with a dictionary for each neighbour.
pub(super) fn is_multiline(text: &str) -> bool {
    let mut lines = text.lines().filter(|line| !line.starts_with('#')).take(SAMPLE).peekable();
    let degree = |line: &str| line.rsplit([' ', ',', '\t', ';']).next()?.parse::<usize>().ok();
    let mut neighbors = 0;
    while let Some(line) = lines.next() {
        let listed = std::iter::from_fn(|| lines.next_if(|line| line.ends_with('}'))).count();
        if degree(line).is_none_or(|degree| degree != listed && lines.peek().is_some()) {
            return false;
        }
        neighbors += listed;
    }
    neighbors > 0
        && rows(text).take(SAMPLE).all(|[_, b, c]| b.starts_with('{') || !c.starts_with('{'))
}

/// A line for each node, a lone `#`, and a line for each edge.
pub(super) fn is_tgf(text: &str) -> bool {
    let Some((nodes, edges)) = text.split_once("\n#\n") else { return false };
    let mut ids = HashSet::new();
    rows(nodes).all(|[id, ..]| ids.insert(id) && ids.len() <= Limit::FileNodes.max())
        && rows(nodes).any(|[id, label, _]| label == id || !ids.contains(label))
        && rows(edges).next().is_some()
        && rows(edges).take(SAMPLE).all(|[a, b, _]| ids.contains(a) && ids.contains(b))
}

/// `# NODE`, then a line for each neighbour, perhaps with a weight.
pub(super) fn is_lgl(text: &str) -> bool {
    let lines = || text.lines().filter(|line| !line.is_empty()).take(SAMPLE);
    let heads: HashSet<_> = lines().filter_map(|line| line.strip_prefix("# ")).collect();
    let neighbors = || lines().flat_map(rows);
    text.starts_with("# ")
        && !heads.iter().any(|head| head.trim().contains(' '))
        && neighbors()
            .all(|[_, weight, rest]| rest.is_empty() && (weight.is_empty() || is_number(weight)))
        && match heads.len() {
            1 => {
                neighbors()
                    .all(|[name, weight, _]| weight.is_empty() && !name.contains([',', ';', '|']))
                    && neighbors().count() > 1
            }
            _ => {
                neighbors().any(|[name, ..]| heads.contains(name))
                    || heads.iter().all(|head| is_whole(head))
            }
        }
}

/// The numbers of nodes and edges, then the neighbours of node 1, of node 2, and so on.
pub(super) fn is_metis(text: &str) -> bool {
    let mut lines = text.lines().filter(|line| !line.starts_with('%'));
    let numbers = |line: &str| {
        Vec::from_iter(line.split_whitespace().take(5).map(|w| w.parse::<usize>().ok()))
    };
    let (nodes, edges, kind, weights) = match numbers(lines.next().unwrap_or_default())[..] {
        [Some(n), Some(m)] => (n, m, 0, 0),
        [Some(n), Some(m), Some(kind)] => (n, m, kind, kind / 10 % 10),
        [Some(n), Some(m), Some(kind), Some(weights)] => (n, m, kind, weights),
        _ => return false,
    };
    // Each edge is listed from both ends, so its two hashes cancel.
    let (mut listed, mut balance) = (0, 0);
    for (p, line) in (1..).zip(lines) {
        for word in
            line.split_whitespace().skip(weights.saturating_add(kind / 100)).step_by(1 + kind % 10)
        {
            let Some(q) = word.parse().ok().filter(|&q| p <= nodes && q <= nodes && q != p) else {
                return false;
            };
            listed += 1;
            balance ^= BuildHasherDefault::<DefaultHasher>::new().hash_one((p.min(q), p.max(q)));
        }
    }
    edges > 0 && edges.checked_mul(2) == Some(listed) && balance == 0
}

/// The numbers of nodes and edges, a line with the place of each node, and a line for each edge.
pub(super) fn is_inet(text: &str) -> bool {
    let mut rows = rows(text);
    let Some([Ok(nodes), Ok(edges), Err(_)]) = rows.next().map(|row| row.map(str::parse::<usize>))
    else {
        return false;
    };
    let lists_nodes_from = |first: usize| {
        (first..)
            .zip(rows.clone().take(nodes))
            .all(|(p, [id, _, y])| id.parse() == Ok(p) && !y.is_empty())
    };
    nodes > 2
        && edges > 1
        && (lists_nodes_from(0) || lists_nodes_from(1))
        && Some(rows.count()) == nodes.checked_add(edges)
}
