//! Who enabled whom, a few moves back.

/// How many waits are kept before a node's own.
const LINKS: usize = 7;

/// A wait that a move ended.
#[derive(Clone, Copy, Debug)]
pub(super) struct Link {
    pub(super) node: u32,
    pub(super) cpu: Option<u16>,
    pub(super) enabled_ns: u64,
    pub(super) waited_ns: u64,
}

/// The oldest first.
type Chain = [Option<Link>; LINKS];

/// For each node, the waits that led to its being enabled. Each has a copy of its own, as any
/// shared record of recent moves could be overwritten during a long wait.
#[derive(Debug)]
pub(super) struct Chains {
    nodes: Vec<Chain>,
    /// That of the last move, with its own wait at the end.
    last: Chain,
}

impl Chains {
    pub(super) fn new(nodes: usize) -> Self {
        Self { nodes: vec![Chain::default(); nodes], last: Chain::default() }
    }

    pub(super) fn moved(&mut self, link: Link) {
        self.last[..LINKS - 1].copy_from_slice(&self.nodes[link.node as usize][1..]);
        self.last[LINKS - 1] = Some(link);
    }

    pub(super) fn faulted(&mut self) {
        self.last = Chain::default();
    }

    pub(super) fn enabled(&mut self, p: usize) {
        self.nodes[p] = self.last;
    }

    pub(super) fn before(&self, p: usize) -> impl Iterator<Item = Link> {
        self.nodes[p].into_iter().flatten()
    }
}
