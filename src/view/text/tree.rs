//! The BFS tree, for the terminal and for Graphviz.

use std::{collections::HashMap, fmt::Write};

use super::Page;
use crate::{summary::TreeNode, text::dot_quote};

/// A larger tree would not fit the screen.
const DRAWN_NODES: usize = 16;

pub(super) fn draw(page: &mut Page, tree: &[TreeNode]) {
    let Some(root) = tree.iter().find(|node| node.branch.parent.is_none()) else { return };
    if tree.len() <= DRAWN_NODES {
        page.row("Tree", &root.node);
        draw_children(page, tree, root, "");
    } else {
        let depth = tree.iter().map(|node| node.branch.dist).max().unwrap_or(0);
        page.row("Tree", format!("of depth {depth}; --tree FILE.dot or --json has it all"));
    }
}

fn draw_children(page: &mut Page, tree: &[TreeNode], parent: &TreeNode, indent: &str) {
    let mut children = tree.iter().filter(|node| node.branch.parent == Some(parent.id)).peekable();
    while let Some(child) = children.next() {
        let (joint, below) =
            if children.peek().is_some() { ("├─ ", "│  ") } else { ("└─ ", "   ") };
        page.row("", format!("{indent}{joint}{}", child.node));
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
