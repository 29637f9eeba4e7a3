//! What a table's own rows say against the way we read it.

use std::collections::HashSet;

use super::layout::Layout;
use super::rows::shared;
use crate::topology::read::foreign::{self, Doubt};
use crate::topology::read::lines::{are_distinct, is_number, is_word, offset};

/// The ends of a shuffled list of the largest graph meet well within this many rows.
const FAR: usize = 20_000;

pub(super) fn against(text: &str, layout: &Layout) -> Option<Doubt> {
    let all = layout.header.iter().chain(&layout.body).map(|row| &row.fields[..]);
    let matrix = foreign::matrix(&Vec::from_iter(all), layout.goes_on);
    let rows = Vec::from_iter(layout.body.iter().map(|row| Vec::from_iter(row.cells())));
    let above = &text[..offset(text, layout.body.first()?.written)];
    let guessed = [
        foreign::edge_index(&rows),
        foreign::one_hub(above, &rows),
        foreign::adjacency_list(&rows, layout.goes_on),
        strange_ends(layout),
    ];
    let guessed = guessed.into_iter().flatten().filter(|_| !layout.is_named);
    let further = further_nodes(layout, &rows).filter(|_| !layout.has_cells());
    matrix.into_iter().chain(guessed).chain(further).min_by_key(|doubt| !doubt.is_sure)
}

/// Rows that hold more nodes than their two ends.
fn further_nodes(layout: &Layout, rows: &[Vec<&str>]) -> Option<Doubt> {
    let ends: HashSet<_> = layout.body.iter().flat_map(|row| layout.ends_of(row)).collect();
    let further = rows.iter().flat_map(|row| row.iter().skip(layout.expected_width()));
    let words = Vec::from_iter(further.filter(|cell| is_word(cell)));
    let nodes = words.iter().filter(|word| ends.contains(**word)).count();
    let is_sure =
        2 * nodes > words.len() || (!words.is_empty() && layout.body[0].written.ends_with('}'));
    // A weight that only some rows have makes them differ by one number.
    let spread = rows.iter().map(Vec::len).max()? - rows.iter().map(Vec::len).min()?;
    let cause = "the rows seem to hold more than two nodes, or names with spaces and no quotes";
    (is_sure || nodes > 0 || spread > usize::from(words.is_empty()))
        .then(|| Doubt::new(is_sure, cause))
}

/// Ends that behave as something else does.
fn strange_ends(layout: &Layout) -> Option<Doubt> {
    let (body, [a, b]) = (&layout.body, layout.ends);
    let column = |c: usize| body.iter().map(move |row| row.field(c));
    let variety = |c| column(c).collect::<HashSet<_>>().len();
    let instead = |x: usize, y: usize| format!("--columns {},{} fits better", x + 1, y + 1);
    if body.len() < 2 || body.iter().any(|row| layout.ends_of(row)[1] != row.field(b)) {
        return None;
    }
    let (mut left, mut right, mut repeat) = (HashSet::new(), HashSet::new(), false);
    let mut edges = layout.rows.clone().data().take(FAR);
    let meet = edges.any(|row| {
        let [p, q] = layout.ends_of(&row);
        repeat |= !left.insert(p.to_owned()) | !right.insert(q.to_owned());
        right.contains(p) || left.contains(q)
    });
    if meet {
        let has_loop = |x, y| column(x).zip(column(y)).any(|(p, q)| p == q);
        let is_index = layout.header.is_some() && are_distinct(column(a)) && has_loop(a, b);
        let fits = 2 * shared(body, [b, b + 1]).len() > variety(b + 1) && !has_loop(b, b + 1);
        let cause = format!("the first end seems to number the rows, and {}", instead(b, b + 1));
        return (is_index && fits).then(|| Doubt::new(true, cause));
    }
    let is_numeric = |c| 2 * column(c).filter(|field| is_number(field)).count() > body.len();
    let is_label = |c| !is_numeric(c) && variety(c) <= 3.min(body.len().div_ceil(3));
    let is_fraction = |c| is_numeric(c) && column(c).any(|field| field.contains('.'));
    // Weights meet the numbers of nodes by chance, so numbers count only if the ends are unlike.
    let pairs = (1..body[0].fields.len().min(10)).flat_map(|y| (0..y).map(move |x| [x, y]));
    let pairs = pairs.filter(|&[x, _]| !is_numeric(x) || is_numeric(a) != is_numeric(b));
    let better = pairs.map(|pair| (shared(body, pair).len(), pair)).filter(|&(n, _)| n > 0).max();
    let has_third = body[0].cells().count() > 2 && is_numeric(a) == is_numeric(b + 1);
    let is_relation =
        is_label(b) && right.len() <= 3 && (right.len() == 1 || are_distinct(column(b + 1)));
    let (is_sure, cause) = match better {
        _ if is_relation && has_third => (true, foreign::SIF.refusal()),
        Some((met, [x, y])) => (
            (!is_numeric(x) && (x == a || x == b)) || ((is_label(a) || is_label(b)) && met > 2),
            format!("no node is at both ends of edges, and {}", instead(x, y)),
        ),
        None if is_fraction(b) && !is_fraction(a) => {
            (true, "the second end looks like a weight".into())
        }
        None if body.len() > 2 && left.len() * right.len() == 1 => {
            (are_distinct(column(b + 1)), "all rows have the same ends".into())
        }
        None if body.len() > 3 && !repeat => (true, "no end is in two rows".into()),
        None => return None,
    };
    Some(Doubt::new(is_sure, cause))
}
