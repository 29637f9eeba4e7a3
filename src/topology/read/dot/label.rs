//! The text that Graphviz would show for a label or an id.

use super::lexer::{Id, Spelling};
use crate::topology::read::facts::decode_entities;

/// `label` without its markup, escapes and entities. `\N` in it stands for `node`.
pub(super) fn shown(label: &Id, node: &str) -> String {
    let text = match label.spelling {
        Spelling::Html => without_tags(&label.text),
        _ => unescaped(&label.text, node),
    };
    decode_entities(&text).into_owned()
}

fn unescaped(text: &str, mut node: &str) -> String {
    let mut plain = String::new();
    let mut chars = text.chars();
    while let Some(c) = chars.next() {
        match (c, (c == '\\').then(|| chars.next()).flatten()) {
            (_, Some('n' | 'l' | 'r')) => plain.push('\n'),
            // Once only, or a long label could multiply a long id.
            (_, Some('N')) => plain.push_str(std::mem::take(&mut node)),
            (_, Some(other)) if other != '\\' => plain.extend([c, other]),
            _ => plain.push(c),
        }
    }
    plain
}

fn without_tags(html: &str) -> String {
    let mut plain = String::new();
    for piece in html.split('<') {
        let (tag, text) = piece.split_once('>').unwrap_or(("", piece));
        let tag = tag.to_ascii_lowercase();
        if tag.starts_with("br") || tag.starts_with("/td") {
            plain.push(' ');
        }
        plain.push_str(text);
    }
    plain
}
