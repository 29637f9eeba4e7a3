//! A randomized colouring of anonymous nodes: a plain struct as the state, with dice in it.
//!
//!     cargo run --example coloring -- simulate complete:8 --daemon synchronous --init clean
//!     cargo run --example coloring -- run torus:6x6 --report coloring.html

use std::process::ExitCode;

use serde::{Deserialize, Serialize};
use unison_rt::{
    Program,
    algorithms::Recipe,
    model::{Algorithm, Dice, Neighbors, Plain, Rng, Rule, Termination, Theorems},
};

struct Coloring;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct Node {
    color: usize,
    dice: Dice,
}

impl Plain for Node {}

impl Algorithm for Coloring {
    type State = Node;

    const NAME: &'static str = "coloring";
    const RULES: &'static [&'static str] = &["redraw"];

    /// It may keep its colour, or two neighbours with one free colour could swap for ever.
    fn step(&self, own: &Node, neighbors: Neighbors<Node>) -> Option<(Rule, Node)> {
        self.is_root(own, neighbors).then(|| {
            let is_free = |&color: &usize| neighbors.iter().all(|q| q.color != color);
            let choices: Vec<_> =
                (0..=neighbors.degree()).filter(is_free).chain([own.color]).collect();
            let mut dice = own.dice;
            let color = choices[dice.below(choices.len() as u64) as usize];
            (Rule(0), Node { color, dice })
        })
    }

    fn is_root(&self, own: &Node, neighbors: Neighbors<Node>) -> bool {
        own.color > neighbors.degree() || neighbors.iter().any(|q| q.color == own.color)
    }

    fn random_state(&self, _node: usize, rng: &mut Rng) -> Node {
        Node { color: rng.below(8) as usize, dice: Dice::new(rng) }
    }

    fn clean_state(&self, _node: usize, rng: &mut Rng) -> Option<Node> {
        Some(Node { color: 0, dice: Dice::new(rng) })
    }

    fn theorems(&self, _nodes: u64, _diameter: u64) -> Theorems {
        let mut theorems = Theorems::default();
        theorems.termination = Termination::Always;
        theorems
    }

    fn show(&self, state: &Node) -> String {
        state.color.to_string()
    }
}

fn main() -> ExitCode {
    let recipe = Recipe::new("A randomized colouring with Δ+1 colours", |_| Ok(Coloring))
        .unverifiable("it draws random numbers");
    Program::new("coloring").offer(recipe).main()
}
