//! Lists that are refused as soon as they grow too long, and not once memory has run out.

use std::{fmt, marker::PhantomData};

use serde::{
    Deserialize, Deserializer,
    de::{Error, SeqAccess, Visitor},
};

use crate::topology::Limit;

/// A list with at most an entry for each node of the largest network.
pub(super) fn per_node<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    input: D,
) -> Result<Vec<T>, D::Error> {
    input.deserialize_seq(Bounded(Limit::Nodes, PhantomData))
}

/// Likewise for each edge.
pub(super) fn per_edge<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    input: D,
) -> Result<Vec<T>, D::Error> {
    input.deserialize_seq(Bounded(Limit::Edges, PhantomData))
}

/// [`per_node`], for a list that may be null.
pub(super) fn per_node_if_any<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    input: D,
) -> Result<Option<Vec<T>>, D::Error> {
    #[derive(Deserialize)]
    #[serde(bound = "T: Deserialize<'de>")]
    struct List<T>(#[serde(deserialize_with = "per_node")] Vec<T>);

    Ok(Option::deserialize(input)?.map(|List(list)| list))
}

struct Bounded<T>(Limit, PhantomData<T>);

impl<'de, T: Deserialize<'de>> Visitor<'de> for Bounded<T> {
    type Value = Vec<T>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a sequence")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Vec<T>, A::Error> {
        let mut list = Vec::new();
        while let Some(item) = items.next_element()? {
            if list.len() == self.0.max() {
                return Err(A::Error::custom(format!("a list past the limit of {}", self.0)));
            }
            list.push(item);
        }
        Ok(list)
    }
}
