//! What a header's names say about which columns hold the ends.

use super::rows::Row;

/// Names for the two ends, likeliest first.
const ENDS: [[&str; 2]; 16] = [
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
    ["local", "remote"],
    ["aend", "zend"],
    ["u", "v"],
    ["i", "j"],
];

/// Words that may stand beside those names, as in `FromNodeId` and `source_name`.
const FILLERS: &str = "node vertex name label id address addr ip host device router switch";

/// Columns that are not an end, whatever the ends are called.
const OTHERS: [&str; 10] =
    ["", "id", "index", "no", "row", "edge", "edgeid", "link", "linkid", "weight"];

/// The columns that `row` names as the ends.
pub(super) fn named_ends(row: &Row) -> Option<[usize; 2]> {
    let exact: Vec<_> = row.fields.iter().map(|field| simplified(field)).collect();
    let bare = |name: &String| FILLERS.split(' ').fold(name.clone(), |name, f| name.replace(f, ""));
    let loose: Vec<_> = exact.iter().map(bare).collect();
    let find = |names: &[String], [a, b]: [&str; 2]| {
        let column = |wanted| names.iter().position(|name| name == wanted);
        let (first, second) = (column(a)?, column(b)?);
        Some([first, twin(&exact, first, [a, b]).unwrap_or(second)])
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
    let names = Vec::from_iter(header.fields.iter().map(|field| simplified(field)));
    let mut possible = (0..names.len()).filter(|&column| !OTHERS.contains(&&*names[column]));
    let usual = || {
        let first = possible.next()?;
        let twin = ENDS.iter().find_map(|&ends| twin(&names, first, ends));
        Some([first, twin.or(possible.next())?])
    };
    named_ends(header).or_else(usual).unwrap_or([0, 1])
}

/// The column that is to `b` as this one is to `a`: `dst_pod` for `src_pod`.
fn twin(names: &[String], column: usize, [a, b]: [&str; 2]) -> Option<usize> {
    let wanted = format!("{b}{}", names[column].strip_prefix(a)?);
    names.iter().position(|name| *name == wanted)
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
