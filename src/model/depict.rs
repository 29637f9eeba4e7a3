use super::{Algorithm, Look, Neighbors};

/// The former names of [`Algorithm::depict`] and [`Algorithm::reason`].
pub(crate) trait Depict: Algorithm {
    fn look(&self, state: &Self::State) -> Look {
        self.depict(state)
    }

    fn explain(&self, own: &Self::State, neighbors: Neighbors<Self::State>) -> &'static str {
        self.reason(own, neighbors)
    }
}
