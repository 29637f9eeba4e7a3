//! nauty's graph6, sparse6 and digraph6: a graph to a line, six bits to a character.

use super::Builder;
use super::lines::offset;
use crate::topology::Error;
use crate::topology::error::{count, quote};

const HEADERS: [&str; 3] = [">>graph6<<", ">>sparse6<<", ">>digraph6<<"];

/// The code of the graph on `line`, if any. nauty's own remarks start with `>A` and `>Z`.
pub(in crate::topology) fn code_on(line: &str) -> Option<&str> {
    let line = line.trim();
    let code = HEADERS.iter().find_map(|header| line.strip_prefix(header)).unwrap_or(line);
    (!code.is_empty() && !code.starts_with(">A ") && !code.starts_with(">Z ")).then_some(code)
}

/// Whether there is a header, or most of the first lines are codes. One word alone may be a title.
pub(super) fn is_marked(text: &str) -> bool {
    let first = text.lines().filter_map(code_on).take(5);
    HEADERS.iter().any(|header| text.starts_with(header))
        || 2 * first.clone().filter(|code| Code::parse(code).is_ok()).count() > first.count()
}

pub(super) fn read(text: &str, builder: &mut Builder) -> Result<(), Error> {
    let mut codes = text.lines().filter_map(code_on);
    let code = codes.next().ok_or(Error::Empty)?;
    match codes.count() {
        0 => read_code(code, builder).map_err(|error| error.at(text, offset(text, code))),
        more => Err(Error::invalid(format!(
            "this holds {}; `verify` checks each, or pick one line, as with `sed -n 2p`",
            count(more + 1, "graph")
        ))),
    }
}

fn read_code(code: &str, builder: &mut Builder) -> Result<(), Error> {
    let Code { kind, nodes, body } = Code::parse(code)?;
    builder.number_nodes(0, nodes)?;
    builder.directed = kind == Kind::Directed;
    let (n, mut bits) = (nodes as u32, bits(body));
    match kind {
        Kind::Dense => matrix((1..n).flat_map(|b| (0..b).map(move |a| (a, b))), bits, builder),
        Kind::Directed => matrix((0..n).flat_map(|a| (0..n).map(move |b| (a, b))), bits, builder),
        Kind::Sparse => {
            let width = n.next_power_of_two().ilog2();
            let mut current = 0;
            // Padding ends the list: it is either too short for a pair, or goes past the last node.
            while let Some((advance, other)) = bits.next().zip(number(&mut bits, width)) {
                current += u32::from(advance);
                match other {
                    other if current >= n || other >= n => break,
                    other if other > current => current = other,
                    other => builder.edge(other, current)?,
                }
            }
            Ok(())
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// The upper triangle of the adjacency matrix, column by column.
    Dense,
    /// The whole matrix, row by row.
    Directed,
    /// A list of edges, sorted by their larger end.
    Sparse,
}

struct Code<'a> {
    kind: Kind,
    nodes: usize,
    body: &'a [u8],
}

impl<'a> Code<'a> {
    fn parse(code: &'a str) -> Result<Self, Error> {
        let wrong = |why: &str| Error::invalid(format!("{} is not graph6: {why}", quote(code)));
        let (kind, rest) = match code.as_bytes() {
            [b':', rest @ ..] => (Kind::Sparse, rest),
            [b'&', rest @ ..] => (Kind::Directed, rest),
            [b';', ..] => return Err(wrong("it is incremental; convert the file with `copyg -s`")),
            rest => (Kind::Dense, rest),
        };
        if !rest.iter().all(|byte| (b'?'..=b'~').contains(byte)) {
            return Err(wrong("its characters must be from `?` to `~`"));
        }
        let (size, body) = match rest {
            [b'~', b'~', rest @ ..] => rest.split_at_checked(6),
            [b'~', rest @ ..] => rest.split_at_checked(3),
            _ => rest.split_at_checked(1),
        }
        .ok_or_else(|| wrong("it is cut short"))?;
        let nodes = size.iter().fold(0, |n, byte| n << 6 | u128::from(byte - b'?'));
        let length = match kind {
            Kind::Dense => (nodes * nodes.saturating_sub(1) / 2).div_ceil(6),
            Kind::Directed => (nodes * nodes).div_ceil(6),
            Kind::Sparse => body.len() as u128,
        };
        if length != body.len() as u128 {
            let found = body.len();
            return Err(wrong(&format!(
                "{nodes} nodes need {length} more characters, not {found}"
            )));
        }
        Ok(Code { kind, nodes: nodes.try_into().unwrap_or(usize::MAX), body })
    }
}

fn bits(body: &[u8]) -> impl Iterator<Item = bool> {
    body.iter().flat_map(|byte| (0..6).rev().map(move |bit| (byte - b'?') >> bit & 1 == 1))
}

/// The next `width` bits, highest first.
fn number(bits: &mut impl Iterator<Item = bool>, width: u32) -> Option<u32> {
    (0..width).try_fold(0, |number, _| Some(number << 1 | u32::from(bits.next()?)))
}

fn matrix(
    cells: impl Iterator<Item = (u32, u32)>,
    bits: impl Iterator<Item = bool>,
    builder: &mut Builder,
) -> Result<(), Error> {
    cells.zip(bits).filter(|&(_, is_set)| is_set).try_for_each(|((a, b), _)| builder.edge(a, b))
}
