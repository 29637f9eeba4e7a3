//! Matrix Market: a square matrix, each of whose entries is an edge.

use super::Builder;
use super::lines::{Line, lines};
use crate::topology::{Error, Limit};

/// The first line, in lower case, if it is the banner. Some archives write it with one `%`.
fn banner(text: &str) -> Option<String> {
    let line = text.trim_start().lines().next()?.strip_prefix('%')?;
    let line = line.trim_start_matches(['%', ' ']).to_ascii_lowercase();
    line.starts_with("matrixmarket").then_some(line)
}

pub(super) fn is_marked(text: &str) -> bool {
    banner(text).is_some()
}

pub(super) fn read(text: &str, builder: &mut Builder) -> Result<(), Error> {
    let banner = banner(text).unwrap_or_default();
    let mut lines = lines(text, &['%', '#']);
    let mut size = lines.next().ok_or(Error::Empty)?;
    let nodes = size.count("the number of rows")?;
    Limit::FileNodes.check(nodes).map_err(|error| size.blame(error))?;
    let square = format!("{nodes} columns, since a graph's matrix is square");
    size.expect(square, |columns| (columns.parse() == Ok(nodes)).then_some(()))?;
    builder.directed = banner.contains("general");

    if banner.contains("array") {
        // Values go column by column. A symmetric matrix gives only its lower triangle.
        let (full, skew) = (builder.directed, usize::from(banner.contains("skew")));
        let rows = move |column| if full { 0..nodes } else { column + skew..nodes };
        let promised = (0..nodes).map(|column| rows(column).len()).fold(0, usize::saturating_add);
        let mut cells =
            (0..nodes).flat_map(|column| rows(column).map(move |row| (row as u32, column as u32)));
        builder.number_nodes(1, nodes)?;
        entries(lines, promised, &size, |line| {
            let value: f64 = line.expect("a number", |word| word.parse().ok())?;
            builder.weighted |= value != 0.0 && value != 1.0;
            cells.next().filter(|_| value != 0.0).map_or(Ok(()), |(a, b)| builder.edge(a, b))
        })
    } else {
        let promised = size.count("the number of entries")?;
        Limit::Edges.check(promised).map_err(|error| size.blame(error))?;
        builder.number_nodes(1, nodes)?;
        entries(lines, promised, &size, |line| {
            let (a, b) = line.ends(nodes)?;
            builder.weighted |= line.word().is_some();
            builder.edge(a, b)
        })
    }
}

/// Reads each of `lines`, which must be as many as the `size` line promised.
fn entries<'a>(
    lines: impl Iterator<Item = Line<'a>>,
    promised: usize,
    size: &Line,
    mut read: impl FnMut(&mut Line) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut listed = 0;
    for mut line in lines {
        read(&mut line).map_err(|error| line.blame(error))?;
        listed += 1;
    }
    if listed != promised {
        return Err(size.blame(Error::invalid(format!(
            "this line promises {promised} entries but the file lists {listed}; check that it is whole"
        ))));
    }
    Ok(())
}
