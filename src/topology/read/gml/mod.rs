//! GML: nested lists of `key value` pairs, with `graph [ node [ ... ] edge [ ... ] ]` among them.

mod parser;

use super::Builder;
use super::facts::{Facts, is_weight};
use crate::topology::Error;
use parser::{Pair, Parser, UNCLOSED};

/// Whether `graph [` comes after at most a few pairs, such as `Creator "..."`.
pub(super) fn is_marked(text: &str) -> bool {
    let mut parser = Parser::new(text);
    for _ in 0..16 {
        match parser.pair() {
            Ok(Some(Pair { key, value: None, .. })) => return key == "graph",
            Ok(Some(_)) => {}
            _ => break,
        }
    }
    false
}

pub(super) fn read(text: &str, builder: &mut Builder) -> Result<(), Error> {
    let mut parser = Parser::new(text);
    let (mut found, mut y_down) = (false, false);
    while let Some(pair) = parser.pair()? {
        match (&*pair.key, &pair.value) {
            ("graph", None) if found => {
                return Err(parser.error(pair.at, "a second graph; keep one to a file"));
            }
            ("graph", None) => {
                found = true;
                graph(&mut parser, builder, y_down)?;
            }
            ("creator", Some(tool)) => y_down = tool.contains("yFiles"),
            _ => parser.skip(&pair)?,
        }
    }
    if found {
        Ok(())
    } else {
        Err(parser.error(0, "expected GML's `graph [`; pass --format if this is another format"))
    }
}

fn graph(parser: &mut Parser, builder: &mut Builder, y_down: bool) -> Result<(), Error> {
    while let Some(pair) = parser.pair()? {
        match (&*pair.key, &pair.value) {
            ("node", None) => node(parser, builder, y_down),
            ("edge", None) => edge(parser, builder),
            ("node" | "edge", Some(_)) => {
                Err(Error::invalid(format!("expected `[` after `{}`", pair.key)))
            }
            ("directed", Some(flag)) => {
                builder.directed = flag == "1";
                Ok(())
            }
            _ => parser.skip(&pair),
        }
        .map_err(|error| error.at(parser.text, pair.at))?;
    }
    Ok(())
}

fn node(parser: &mut Parser, builder: &mut Builder, y_down: bool) -> Result<(), Error> {
    let mut id = None;
    let mut facts = Facts::default();
    while let Some(pair) = parser.pair()? {
        match (&*pair.key, &pair.value) {
            ("id", Some(value)) => set_once(&mut id, value.clone(), "id")?,
            (key, Some(value)) => facts.set(key, value),
            ("graphics", None) => {
                while let Some(pair) = parser.pair()? {
                    match (&*pair.key, &pair.value) {
                        (key @ ("x" | "y"), Some(value)) => facts.set(key, value),
                        _ => parser.skip(&pair)?,
                    }
                }
            }
            ("node" | "edge", None) => return Err(Error::invalid(UNCLOSED)),
            _ => parser.skip(&pair)?,
        }
    }
    if y_down {
        facts.flip_y();
    }
    let id =
        id.as_deref().or(facts.label()).ok_or_else(|| Error::invalid("this node has no `id`"))?;
    facts.apply(builder.declare(id)?, builder);
    Ok(())
}

fn edge(parser: &mut Parser, builder: &mut Builder) -> Result<(), Error> {
    let (mut source, mut target) = (None, None);
    while let Some(pair) = parser.pair()? {
        match (&*pair.key, &pair.value) {
            ("source", Some(id)) => set_once(&mut source, builder.refer(id, pair.at)?, "source")?,
            ("target", Some(id)) => set_once(&mut target, builder.refer(id, pair.at)?, "target")?,
            (key, Some(_)) => builder.weighted |= is_weight(key),
            ("node" | "edge", None) => return Err(Error::invalid(UNCLOSED)),
            _ => parser.skip(&pair)?,
        }
    }
    let (a, b) = source
        .zip(target)
        .ok_or_else(|| Error::invalid("this edge needs a `source` and a `target`"))?;
    builder.edge(a, b)
}

fn set_once<T: PartialEq>(slot: &mut Option<T>, value: T, key: &str) -> Result<(), Error> {
    if slot.as_ref().is_some_and(|first| *first != value) {
        return Err(Error::invalid(format!("this list has two values for `{key}`; keep one")));
    }
    *slot = Some(value);
    Ok(())
}
