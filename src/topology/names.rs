//! What nodes are called.

use std::collections::{HashMap, HashSet};

/// The names of a graph's nodes.
#[derive(Clone, Debug)]
pub(super) struct Names {
    /// What the file's edges call each node. No two are equal.
    ids: Vec<Box<str>>,
    /// What to show in place of the id, if anything. It may be shorter than `ids`.
    labels: Vec<Option<Box<str>>>,
}

impl Names {
    /// Names that are all different: a label that repeats is shown as `label (id)`.
    pub(super) fn new(ids: Vec<Box<str>>, labels: Vec<Option<Box<str>>>) -> Names {
        let mut names = Names { ids, labels };
        if !names.labels.is_empty() {
            names.labels.resize(names.ids.len(), None);
            for (p, name) in names.renamed_repeats() {
                names.labels[p] = Some(name);
            }
        }
        names
    }

    fn renamed_repeats(&self) -> Vec<(usize, Box<str>)> {
        let nodes = 0..self.ids.len();
        let mut repeats = HashMap::new();
        for p in nodes.clone() {
            repeats.entry(self.shown(p)).and_modify(|again| *again = true).or_insert(false);
        }
        let mut made = HashSet::new();
        let rename = |p: usize| {
            let mut name = format!("{} ({})", self.shown(p), self.ids[p]);
            // Another node may be labelled just that.
            while repeats.contains_key(name.as_str()) || !made.insert(Box::<str>::from(&*name)) {
                name.push('\'');
            }
            (p, name.into())
        };
        nodes.filter(|&p| repeats[self.shown(p)]).map(rename).collect()
    }

    pub(super) fn shown(&self, p: usize) -> &str {
        self.labels.get(p).and_then(Option::as_deref).unwrap_or(&self.ids[p])
    }

    /// The node shown as `name`, or else the one with that id.
    pub(super) fn find(&self, name: &str) -> Option<usize> {
        (0..self.ids.len())
            .find(|&p| self.shown(p) == name)
            .or_else(|| self.ids.iter().position(|id| **id == *name))
    }

    /// The names of `nodes`, in that order.
    pub(super) fn select(&self, nodes: &[usize]) -> Names {
        Names {
            ids: nodes.iter().map(|&p| self.ids[p].clone()).collect(),
            labels: nodes.iter().map_while(|&p| self.labels.get(p).cloned()).collect(),
        }
    }
}
