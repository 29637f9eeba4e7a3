//! JSON in three layouts: the node-link one of NetworkX and D3, NetworkX's adjacency, and Cytoscape's.

mod stream;

use std::collections::HashMap;

use super::Builder;
use super::builder::no_such_id;
use super::facts::{Facts, is_weight};
use crate::topology::Error;
use stream::{Atom, Item, Json, Step};

const NODES: Step = Step::Key(&["nodes"]);
const LINKS: Step = Step::Key(&["links", "edges"]);
const ADJACENCY: Step = Step::Key(&["adjacency"]);
const ELEMENTS: Step = Step::Key(&["elements"]);

pub(super) fn read(text: &str, builder: &mut Builder) -> Result<(), Error> {
    let json = Json::new(text)?;
    builder.directed = json.is_directed();
    let (nodes, links): (&[Step], &[Step]) = if json.has(&[LINKS])? {
        (&[NODES], &[LINKS])
    } else if json.has(&[ADJACENCY, Step::Each])? {
        return adjacency(&json, builder);
    } else if json.has(&[ELEMENTS, NODES])? || json.has(&[ELEMENTS, LINKS])? {
        (&[ELEMENTS, NODES], &[ELEMENTS, LINKS])
    } else if json.has(&[ELEMENTS])? {
        (&[ELEMENTS], &[ELEMENTS])
    } else if text.trim_start().starts_with('[') {
        (&[], &[])
    } else {
        return Err(unknown_layout());
    };
    Layout { json, nodes, links }.read(builder)
}

fn unknown_layout() -> Error {
    Error::invalid(
        "expected `links` or `edges` or `adjacency` beside `nodes` at the top level, \
         or Cytoscape's `elements`",
    )
}

/// A list of `nodes`, and in `adjacency` a list of neighbours for each.
fn adjacency(json: &Json, builder: &mut Builder) -> Result<(), Error> {
    let mut nodes = Nodes::default();
    json.each(&[NODES], |node| nodes.add(&node, builder))?;
    json.each_numbered(&[ADJACENCY, Step::Each], |p, neighbor| {
        if p >= builder.node_count() {
            return Err(Error::invalid("`adjacency` has more lists than there are `nodes`"));
        } else if neighbor.own.is_absent() || !neighbor.is_object {
            // Bare numbers may as well be the rows of a matrix.
            return Err(Error::invalid("expected a neighbour such as {\"id\": 1}"));
        }
        let q = builder.get(&neighbor.own.text).ok_or_else(|| no_such_id(&neighbor.own.text))?;
        builder.weighted |= neighbor.members.iter().any(|(key, _)| is_weight(key));
        builder.edge(p as u32, q)
    })
    .map(drop)
}

/// Where a document lists its nodes and its links. Cytoscape may have both in one list.
struct Layout<'a> {
    json: Json<'a>,
    nodes: &'a [Step],
    links: &'a [Step],
}

impl Layout<'_> {
    fn read(&self, builder: &mut Builder) -> Result<(), Error> {
        let mut nodes = Nodes::default();
        self.json.each(self.nodes, |node| match self.nodes == self.links {
            true if ends(&node).is_ok() && node.is_object => Ok(()),
            true if !node.is_element => Err(unknown_layout()),
            _ => nodes.add(&node, builder),
        })?;
        let naming = nodes.naming(self, builder)?;
        self.each_link(|link| {
            let [a, b] = ends(link)?.map(|end| match naming {
                Some(naming) => {
                    nodes.find(end, naming, builder).ok_or_else(|| no_such_id(&end.text))
                }
                None => builder.node(&end.text),
            });
            builder.weighted |= link.members.iter().any(|(key, _)| is_weight(key));
            builder.edge(a?, b?)
        })
    }

    fn each_link(&self, mut visit: impl FnMut(&Item) -> Result<(), Error>) -> Result<(), Error> {
        let is_node = |item: &Item| self.nodes == self.links && ends(item).is_err();
        self.json
            .each(self.links, |item| if is_node(&item) { Ok(()) } else { visit(&item) })
            .map(drop)
    }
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
    /// Whether they are Cytoscape's, whose edges always go by id.
    are_elements: bool,
    /// The nodes that have no id, by name. `None` if several have that name.
    names: HashMap<Box<str>, Option<u32>>,
}

impl Nodes {
    fn add(&mut self, node: &Item, builder: &mut Builder) -> Result<(), Error> {
        let mut facts = Facts::default();
        for (key, value) in &node.members {
            facts.set(key, &value.text);
        }
        if node.is_element {
            self.are_elements = true;
            facts.flip_y();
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
    fn naming(&self, layout: &Layout, builder: &Builder) -> Result<Option<Naming>, Error> {
        if self.are_elements {
            return Ok(Some(Naming::Id));
        }
        // A tie goes to the first. The number 1 is more likely a position than the id "1".
        let namings = match self.has_numeric_ids {
            true => [Naming::Id, Naming::Position, Naming::Name],
            false => [Naming::Position, Naming::Id, Naming::Name],
        };
        let mut misses = [0; 3];
        let mut ids_differ = false;
        layout.each_link(|link| {
            for end in ends(link)? {
                let found = namings.map(|naming| self.find(end, naming, builder));
                misses
                    .iter_mut()
                    .zip(found)
                    .for_each(|(misses, p)| *misses += usize::from(p.is_none()));
                ids_differ |= found[0].zip(found[1]).is_some_and(|(a, b)| a != b);
            }
            Ok(())
        })?;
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
