//! The BFS tree, for the terminal and for Graphviz.

use std::{collections::HashMap, fmt::Write};

use super::page::Page;
use crate::{summary::TreeNode, text::dot_quote, units::counted};

/// The most nodes drawn. With more, a brief page would have no room for the rest of the story.
const BRIEF_NODES: usize = 14;
const FULL_NODES: usize = 100;

pub(super) fn draw(page: &mut Page, tree: &[TreeNode]) {
    // A network that is split has a tree for each part.
    let tops = tree.iter().filter(|node| node.branch.parent.is_none());
    if tree.len() <= if page.is_full() { FULL_NODES } else { BRIEF_NODES } {
        page.if_room(|page| {
            for top in tops {
                page.unwrapped_row("Tree", page.name(&top.node));
                draw_children(page, tree, top, "");
            }
        });
    } else {
        let depth = tree.iter().map(|node| node.branch.dist).max().unwrap_or(0);
        let depth = counted(depth.into(), "hop");
        let leader = if tops.count() > 1 { "each leader" } else { "the leader" };
        page.row_if_room("Tree", format!("of shortest paths to {leader}, {depth} deep"));
    }
}

fn draw_children(page: &mut Page, tree: &[TreeNode], parent: &TreeNode, indent: &str) {
    let mut children = tree.iter().filter(|node| node.branch.parent == Some(parent.id)).peekable();
    while let Some(child) = children.next() {
        let (joint, below) =
            if children.peek().is_some() { ("├─ ", "│  ") } else { ("└─ ", "   ") };
        page.unwrapped_row("", format!("{indent}{joint}{}", page.name(&child.node)));
        draw_children(page, tree, child, &format!("{indent}{below}"));
    }
}

/// A digraph with an edge from each parent to each child. Nodes go by index and show their names.
pub(crate) fn tree_dot(tree: &[TreeNode]) -> String {
    let index: HashMap<_, _> = tree.iter().enumerate().map(|(p, node)| (node.id, p)).collect();
    let mut dot = String::from("digraph tree {\n");
    // Writing to a string cannot fail.
    for (p, node) in tree.iter().enumerate() {
        let shape = if node.branch.parent.is_none() { ", peripheries=2" } else { "" };
        let _ = writeln!(dot, "  {p} [label={}{shape}];", dot_quote(&node.node));
    }
    for (p, node) in tree.iter().enumerate() {
        if let Some(parent) = node.branch.parent.and_then(|id| index.get(&id)) {
            let _ = writeln!(dot, "  {parent} -> {p};");
        }
    }
    dot + "}\n"
}
