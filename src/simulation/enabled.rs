//! The moves that a daemon can choose from.

use crate::model::Move;

/// How many degrees of reluctance a daemon can have.
pub(super) const RANKS: usize = 4;

/// The move of each enabled node, in pools that can be changed and drawn from in constant time.
///
/// A move enters at rank 0. A daemon that would rather not make it [defers](Self::defer) it to a
/// higher rank, where it stays until the node's neighbourhood changes.
pub(super) struct Enabled<S> {
    pools: [Vec<Move<S>>; RANKS],
    /// Where each node's move was last put. It counts only if the move is still there, so emptying
    /// a pool needs no pass over its nodes.
    places: Vec<Place>,
    /// After a [`refill`](Self::refill), places wait until one is needed.
    placed: bool,
}

#[derive(Clone, Copy, Default)]
struct Place {
    rank: u8,
    index: u32,
}

impl<S> Enabled<S> {
    pub(super) fn new(nodes: usize) -> Self {
        Self { pools: Default::default(), places: vec![Place::default(); nodes], placed: true }
    }

    pub(super) fn pool(&self, rank: usize) -> &[Move<S>] {
        &self.pools[rank]
    }

    /// `None` if no node is enabled.
    pub(super) fn least_rank(&self) -> Option<usize> {
        self.pools.iter().position(|pool| !pool.is_empty())
    }

    /// Adds the move of a node that has none here.
    pub(super) fn insert(&mut self, rank: usize, m: Move<S>) {
        self.places[m.node] = Place { rank: rank as u8, index: self.pools[rank].len() as u32 };
        self.pools[rank].push(m);
    }

    pub(super) fn get(&mut self, p: usize) -> Option<&Move<S>> {
        let place = self.place(p)?;
        self.pools[usize::from(place.rank)].get(place.index as usize)
    }

    pub(super) fn remove(&mut self, p: usize) -> Option<Move<S>> {
        let place = self.place(p)?;
        let pool = &mut self.pools[usize::from(place.rank)];
        self.places[pool.last()?.node] = place;
        Some(pool.swap_remove(place.index as usize))
    }

    fn place(&mut self, p: usize) -> Option<Place> {
        if !self.placed {
            self.place_all();
        }
        let place = self.places[p];
        (self.pools[usize::from(place.rank)].get(place.index as usize)?.node == p).then_some(place)
    }

    fn place_all(&mut self) {
        for (index, m) in self.pools[0].iter().enumerate() {
            self.places[m.node] = Place { rank: 0, index: index as u32 };
        }
        self.placed = true;
    }

    /// Adds the move of `p` to a step, if it has one here.
    pub(super) fn take(&mut self, p: usize, step: &mut Vec<Move<S>>) {
        if let Some(m) = self.remove(p) {
            step.push(m);
        }
    }

    pub(super) fn defer(&mut self, p: usize, rank: usize) {
        if let Some(m) = self.remove(p) {
            self.insert(rank, m);
        }
    }

    /// Gives up all of rank 0, in exchange for an empty list.
    pub(super) fn take_all(&mut self, empty: &mut Vec<Move<S>>) {
        std::mem::swap(&mut self.pools[0], empty);
    }

    /// Replaces all the moves.
    pub(super) fn refill(&mut self, moves: impl Iterator<Item = Move<S>>) {
        self.pools.iter_mut().for_each(Vec::clear);
        // A local list keeps its length in a register.
        let mut pool = std::mem::take(&mut self.pools[0]);
        moves.for_each(|m| pool.push(m));
        (self.pools[0], self.placed) = (pool, false);
    }
}
