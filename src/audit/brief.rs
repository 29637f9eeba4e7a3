use crate::topology::Network;

pub(crate) struct Brief<'a, A>(pub(super) &'a Network, pub(super) &'a A);

impl<'a, A> Brief<'a, A> {
    pub(crate) fn of(network: &'a Network, algorithm: &'a A) -> Self {
        Self(network, algorithm)
    }
}
