//! Names that may be one name typed two ways.

use std::collections::HashMap;

use super::Builder;
use super::lines::is_number;
use crate::topology::error::{count, quote};

/// Where no nodes are declared, a name typed two ways silently becomes two of them.
pub(super) fn report(builder: &Builder) {
    // A larger file was not typed.
    const NODES: usize = 100_000;

    if builder.node_count() > NODES {
        return;
    }
    let ids = builder.ids();
    let hide_accents = ids.iter().any(|id| id.contains(is_accent));
    let mut seen = HashMap::new();
    let mut twins =
        ids.iter().filter_map(|id| Some((seen.insert(likeness(id, hide_accents), id)?, id)));
    if let Some((a, b)) = twins.next() {
        tracing::warn!(
            "{} of names like {} and {}: took them for different nodes; if they are one, spell them alike",
            count(1 + twins.count(), "pair"),
            quote(a),
            quote(b)
        );
    }
}

/// `name` without its case, its full stop, its width or a number's idle zeros.
fn likeness(name: &str, hide_accents: bool) -> String {
    if is_number(name) {
        let whole = name
            .split_once('.')
            .filter(|(_, fraction)| fraction.bytes().all(|digit| digit == b'0'));
        return whole.map_or(name, |(whole, _)| whole).trim_start_matches('0').to_owned();
    }
    let mut plain = String::new();
    for c in name.trim_end_matches('.').chars().flat_map(char::to_lowercase) {
        match c {
            '！'..='～' => plain.extend(char::from_u32(u32::from(c) - 0xfee0)),
            // An accented letter is one character on Windows and two on macOS.
            _ if is_accent(c) => {
                plain.pop();
                plain.push('?');
            }
            'à'..='ɏ' if hide_accents => plain.push('?'),
            _ => plain.push(c),
        }
    }
    plain
}

fn is_accent(c: char) -> bool {
    matches!(c, '\u{300}'..='\u{36f}')
}
