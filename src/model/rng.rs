use rand::{
    RngExt, SeedableRng,
    distr::uniform::{UniformInt, UniformSampler},
};
use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};

/// A seeded source of random numbers that gives the same values on every platform.
#[derive(Clone, Debug)]
pub struct Rng(Pcg64Mcg);

/// The uses of a seed. Each has its own sequence, so that drawing more for one changes no other.
#[derive(Clone, Copy)]
pub(crate) enum Stream {
    Ids = 1,
    Start,
    Faults,
    Daemon,
    Pauses,
}

impl Rng {
    /// The generator for a seed.
    pub fn new(seed: u64) -> Self {
        Self(Pcg64Mcg::seed_from_u64(seed))
    }

    pub(crate) fn stream(seed: u64, stream: Stream) -> Self {
        Self::new(seed ^ ((stream as u64) << 56))
    }

    /// A number in `0..limit`, each as likely as the others.
    ///
    /// # Panics
    /// If `limit` is 0.
    pub fn below(&mut self, limit: u64) -> u64 {
        UniformInt::<u64>::sample_single(0, limit, &mut self.0).expect("the limit is not 0")
    }

    /// `count` different numbers in `0..limit`, in random order.
    pub(crate) fn distinct(&mut self, count: usize, limit: usize) -> Vec<usize> {
        rand::seq::index::sample(&mut self.0, limit, count).into_vec()
    }
}

/// A node's own random numbers, to be kept in its state.
///
/// A move copies the dice, throws them, and puts them in the next state. So it stays a function of
/// the configuration, which the audit can work out again, from a trace too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Dice(u64);

impl Dice {
    /// Dice for one node.
    pub fn new(rng: &mut Rng) -> Self {
        Self(rng.0.random())
    }

    /// A number in `0..limit`, each as likely as the others.
    ///
    /// # Panics
    /// If `limit` is 0.
    pub fn below(&mut self, limit: u64) -> u64 {
        // Counting has the full period, and seeding scrambles the count.
        self.0 = self.0.wrapping_add(1);
        Rng::new(self.0).below(limit)
    }
}
