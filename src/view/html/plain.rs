//! Pages with no script, in the report's style.

use crate::{summary::Verdict, text::printable};

const STYLE: &str = include_str!("web/style.css");

/// `heading` and `conclusion` are text, `style` is CSS to add, and `body` is HTML.
pub(in crate::view) fn page(
    heading: &str,
    verdict: Verdict,
    conclusion: &str,
    style: &str,
    body: &str,
) -> String {
    // The report chooses its theme with a script. These pages follow the system's.
    let dark = STYLE.split_once(r#":root[data-theme="dark"] {"#).map(|(_, rest)| rest);
    let (dark, _) = dark.and_then(|rest| rest.split_once('}')).expect("there is a dark theme");
    format!(
        include_str!("web/plain.html"),
        style = format_args!(
            "{STYLE}@media (prefers-color-scheme: dark) {{ :root {{{dark}}} }}\n\
             main {{ display: grid; gap: 12px; }} .card {{ overflow-x: auto; }}\n{style}"
        ),
        heading = escape(heading),
        verdict = verdict,
        conclusion = escape(conclusion),
        body = body,
    )
}

/// A command's `text`, whose first line is its heading.
pub(super) fn of_text(text: &str, verdict: Verdict, conclusion: &str) -> String {
    let (heading, rest) = text.split_once('\n').unwrap_or_default();
    let lines = Vec::from_iter(rest.trim_start().lines().map(escape)).join("\n");
    let body = card(&format!("<p>There are no moves to draw.</p><pre>{lines}</pre>"));
    page(heading, verdict, conclusion, "", &body)
}

pub(in crate::view) fn card(content: &str) -> String {
    format!("<section class=\"card\">{content}</section>\n")
}

/// The cells are text.
pub(in crate::view) fn table<const N: usize>(
    header: [&str; N],
    rows: impl Iterator<Item = [String; N]>,
) -> String {
    let header = header.map(|cell| format!("<th>{cell}</th>")).concat();
    let cell = |text: String| format!("<td>{}</td>", escape(&text));
    let rows = String::from_iter(rows.map(|row| format!("<tr>{}</tr>", row.map(cell).concat())));
    format!("<table><tr>{header}</tr>{rows}</table>")
}

pub(in crate::view) fn escape(text: &str) -> String {
    html_escape::encode_text(&printable(text)).into()
}
