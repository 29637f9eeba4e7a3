//! Adjacency lists, as NetworkX writes them: a node and its neighbours to a row.

use std::collections::HashSet;

use super::lines::offset;
use super::table::rows::{Row, Rows, SAMPLE, Separator};
use super::table::separator;
use super::{Builder, lookalikes};
use crate::topology::error::quote;
use crate::topology::{Error, Limit, LoadOptions};

/// Whether the text starts with NetworkX's comments: a command line, and then the time.
pub(super) fn is_marked(text: &str) -> bool {
    let text = text.trim_start();
    text.starts_with('#') && text.lines().nth(1).is_some_and(|line| line.starts_with("# GMT "))
}

pub(super) fn read(text: &str, options: &LoadOptions, builder: &mut Builder) -> Result<(), Error> {
    let is_marked = is_marked(text);
    let mut names = Vec::new();
    let mut rows = rows(text, options);
    rows.columns = Limit::FileNodes.max() + 1;
    for row in rows {
        let row = row?;
        let place = |error: Error| error.at(text, offset(text, row.written));
        if row.is_comment {
            continue;
        }
        Limit::FileNodes.check(row.fields.len()).map_err(place)?;
        names.clear();
        for name in members(&row) {
            // NetworkX gives each node one row, so there the rows can be held to that.
            let p = match names.is_empty() {
                _ if name.starts_with('{') => Err(Error::invalid(format!(
                    "{} is an edge's data, which an adjacency list has not; try --format edgelist",
                    quote(name)
                ))),
                _ if !is_marked => builder.node(name),
                true => builder.declare(name).map_err(|_| split_name(name)),
                false => builder.refer(name, offset(text, row.written)),
            };
            names.push(p.map_err(place)?);
        }
        names.iter().skip(1).try_for_each(|&q| builder.edge(names[0], q)).map_err(place)?;
    }
    lookalikes::report(builder);
    Ok(())
}

fn split_name(name: &str) -> Error {
    let mend = "if names have spaces, write the file with another `delimiter`";
    Error::invalid(format!("two rows start with {}; {mend}", quote(name)))
}

/// The node of `row` and then its neighbours, without the colon of `1: 2 3` or a comment.
fn members<'r>(row: &'r Row) -> impl Iterator<Item = &'r str> {
    let head = row.field(0);
    let (head, next) =
        head.split_once(": ").unwrap_or((head.strip_suffix(':').unwrap_or(head), ""));
    let rest = row.fields.iter().skip(1).map(|field| &**field).take_while(|&field| field != "#");
    [head.trim(), next.trim()]
        .into_iter()
        .chain(rest)
        .filter(|name| !matches!(*name, "" | ":" | "->"))
}

/// Splits the rows so that most neighbours have a row of their own, or else as a table's.
fn rows<'a>(text: &'a str, options: &LoadOptions) -> Rows<'a> {
    let usual = separator::detect(text, options);
    let marks = separator::MARKS.map(Separator::Mark).into_iter().chain([Separator::Blanks]);
    let others = marks.map(|separator| {
        let mut rows = usual.clone();
        rows.separator = separator;
        rows
    });
    let merit = |rows: &Rows| {
        let sample = Vec::from_iter(rows.clone().data().take(SAMPLE));
        let heads: HashSet<_> = sample.iter().filter_map(|row| members(row).next()).collect();
        let neighbors = sample.iter().flat_map(|row| members(row).skip(1));
        let found = neighbors.filter(|q| heads.contains(q)).count();
        (found > 0 && heads.len() == sample.len(), found)
    };
    others.chain([usual.clone()]).max_by_key(merit).unwrap_or(usual)
}
