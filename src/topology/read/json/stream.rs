//! Walks a JSON document's lists one item at a time, since its whole tree would not fit the limits.

use std::borrow::Cow;
use std::fmt;

use serde::de::{
    self, Deserialize, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor,
};

use crate::topology::{Error, Limit};

/// How many members of a node or a link are kept, besides its id.
const MEMBERS: usize = 1000;
/// How much of a list is kept as text. A longer one is data, not an id.
const TUPLE_BYTES: usize = 1000;

pub(super) struct Json<'a>(Cow<'a, str>);

impl<'a> Json<'a> {
    /// Checks the nesting, and blanks the `NaN` and `Infinity` that Python writes but JSON lacks.
    pub(super) fn new(text: &'a str) -> Result<Self, Error> {
        let mut json = Cow::Borrowed(text);
        let (mut depth, mut in_string) = (0_usize, false);
        let mut bytes = text.bytes().enumerate();
        while let Some((at, byte)) = bytes.next() {
            match byte {
                b'"' => in_string = !in_string,
                b'\\' => drop(bytes.next()),
                _ if in_string => {}
                b'[' | b'{' => {
                    depth += 1;
                    Limit::Nesting.check(depth).map_err(|error| error.at(text, at))?;
                }
                b']' | b'}' => depth = depth.saturating_sub(1),
                b'N' | b'I' | b'-' => {
                    if let Some(word) = ["NaN", "Infinity", "-Infinity"]
                        .iter()
                        .find(|word| text[at..].starts_with(*word))
                    {
                        json.to_mut().replace_range(
                            at..at + word.len(),
                            &format!("{:1$}", "\"\"", word.len()),
                        );
                        bytes.nth(word.len() - 2);
                    }
                }
                _ => {}
            }
        }
        Ok(Json(json))
    }

    pub(super) fn is_directed(&self) -> bool {
        #[derive(serde::Deserialize)]
        struct Flags {
            directed: bool,
        }
        serde_json::from_str(&self.0).is_ok_and(|flags: Flags| flags.directed)
    }

    /// Whether there is a list at `path`. It reads no further than its first item.
    pub(super) fn has(&self, path: &[Step]) -> Result<bool, Error> {
        let mut has_item = false;
        let found = self.each(path, |_| {
            has_item = true;
            Err(Error::Empty)
        });
        if has_item { Ok(true) } else { found }
    }

    /// Visits each item of the lists at `path`, and says whether there is such a list.
    pub(super) fn each(
        &self,
        path: &[Step],
        mut visit: impl FnMut(Item) -> Result<(), Error>,
    ) -> Result<bool, Error> {
        self.each_numbered(path, |_, item| visit(item))
    }

    /// [`Json::each`], which also gives the position of the item's list at the last [`Step::Each`].
    pub(super) fn each_numbered(
        &self,
        path: &[Step],
        mut visit: impl FnMut(usize, Item) -> Result<(), Error>,
    ) -> Result<bool, Error> {
        // Serde's errors know the place but hold only text, so ours waits here.
        let mut refusal = None;
        let mut visit =
            |list, item| visit(list, item).map_err(|error| refusal = Some(error)).is_ok();
        let mut parser = serde_json::Deserializer::from_str(&self.0);
        let found = Walk { path, list: 0, visit: &mut visit }.deserialize(&mut parser);
        found.and_then(|found| parser.end().map(|()| found)).map_err(|error| {
            let place = format!(" at line {} column {}", error.line(), error.column());
            let cause = refusal.unwrap_or_else(|| {
                Error::invalid(format!("bad JSON: {}", error.to_string().replace(&place, "")))
            });
            let line: usize = self
                .0
                .split_inclusive('\n')
                .take(error.line().saturating_sub(1))
                .map(str::len)
                .sum();
            cause.at(&self.0, line + error.column().saturating_sub(1))
        })
    }
}

/// A value as text. A list is written as Python's tuple, and an object stands for its `id`.
#[derive(Default)]
pub(super) struct Atom {
    pub(super) text: String,
    pub(super) is_number: bool,
}

impl Atom {
    pub(super) fn is_absent(&self) -> bool {
        self.text.is_empty()
    }
}

/// A value and its direct members. Those of a list have the keys `0` and `1`.
#[derive(Default)]
pub(super) struct Item {
    pub(super) own: Atom,
    pub(super) members: Vec<(String, Atom)>,
    pub(super) is_object: bool,
    /// Whether it is a Cytoscape element, whose id and members are those of its `data`.
    pub(super) is_element: bool,
}

impl Item {
    pub(super) fn get(&self, key: &str) -> Option<&Atom> {
        let (_, value) = self.members.iter().find(|(name, _)| name.eq_ignore_ascii_case(key))?;
        Some(value).filter(|value| !value.is_absent())
    }

    fn atom(value: impl ToString, is_number: bool) -> Item {
        Item { own: Atom { text: value.to_string(), is_number }, ..Item::default() }
    }
}

/// A step on the way from the top of a document to a list.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Step {
    /// Into the members of an object that have one of these keys.
    Key(&'static [&'static str]),
    /// Into each item of a list.
    Each,
}

/// Follows `path`, and says whether it leads to a list.
struct Walk<'a> {
    path: &'a [Step],
    list: usize,
    /// Takes `list` and an item, and says whether to go on.
    visit: &'a mut dyn FnMut(usize, Item) -> bool,
}

impl<'de> DeserializeSeed<'de> for Walk<'_> {
    type Value = bool;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<bool, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Walk<'_> {
    type Value = bool;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(if let [Step::Key(_), ..] = self.path { "an object" } else { "a list" })
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<bool, A::Error> {
        let [Step::Key(keys), path @ ..] = self.path else {
            return Err(de::Error::invalid_type(de::Unexpected::Map, &self));
        };
        let mut found = false;
        while let Some(key) = map.next_key::<String>()? {
            if keys.iter().any(|wanted| wanted.eq_ignore_ascii_case(&key)) {
                found |= map.next_value_seed(Walk { path, list: self.list, visit: self.visit })?;
            } else {
                map.next_value::<IgnoredAny>()?;
            }
        }
        Ok(found)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<bool, A::Error> {
        match self.path {
            [Step::Key(_), ..] => return IgnoredAny.visit_seq(items).map(|_| false),
            [Step::Each, path @ ..] => {
                let mut list = 0;
                while items.next_element_seed(Walk { path, list, visit: self.visit })?.is_some() {
                    list += 1;
                }
            }
            [] => {
                while let Some(item) = items.next_element()? {
                    if !(self.visit)(self.list, item) {
                        return Err(de::Error::custom("refused"));
                    }
                }
            }
        }
        Ok(true)
    }
}

impl<'de> Deserialize<'de> for Item {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Item, D::Error> {
        deserializer.deserialize_any(Item::default())
    }
}

impl<'de> Visitor<'de> for Item {
    type Value = Item;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("any value")
    }

    fn visit_unit<E>(self) -> Result<Item, E> {
        Ok(self)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Item, E> {
        Ok(Item::atom(value, false))
    }

    fn visit_str<E>(self, value: &str) -> Result<Item, E> {
        Ok(Item::atom(value, false))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Item, E> {
        Ok(Item::atom(value, true))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Item, E> {
        Ok(Item::atom(value, true))
    }

    fn visit_f64<E>(self, value: f64) -> Result<Item, E> {
        // Debug keeps 1e300 short, but would make 1.0 another id than 1.
        Ok(Item::atom(format!("{value:?}").trim_end_matches(".0"), true))
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut items: A) -> Result<Item, A::Error> {
        let mut tuple = String::from("(");
        while let Some(Item { own, .. }) = items.next_element()? {
            if tuple.len() < TUPLE_BYTES {
                tuple.extend([if self.members.is_empty() { "" } else { ", " }, &own.text]);
            }
            if self.members.len() < 2 {
                self.members.push((self.members.len().to_string(), own));
            }
        }
        self.own.text = tuple + ")";
        Ok(self)
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Item, A::Error> {
        let (mut data, mut position) = (None, Vec::new());
        while let Some((key, value)) = map.next_entry::<String, Item>()? {
            match &*key {
                "data" if value.is_object => data = Some(value),
                "position" if value.is_object => position = value.members,
                _ if key.eq_ignore_ascii_case("id") => self.own = value.own,
                _ if self.members.len() < MEMBERS => self.members.push((key, value.own)),
                _ => {}
            }
        }
        let is_bare =
            ["key", "name", "label", "source", "from"].iter().all(|k| self.get(k).is_none());
        match data.filter(|data| !data.own.is_absent() || data.get("source").is_some()) {
            Some(mut data) if is_bare && self.own.is_absent() => {
                data.members.extend(position);
                Ok(Item { is_element: true, ..data })
            }
            _ => Ok(Item { is_object: true, ..self }),
        }
    }
}
