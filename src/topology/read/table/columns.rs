//! What a header's names say about which columns hold the ends.

use super::rows::Row;

/// Names for the two ends, likeliest first.
const ENDS: [[&str; 2]; 14] = [
    ["source", "target"],
    ["from", "to"],
    ["src", "dst"],
    ["src", "dest"],
    ["src", "tgt"],
    ["source", "destination"],
    ["source", "dest"],
    ["origin", "destination"],
    ["start", "end"],
    ["tail", "head"],
    ["parent", "child"],
    ["sender", "receiver"],
    ["u", "v"],
    ["i", "j"],
];

/// Words that may stand beside those names, as in `FromNodeId` and `source_name`.
const FILLERS: [&str; 5] = ["node", "vertex", "name", "label", "id"];

/// Columns that are not an end, whatever the ends are called.
const OTHERS: [&str; 8] = ["", "id", "index", "no", "row", "edge", "edgeid", "weight"];

/// The columns that `row` names as the ends.
pub(super) fn named_ends(row: &Row) -> Option<[usize; 2]> {
    let exact: Vec<_> = row.fields.iter().map(|field| simplified(field)).collect();
    let loose: Vec<_> = exact
        .iter()
        .map(|name| FILLERS.iter().fold(name.clone(), |name, filler| name.replace(filler, "")))
        .collect();
    let find = |names: &[String], [a, b]: [&str; 2]| {
        let column = |wanted| names.iter().position(|name| name == wanted);
        Some([column(a)?, column(b)?])
    };
    ENDS.iter().find_map(|&ends| find(&exact, ends).or_else(|| find(&loose, ends))).or_else(|| {
        ["node", "vertex", "id", "nodeid"].iter().find_map(|word| {
            find(&exact, [&format!("{word}1"), &format!("{word}2")])
                .or_else(|| find(&exact, [&format!("{word}a"), &format!("{word}b")]))
        })
    })
}

/// The columns of the ends under any header: the named ones, or the first two that may be.
pub(super) fn ends_under(header: &Row) -> [usize; 2] {
    let mut possible =
        header.filled().filter(|&column| !OTHERS.contains(&&*simplified(header.field(column))));
    named_ends(header).or_else(|| Some([possible.next()?, possible.next()?])).unwrap_or([0, 1])
}

/// Whether the ends are called Source and Target, which needs no remark.
pub(super) fn is_plain(header: &Row) -> bool {
    named_ends(header)
        .is_some_and(|ends| ends.map(|column| simplified(header.field(column))) == ENDS[0])
}

fn simplified(name: &str) -> String {
    // Every name that we know is shorter than this.
    name.chars().take(40).filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}
