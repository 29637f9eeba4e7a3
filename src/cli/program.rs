//! The algorithms that a command offers. The built-in ones come in as anyone else's do.

use std::sync::{Arc, OnceLock};

use super::runner::{self, Made, Runner, Verifier};
use crate::{
    Error,
    algorithms::{self, Card, Recipe, Setup, Unsynchronized},
    model::{Algorithm, Finite},
};

const BUILTIN: &str = "unison-rt";

/// clap asks for the flags through functions that take no argument, so this is the process's.
static CURRENT: OnceLock<Program> = OnceLock::new();

/// The `unison-rt` command, with algorithms of one's own in place of the built-in ones.
///
/// ```no_run
/// use unison_rt::{Program, algorithms::{Bfs, Unison}};
///
/// fn main() -> std::process::ExitCode {
///     Program::new("mine").offer_finite(Unison::recipe()).offer(Bfs::recipe()).main()
/// }
/// ```
#[must_use = "nothing happens until `main` is called"]
pub struct Program {
    pub(super) name: &'static str,
    pub(super) offers: Vec<Offer>,
}

/// A recipe, without its type.
pub(super) struct Offer {
    pub(super) name: &'static str,
    pub(super) card: Card,
    pub(super) is_finite: bool,
    make: Box<Make>,
}

type Make = dyn Fn(Setup) -> Result<Box<dyn Runner>, Error> + Send + Sync;

fn builtin() -> Program {
    Program::new(BUILTIN)
        .offer_finite(algorithms::Unison::recipe())
        .offer_finite(algorithms::Election::recipe())
        .offer_finite(algorithms::Bfs::recipe())
        .offer_finite(algorithms::Boulinier::recipe())
        .offer_finite(algorithms::Couvreur::recipe())
        .offer_finite(algorithms::EmekKeren::recipe())
        .offer(algorithms::DevismesJohnen::recipe())
        .offer(algorithms::MinPlusOne::recipe())
        .offer(algorithms::MaxMinusOne::recipe())
        .offer(algorithms::Transformer::recipe())
}

/// The program that is running.
pub(super) fn current() -> &'static Program {
    CURRENT.get_or_init(builtin)
}

impl Program {
    /// A program with this name in its help, and no algorithm yet.
    pub fn new(name: &'static str) -> Self {
        Self { name, offers: Vec::new() }
    }

    /// Adds a value of `--algorithm`, for every command but `verify`. The first is the default.
    pub fn offer<A: Algorithm + 'static>(self, recipe: Recipe<A>) -> Self {
        self.add(recipe, None)
    }

    /// [`offer`](Self::offer), for `verify` too.
    pub fn offer_finite<A>(self, recipe: Recipe<A>) -> Self
    where
        A: Algorithm + Finite<Item = A::State> + 'static,
    {
        self.add(recipe, Some(Verifier::new))
    }

    fn add<A: Algorithm + 'static>(
        mut self,
        Recipe { card, make }: Recipe<A>,
        verifier: Option<fn() -> Verifier<A>>,
    ) -> Self {
        let why = card.unverifiable.unwrap_or("its states are not listed (see `offer_finite`)");
        let (make, described): (runner::Make<A>, _) = (make.into(), card.clone());
        let make = move |setup: Setup| -> Result<Box<dyn Runner>, Error> {
            let (card, make) = (described.clone(), Arc::clone(&make));
            // The constant keeps the other algorithms from being compiled twice.
            if A::IS_SYNCHRONIZER && setup.is_unsynchronized() {
                let make = Arc::new(move |setup: &Setup| make(setup).map(Unsynchronized));
                return Ok(Box::new(Made::new(card, make, setup, Err(why))?));
            }
            Ok(Box::new(Made::new(card, make, setup, verifier.map(|new| new()).ok_or(why))?))
        };
        let is_finite = verifier.is_some();
        self.offers.push(Offer { name: A::NAME, card, is_finite, make: Box::new(make) });
        self
    }

    /// Makes this the [`current`] one.
    pub(super) fn install(self) {
        assert!(!self.offers.is_empty(), "a program needs an algorithm; `offer` one");
        assert!(CURRENT.set(self).is_ok(), "a process runs one program");
    }

    pub(super) fn is_builtin(&self) -> bool {
        self.name == BUILTIN
    }

    pub(super) fn default_algorithm(&self) -> &'static str {
        self.offers[0].name
    }

    pub(super) fn find(&self, algorithm: &str) -> Option<&Offer> {
        self.offers.iter().find(|offer| offer.name == algorithm)
    }

    /// The algorithms that take a flag.
    pub(super) fn takers(&self, flag: &str) -> Vec<&'static str> {
        self.offers.iter().filter(|offer| offer.takes(flag)).map(|offer| offer.name).collect()
    }

    /// Whether a flag changes this algorithm, if it is one that changes any.
    pub(super) fn applies(&self, algorithm: &str, flag: &str) -> Option<bool> {
        let offer = self.find(algorithm)?;
        (!self.takers(flag).is_empty()).then(|| offer.takes(flag))
    }
}

impl Offer {
    pub(super) fn make(&self, setup: Setup) -> Result<Box<dyn Runner>, Error> {
        (self.make)(setup)
    }

    pub(super) fn takes(&self, flag: &str) -> bool {
        match flag {
            "mode" | "ids" | "no-synchronizer" => self.card.is_synchronized,
            "root" => self.card.has_root,
            "period" | "allow-small-period" => self.card.safe_period.is_some(),
            _ => self.card.parameters.iter().any(|&(name, _)| name == flag),
        }
    }
}
