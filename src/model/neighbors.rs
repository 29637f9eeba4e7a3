/// The states of a node's neighbours: a set, with no names, no ports and no promised order.
#[derive(Debug)]
pub struct Neighbors<'a, S> {
    states: &'a [S],
    members: &'a [u32],
}

impl<'a, S> Neighbors<'a, S> {
    /// The view of the given `members` of a configuration. Iterating panics if one is out of range.
    #[inline]
    pub fn new(states: &'a [S], members: &'a [u32]) -> Self {
        Self { states, members }
    }

    /// Each neighbour's state.
    #[inline]
    pub fn iter(self) -> impl Iterator<Item = &'a S> + Clone {
        self.members.iter().map(move |&q| &self.states[q as usize])
    }
}

// Derived, these would ask for `S: Copy`.
impl<S> Copy for Neighbors<'_, S> {}

impl<S> Clone for Neighbors<'_, S> {
    fn clone(&self) -> Self {
        *self
    }
}
