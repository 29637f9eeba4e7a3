//! The layouts that split into a table's rows, and are no list of edges.

use std::borrow::Cow;
use std::collections::HashSet;

use crate::topology::error::quote;
use crate::topology::read::lines::{are_distinct, is_number, is_whole};

/// A reason to think that a text is not the edge list that it passes for.
pub(crate) struct Doubt {
    /// Whether it is reason enough to refuse the text.
    pub(crate) is_sure: bool,
    pub(crate) cause: String,
}

impl Doubt {
    pub(crate) fn new(is_sure: bool, cause: impl Into<String>) -> Self {
        Self { is_sure, cause: cause.into() }
    }
}

/// Whether `rows` look like a matrix, with or without labels above and beside it. `goes_on` says
/// that they are only the first of the file.
pub(crate) fn matrix(rows: &[&[Cow<str>]], goes_on: bool) -> Option<Doubt> {
    // A program that prints a mark after each number leaves an empty cell after the last.
    let idle = usize::from(rows.iter().all(|row| row.last().is_some_and(|cell| cell.is_empty())));
    let rows = Vec::from_iter(rows.iter().map(|row| &row[..row.len() - idle]));
    let judge = |(top, left): (usize, usize)| {
        let body = rows.get(top..)?;
        let m: Vec<_> = body.iter().map(|row| values(row.get(left..)?)).collect::<Option<_>>()?;
        let (n, width) = (m.len(), m.iter().map(Vec::len).min()?);
        let is_square = width == n || (goes_on && width > n);
        let headings = rows[0].iter().skip(rows[0].len().saturating_sub(width));
        let is_labelled = top + left == 2 && headings.zip(body).all(|(name, row)| row[0] == *name);
        // An incidence matrix, or half of a symmetric one, is not square.
        let has_bits = m.iter().flatten().all(|value| [0.0, 1.0].contains(&value.abs()))
            && m.iter().any(|row| row.len() >= 3 + left);
        let is_hollow = || (0..n).all(|i| m[i][i] == 0.0);
        // Three weighted edges are symmetric by chance.
        let is_symmetric = || n > 3 && (0..n).all(|i| (0..i).all(|j| m[i][j] == m[j][i]));
        let is_sure = (n >= 2 && is_square && is_labelled && !is_number(&rows[0][0]))
            || (n >= 3 && (has_bits || (is_square && (is_hollow() || is_symmetric()))));
        (is_sure || (is_square && n > 5)).then_some(is_sure)
    };
    let is_sure = [(0, 0), (1, 1), (1, 0), (0, 1)].into_iter().filter_map(judge).max()?;
    let mend = "list one edge to a row, or save it as Matrix Market";
    Some(Doubt::new(is_sure, format!("this looks like an adjacency matrix; {mend}")))
}

/// The numbers in a row of a matrix, without the brackets that NumPy prints.
fn values(cells: &[Cow<str>]) -> Option<Vec<f64>> {
    let value = |cell: &Cow<str>| match &*cell.to_ascii_lowercase() {
        "" | "-" | "na" | "nan" | "inf" | "false" => Some(0.0),
        "true" => Some(1.0),
        number => number.trim_matches(['[', ']']).replace(',', ".").parse().ok(),
    };
    cells
        .iter()
        .filter(|cell| !matches!(cell.as_ref(), "[" | "[[" | "]" | "]]"))
        .map(value)
        .collect()
}

/// Whether each of `rows` looks like a node and its neighbours. `goes_on` is as for [`matrix`].
pub(crate) fn adjacency_list(rows: &[Vec<&str>], goes_on: bool) -> Option<Doubt> {
    let doubt = |is_sure| {
        Doubt::new(is_sure, "this looks like an adjacency list, which --format adjlist reads")
    };
    let has_colon = |row: &Vec<&str>| match row[..] {
        [_, second, ..] if second.contains(':') => second == ":",
        _ => row[0].ends_with(':') || row[0].contains(": "),
    };
    let (narrowest, widest) = (rows.iter().map(Vec::len).min()?, rows.iter().map(Vec::len).max()?);
    if rows.iter().all(has_colon) {
        return Some(doubt(true));
    }
    let are_numbered = rows.iter().all(|row| is_whole(row[0]));
    let is_name = |cell: &&str| if are_numbered { is_whole(cell) } else { !is_number(cell) };
    let further = Vec::from_iter(rows.iter().flat_map(|row| row.iter().skip(2).copied()));
    if further.is_empty()
        || !further.iter().all(is_name)
        || !are_distinct(rows.iter().map(|row| row[0]))
        || !rows.iter().all(|row| are_distinct(row.iter().copied()))
    {
        return None;
    }

    let ends: HashSet<_> = rows.iter().flat_map(|row| row.iter().take(2)).collect();
    let numbers: HashSet<usize> = rows.iter().flatten().filter_map(|c| c.parse().ok()).collect();
    let has_no_gap = numbers.iter().max().is_some_and(|&most| most <= numbers.len());
    let are_nodes = 2 * further.iter().filter(|cell| ends.contains(cell)).count() > further.len()
        || (are_numbered && (has_no_gap || goes_on));
    // A weight that only some rows have makes them two or three wide.
    let is_ragged = narrowest < widest && (narrowest, widest) != (2, 3);
    let arcs = || rows.iter().flat_map(|row| row[1..].iter().map(|&q| (row[0], q)));
    let listed: HashSet<_> = arcs().collect();
    let is_mutual = rows.len() > 3 && arcs().all(|(p, q)| listed.contains(&(q, p)));
    let is_tree = has_no_gap && further.len() > 1 && are_distinct(arcs().map(|(_, q)| q));
    let is_sure = is_mutual || (is_ragged && are_nodes) || (rows.len() == 1 && further.len() > 2);
    (is_sure || is_tree).then(|| doubt(is_sure))
}

/// Whether `rows` look like a list of edges on its side: a row of sources, a row of targets, and
/// perhaps one of weights or of column numbers.
pub(crate) fn edge_index(rows: &[Vec<&str>]) -> Option<Doubt> {
    // Rows of edges are seldom wider than the first, and hardly ever than the second.
    const USUAL_WIDTH: usize = 4;
    const WIDEST: usize = 8;

    let width = rows.first()?.len();
    if !(2..=3).contains(&rows.len()) || width < 3 || rows.iter().any(|row| row.len() != width) {
        return None;
    }
    // NumPy writes a whole number as 1.000000000000000000e+00.
    let node = |cell: &&str| cell.parse().ok().filter(|p: &f64| *p >= 0.0 && p.fract() == 0.0);
    let nodes = |row: &Vec<&str>| -> Option<Vec<_>> {
        row.iter().map(|cell| Some(node(cell)? as usize)).collect()
    };
    let ends = [nodes(&rows[0])?, nodes(&rows[1])?];
    let named: HashSet<_> = ends.iter().flatten().collect();
    let fits = named.len() <= width + 1
        && named.iter().all(|&&p| p <= named.len())
        && ends[0].iter().zip(&ends[1]).all(|(p, q)| p != q);
    let is_wide = width > USUAL_WIDTH;
    let is_sure = width > WIDEST || (is_wide && fits);
    let cause = "this looks like an edge index, with a row of sources and a row of targets; \
                 transpose it, as in `np.savetxt(file, edge_index.T, fmt='%d')`";
    (is_sure || (rows.len() == 2 && (is_wide || fits))).then(|| Doubt::new(is_sure, cause))
}

/// Whether `rows`, under the lines `above`, look like LGL's neighbours of one node, with weights.
pub(crate) fn one_hub(above: &str, rows: &[Vec<&str>]) -> Option<Doubt> {
    let hub = above.trim().strip_prefix("# ").filter(|hub| !hub.contains(char::is_whitespace))?;
    let names: HashSet<_> = rows.iter().map(|row| row[0]).collect();
    let is_weighted = |row: &Vec<&str>| matches!(row[..], [_, weight] if is_number(weight));
    if names.len() < rows.len() || names.contains(hub) || !rows.iter().all(is_weighted) {
        return None;
    }
    let has_fraction = rows.iter().any(|row| row[1].contains('.') && !row[0].contains('.'));
    let cause = format!(
        "this looks like LGL, which is not supported, with the neighbours of {} and their weights; \
         write it as NCOL, which is an edge list",
        quote(hub)
    );
    // Weights meet the numbers of nodes by chance, but a comment is seldom a number.
    (is_whole(hub) || !rows.iter().any(|row| names.contains(row[1])))
        .then(|| Doubt::new(has_fraction, cause))
}
