use super::{Boulinier, Couvreur, Synchronizer, Synchronous, Unison};
use crate::model::{Algorithm, Depict, Finite, Init};

/// An algorithm that the command knows by name.
pub(crate) trait Builtin:
    Depict + Finite<Item = <Self as Algorithm>::State> + Sized
{
    fn start(&self, init: &Init, nodes: usize, seed: u64) -> Result<Vec<Self::State>, String> {
        init.states(self, nodes, seed)
    }
}

impl Builtin for Unison {}
impl<S: Synchronous + Finite<Item = S::State>> Builtin for Synchronizer<S> {}
impl Builtin for Boulinier {}
impl Builtin for Couvreur {}
impl Depict for Unison {}
impl<S: Synchronous> Depict for Synchronizer<S> {}
