//! The colour codes that a terminal leaves in what is copied or piped from it.

/// `text` without them, if it has any.
pub(crate) fn without_colors(text: &str) -> Option<String> {
    let (first, rest) = text.split_once('\x1b')?;
    let mut plain = first.to_owned();
    for piece in rest.split('\x1b') {
        plain.extend(after_color(piece).map_or(["\x1b", piece], |after| ["", after]));
    }
    (plain.len() < text.len()).then_some(plain)
}

/// `[1;31m` sets a colour, `grep` puts `[K` after it, and `tput` puts `(B` before a reset.
fn after_color(code: &str) -> Option<&str> {
    let is_parameter = |c: char| c.is_ascii_digit() || matches!(c, ';' | ':');
    let colored =
        || code.strip_prefix('[')?.trim_start_matches(is_parameter).strip_prefix(['m', 'K']);
    code.strip_prefix("(B").or_else(colored)
}
