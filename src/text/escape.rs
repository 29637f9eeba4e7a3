//! Keeps users' text from being taken for commands by whatever shows it.

use std::borrow::Cow;

/// `s` with control and bidirectional characters escaped, for terminals and error messages.
pub(crate) fn printable(s: &str) -> Cow<'_, str> {
    if !s.contains(is_invisible) {
        return Cow::Borrowed(s);
    }
    Cow::Owned(escape_invisible(s, |c| c.escape_default().to_string()))
}

/// JSON on one line, with the characters that [`printable`] escapes written as `\uXXXX`. They can
/// only be inside its strings, so it means the same.
pub(crate) fn printable_json(json: &str) -> String {
    escape_invisible(json, |c| format!("\\u{:04x}", u32::from(c)))
}

fn escape_invisible(s: &str, escape: fn(char) -> String) -> String {
    let mut shown = String::with_capacity(s.len());
    for c in s.chars() {
        if is_invisible(c) {
            shown.push_str(&escape(c));
        } else {
            shown.push(c);
        }
    }
    shown
}

/// A user's text as a message quotes it: in backticks, and cut if it is long.
pub(crate) fn quote(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((cut, _)) => format!("`{}...`", printable(&text[..cut])),
        None => format!("`{}`", printable(text)),
    }
}

/// `word`, printable, as it must be typed into a shell.
pub(crate) fn shell_word(word: &str) -> String {
    let word = printable(word);
    if !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "-_=:,./".contains(c)) {
        word.into()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}

/// A quoted DOT string that Graphviz shows as `s`.
pub(crate) fn dot_quote(s: &str) -> String {
    // Graphviz's scanner gives up on a string of 16 KiB, but joins shorter ones.
    const PIECE_CHARS: usize = 1000;

    let mut quoted = String::from('"');
    for (i, c) in s.chars().enumerate() {
        if i > 0 && i % PIECE_CHARS == 0 {
            quoted.push_str("\" + \"");
        }
        match c {
            '"' | '\\' => quoted.extend(['\\', c]),
            '\n' => quoted.push_str("\\n"),
            '&' => quoted.push_str("&amp;"),
            // Graphviz renames a node whose id starts with this sign.
            '%' if i == 0 => quoted.push_str("&#37;"),
            _ if is_invisible(c) => quoted.push_str(&format!("&#{};", u32::from(c))),
            _ => quoted.push(c),
        }
    }
    quoted.push('"');
    quoted
}

fn is_invisible(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn terminal_commands_and_bidi_overrides_are_escaped() {
        assert_eq!(printable("a\x1b[2J\u{202e}\n"), r"a\u{1b}[2J\u{202e}\n");
        assert_eq!(printable("Zürich \"東\""), "Zürich \"東\"");
    }

    #[test]
    fn dot_escapes_and_entities_stay_text() {
        assert_eq!(dot_quote("%\"\\N&lt;\n\x1b"), r#""&#37;\"\\N&amp;lt;\n&#27;""#);
    }
}
