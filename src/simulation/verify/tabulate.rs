//! Asks the algorithm once about each configuration of each neighbourhood.

use std::hash::{DefaultHasher, Hash, Hasher};

use rayon::prelude::*;

use super::{
    Witness,
    pass::{CHUNK, Halt, Pass, Stage, Watcher},
    size::room_for,
    space::{Entry, Path, Space, Table, members},
};
use crate::{
    Error,
    model::{Algorithm, Finite, Neighbors, Rule, State},
    simulation::system::neighborhood,
    topology::Network,
};

/// One node's states, and the way back from a state to its index.
struct States<S> {
    listed: Vec<S>,
    /// Whether the register's word tells the states apart.
    by_word: bool,
    /// Each state's key and index, sorted.
    keys: Vec<(u64, u32)>,
}

impl<S: State> States<S> {
    fn new(listed: Vec<S>) -> Self {
        let mut states = Self { listed, by_word: true, keys: Vec::new() };
        states.sort_keys();
        if states.keys.windows(2).any(|pair| pair[0].0 == pair[1].0) {
            states.by_word = false;
            states.sort_keys();
        }
        states
    }

    fn sort_keys(&mut self) {
        self.keys = self.listed.iter().map(|state| self.key(state)).zip(0..).collect();
        self.keys.sort_unstable();
    }

    /// A state need not be `Hash`, but it can be serialized.
    fn key(&self, state: &S) -> u64 {
        if self.by_word {
            return state.split().0;
        }
        let mut hasher = DefaultHasher::new();
        serde_json::to_vec(state).ok().hash(&mut hasher);
        hasher.finish()
    }

    fn index_of(&self, state: &S) -> Option<u32> {
        let key = self.key(state);
        let from = &self.keys[self.keys.partition_point(|&(other, _)| other < key)..];
        let alike = from.iter().take_while(|&&(other, _)| other == key).map(|&(_, index)| index);
        // Equal states may serialize differently, as hash sets do.
        alike.chain(0..self.listed.len() as u32).find(|&i| self.listed[i as usize] == *state)
    }
}

/// Translates between an algorithm's states and the numbers of a [`Space`].
pub(super) struct Codebook<'a, A: Algorithm> {
    network: &'a Network,
    algorithm: &'a A,
    tick: Option<Rule>,
    base: u32,
    nodes: Vec<States<A::State>>,
}

impl<'a, A: Algorithm + Finite<Item = A::State>> Codebook<'a, A> {
    /// For a space that is [within the limits](super::size::configurations).
    pub(super) fn new(
        network: &'a Network,
        algorithm: &'a A,
        tick: Option<Rule>,
    ) -> Result<Self, Error> {
        let count = algorithm.state_count();
        let list = |p| {
            let states = States::new((0..count).map(|i| algorithm.nth_state(p, i)).collect());
            match states.listed.iter().zip(0..).find(|&(s, i)| states.index_of(s) != Some(i)) {
                Some((state, _)) => Err(Error::Input(format!(
                    "`nth_state` lists {state:?} twice; give each index a state of its own"
                ))),
                None => Ok(states),
            }
        };
        let nodes = (0..network.node_count()).map(list).collect::<Result<_, _>>()?;
        Ok(Self { network, algorithm, tick, base: count as u32, nodes })
    }

    pub(super) fn space(&self, central: bool, watcher: Watcher) -> Result<Space, Halt> {
        let nodes = 0..self.nodes.len();
        let total = nodes.clone().map(|p| self.table_len(p) as u64).sum();
        let pass = Pass::new(watcher, Stage::Tables, total);
        let tables = nodes.map(|p| self.table(p, &pass)).collect::<Result<_, _>>()?;
        Ok(Space { base: self.base, size: self.base.pow(self.nodes.len() as u32), tables, central })
    }

    pub(super) fn witness(&self, space: &Space, path: &Path) -> Witness<A::State> {
        let start = self.nodes.iter().zip(space.digits(path.start));
        Witness {
            start: start.map(|(states, digit)| states.listed[digit as usize].clone()).collect(),
            steps: path.steps.iter().map(|&movers| members(movers).collect()).collect(),
        }
    }

    fn table_len(&self, p: usize) -> usize {
        self.base.pow(neighborhood(self.network, p).count() as u32) as usize
    }

    fn table(&self, p: usize, pass: &Pass) -> Result<Table, Halt> {
        // From the last node down, as in a configuration, so that near numbers have near entries.
        let mut members: Vec<_> = neighborhood(self.network, p).collect();
        members.sort_unstable_by(|a, b| b.cmp(a));
        let mut entries = room_for(self.table_len(p))?;
        entries.resize(self.table_len(p), Entry::default());

        entries.par_chunks_mut(CHUNK as usize).enumerate().try_for_each(|(chunk, entries)| {
            let mut states: Vec<_> = self.nodes.iter().map(|node| node.listed[0].clone()).collect();
            for (entry, mut index) in entries.iter_mut().zip(chunk as u32 * CHUNK..) {
                let mut own = 0;
                for &q in members.iter().rev() {
                    let digit = index % self.base;
                    index /= self.base;
                    states[q].clone_from(&self.nodes[q].listed[digit as usize]);
                    own = if q == p { digit } else { own };
                }
                *entry = self.entry(p, own, &states)?;
            }
            pass.advance(entries.len())
        })?;
        Ok(Table { members, entries })
    }

    /// `own` is the index of `p`'s state.
    fn entry(&self, p: usize, own: u32, states: &[A::State]) -> Result<Entry, Error> {
        let neighbors = Neighbors::new(states, self.network.neighbors(p));
        let entry = Entry::disabled(self.algorithm.is_root(&states[p], neighbors));
        let Some((rule, next)) = self.algorithm.step(&states[p], neighbors) else {
            return Ok(entry);
        };
        let next = self.nodes[p].index_of(&next).ok_or_else(|| {
            let (rule, name) = (rule.label::<A>(), self.network.name(p));
            Error::Input(format!(
                "rule {rule} takes node {name} from {:?} to {next:?}, which `nth_state` does not \
                 list; mend the rule or list the state",
                states[p]
            ))
        })?;
        let shift = (next as i32 - own as i32) * self.base.pow(p as u32) as i32;
        Ok(entry.with_move(shift, self.tick.is_some_and(|tick| tick != rule)))
    }
}
