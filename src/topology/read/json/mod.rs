//! Node-link JSON, as NetworkX and D3 write it: a list of `nodes`, and of `links` or `edges`.

mod stream;

use std::collections::HashMap;

use super::Builder;
use super::builder::no_such_id;
use super::facts::{Facts, is_weight};
use crate::topology::Error;
use stream::{Atom, Item, Json};

const NODES: &[&str] = &["nodes"];
const LINKS: &[&str] = &["links", "edges"];

pub(super) fn read(text: &str, builder: &mut Builder) -> Result<(), Error> {
    let json = Json::new(text)?;
    let mut nodes = Nodes::default();
    json.each(NODES, |node| nodes.add(&node, builder))?;
    builder.directed = json.is_directed();
    let naming = nodes.naming(&json, builder)?;
    json.each(LINKS, |link| {
        let [a, b] = ends(&link)?.map(|end| match naming {
            Some(naming) => nodes.find(end, naming, builder).ok_or_else(|| no_such_id(&end.text)),
            None => builder.node(&end.text),
        });
        builder.weighted |= link.members.iter().any(|(key, _)| is_weight(key));
        builder.edge(a?, b?)
    })?;
    Ok(())
}

fn ends(link: &Item) -> Result<[&Atom; 2], Error> {
    [["source", "target"], ["from", "to"], ["0", "1"]]
        .iter()
        .find_map(|[a, b]| Some([link.get(a)?, link.get(b)?]))
        .ok_or_else(|| Error::invalid("this link needs a `source` and a `target`"))
}

/// How links name their ends. One way holds for the whole file.
#[derive(Clone, Copy, PartialEq)]
enum Naming {
    Id,
    /// The index in the list of nodes, as in D3 before version 4 and NetworkX before 2.
    Position,
    /// The `name` of a node that has no id.
    Name,
}

#[derive(Default)]
struct Nodes {
    has_ids: bool,
    has_numeric_ids: bool,
    /// The nodes that have no id, by name. `None` if several have that name.
    names: HashMap<Box<str>, Option<u32>>,
}

impl Nodes {
    fn add(&mut self, node: &Item, builder: &mut Builder) -> Result<(), Error> {
        let mut facts = Facts::default();
        for (key, value) in &node.members {
            facts.set(key, &value.text);
        }
        let p = match Some(&node.own).filter(|id| !id.is_absent()).or(node.get("key")) {
            Some(id) => {
                self.has_ids = true;
                self.has_numeric_ids |= id.is_number;
                builder.declare(&id.text)?
            }
            None => {
                let p = builder.declare(&builder.node_count().to_string())?;
                if let Some(name) = node.get("name").or(node.get("label")) {
                    self.names
                        .entry(name.text.as_str().into())
                        .and_modify(|only| *only = None)
                        .or_insert(Some(p));
                }
                p
            }
        };
        facts.apply(p, builder);
        Ok(())
    }

    fn find(&self, end: &Atom, naming: Naming, builder: &Builder) -> Option<u32> {
        match naming {
            Naming::Id => builder.get(&end.text).filter(|_| self.has_ids),
            Naming::Position => end
                .text
                .parse()
                .ok()
                .filter(|&p| end.is_number && (p as usize) < builder.node_count()),
            Naming::Name => *self.names.get(end.text.as_str())?,
        }
    }

    /// The naming under which most ends are nodes, or `None` if the file lists no nodes.
    fn naming(&self, json: &Json, builder: &Builder) -> Result<Option<Naming>, Error> {
        // A tie goes to the first. The number 1 is more likely a position than the id "1".
        let namings = match self.has_numeric_ids {
            true => [Naming::Id, Naming::Position, Naming::Name],
            false => [Naming::Position, Naming::Id, Naming::Name],
        };
        let mut misses = [0; 3];
        let mut ids_differ = false;
        let listed = json.each(LINKS, |link| {
            for end in ends(&link)? {
                let found = namings.map(|naming| self.find(end, naming, builder));
                misses
                    .iter_mut()
                    .zip(found)
                    .for_each(|(misses, p)| *misses += usize::from(p.is_none()));
                ids_differ |= found[0].zip(found[1]).is_some_and(|(a, b)| a != b);
            }
            Ok(())
        })?;
        if !listed {
            return Err(Error::invalid(
                "expected node-link JSON, with `links` or `edges` beside `nodes` at the top level",
            ));
        }
        let best = (0..3).min_by_key(|&i| misses[i]).unwrap_or(0);
        if ids_differ && misses[best] == 0 {
            match namings[best] {
                Naming::Position => {
                    tracing::warn!("took the ends of links for positions in `nodes`, not for ids")
                }
                _ if misses[..2] == [0, 0] => {
                    tracing::warn!("took the ends of links for ids, not for positions in `nodes`")
                }
                _ => {}
            }
        }
        Ok((builder.node_count() > 0).then_some(namings[best]))
    }
}
