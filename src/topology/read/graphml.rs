//! GraphML. Namespaces are not checked, and nested graphs are flattened.

use std::collections::HashMap;

use roxmltree::{Document, Node, ParsingOptions};

use super::Builder;
use super::facts::{Facts, is_weight};
use crate::topology::error::quote;
use crate::topology::{Error, Limit};

pub(super) fn read(text: &str, builder: &mut Builder) -> Result<(), Error> {
    check_limits(text)?;
    // XML allows nothing before its declaration, but pasted text often has a blank line there.
    let xml = text.trim_start();
    let margin = text.len() - xml.len();
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    let document = Document::parse_with_options(xml, options)
        .map_err(|error| malformed(&error, text, margin))?;

    let root = document.root_element();
    let keys =
        children(root, "key").filter_map(|key| key.attribute("id").zip(key.attribute("attr.name")));
    let mut reader = Reader { text, margin, keys: keys.collect(), builder };
    let mut graphs =
        children(if root.has_tag_name("graph") { document.root() } else { root }, "graph");
    match (root.tag_name().name(), graphs.next(), graphs.next()) {
        ("graphml" | "graph", Some(graph), None) => reader.graph(graph),
        ("graphml", None, _) => Err(Error::Empty),
        ("graphml", _, Some(second)) => {
            Err(reader.blame(second, Error::invalid("a second graph; keep one to a file")))
        }
        (other, ..) => {
            let message = format!(
                "expected a `graphml` element, found {}; export the graph as GraphML",
                quote(other)
            );
            Err(reader.blame(root, Error::invalid(message)))
        }
    }
}

struct Reader<'a, 'b> {
    text: &'a str,
    /// How far into `text` the document starts.
    margin: usize,
    /// The attribute that each key stands for.
    keys: HashMap<&'a str, &'a str>,
    builder: &'a mut Builder<'b>,
}

impl<'a> Reader<'a, '_> {
    fn graph(&mut self, graph: Node<'a, '_>) -> Result<(), Error> {
        self.builder.directed |= graph.attribute("edgedefault") == Some("directed");
        for element in graph.children() {
            match element.tag_name().name() {
                "node" => self.node(element),
                "edge" => self.edge(element),
                "hyperedge" => Err(Error::invalid(
                    "a hyperedge has no place in a simple graph; replace it with edges",
                )),
                _ => continue,
            }
            .map_err(|error| self.blame(element, error))?;
            children(element, "graph").try_for_each(|nested| self.graph(nested))?;
        }
        Ok(())
    }

    fn node(&mut self, node: Node<'a, '_>) -> Result<(), Error> {
        let p = self.builder.declare(required(node, "id")?)?;
        let mut facts = Facts::default();
        // yEd keeps labels and positions in elements of its own; the first of each is the one shown.
        let drawn = |name| {
            children(node, "data")
                .flat_map(|data| data.descendants())
                .filter(move |part| part.has_tag_name(name))
        };
        if let Some(label) =
            drawn("NodeLabel").filter_map(|label| label.text()).find(|text| !text.trim().is_empty())
        {
            facts.set("label", label);
        }
        if let Some(geometry) = drawn("Geometry").next() {
            geometry
                .attributes()
                .for_each(|attribute| facts.set(attribute.name(), attribute.value()));
            facts.flip_y();
        }
        for data in children(node, "data") {
            facts.set(self.key(data), data.text().unwrap_or_default());
        }
        facts.apply(p, self.builder);
        Ok(())
    }

    fn edge(&mut self, edge: Node<'a, '_>) -> Result<(), Error> {
        let at = self.margin + edge.range().start;
        let a = self.builder.refer(required(edge, "source")?, at)?;
        let b = self.builder.refer(required(edge, "target")?, at)?;
        self.builder.directed |= edge.attribute("directed") == Some("true");
        self.builder.weighted |= children(edge, "data").any(|data| is_weight(self.key(data)));
        self.builder.edge(a, b)
    }

    /// The name of the attribute that a `data` element gives.
    fn key(&self, data: Node<'a, '_>) -> &'a str {
        let key = data.attribute("key").unwrap_or_default();
        self.keys.get(key).unwrap_or(&key)
    }

    fn blame(&self, element: Node, error: Error) -> Error {
        error.at(self.text, self.margin + element.range().start)
    }
}

fn children<'a, 'x>(
    parent: Node<'a, 'x>,
    name: &'static str,
) -> impl Iterator<Item = Node<'a, 'x>> {
    parent.children().filter(move |child| child.has_tag_name(name))
}

fn required<'a>(element: Node<'a, '_>, attribute: &str) -> Result<&'a str, Error> {
    let missing =
        || Error::invalid(format!("this {} has no `{attribute}`", element.tag_name().name()));
    element.attribute(attribute).ok_or_else(missing)
}

fn malformed(error: &roxmltree::Error, text: &str, margin: usize) -> Error {
    use roxmltree::Error::{UnclosedRootNode, UnexpectedEndOfStream};

    if matches!(error, UnclosedRootNode | UnexpectedEndOfStream) {
        return Error::invalid("the XML stops short; check that the file is whole")
            .at(text, text.len());
    }
    let place = error.pos();
    let message = error.to_string().replace(&format!(" at {place}"), "");
    Error::At {
        line: text[..margin].matches('\n').count() + place.row as usize,
        column: place.col as usize,
        cause: Box::new(Error::invalid(format!("malformed XML: {message}"))),
    }
}

/// Measures the markup before the XML parser sees it, since that recurses and keeps it all.
fn check_limits(text: &str) -> Result<(), Error> {
    // The parser sets aside room for a node at each `<` and for an attribute at each `=`.
    Limit::Markup.check(text.bytes().filter(|byte| matches!(byte, b'<' | b'=')).count())?;
    let mut depth = 0_usize;
    let mut rest = text;
    while let Some(start) = rest.find('<') {
        let tag = &rest[start..];
        let blame = |error: Error| error.at(text, text.len() - tag.len());
        let opaque = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")];
        if let Some((open, close)) = opaque.iter().find(|(open, _)| tag.starts_with(open)) {
            rest = tag[open.len()..].split_once(close).map_or("", |(_, after)| after);
            continue;
        }
        if tag.starts_with("<!ENTITY") {
            return Err(blame(Error::invalid(
                "entity definitions are not supported; write their text in place",
            )));
        }
        let (length, values) = measure_tag(tag);
        Limit::Attributes.check(values).map_err(blame)?;
        if tag.starts_with("</") {
            depth = depth.saturating_sub(1);
        } else if !tag.starts_with("<!") && !tag[..length].ends_with('/') {
            depth += 1;
            Limit::Nesting.check(depth).map_err(blame)?;
        }
        rest = &tag[length..];
    }
    Ok(())
}

/// The length of the tag that `text` starts with, short of its `>`, and its number of values.
fn measure_tag(text: &str) -> (usize, usize) {
    let (mut open_quote, mut values) = (None, 0);
    for (i, byte) in text.bytes().enumerate().skip(1) {
        match (open_quote, byte) {
            (None, b'>' | b'<') => return (i, values),
            (None, b'"' | b'\'') => (open_quote, values) = (Some(byte), values + 1),
            (Some(quote), _) if quote == byte => open_quote = None,
            _ => {}
        }
    }
    (text.len(), values)
}
