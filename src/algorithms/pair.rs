//! The paper's `Pairs`, and arithmetic on clocks.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

use crate::model::State;

/// Whether a node is correct or in error.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Status {
    /// Correct.
    C,
    /// In error.
    E,
}

/// A node's variable: `(C, c)` with `-B ≤ c < B`, or `(E, c)` with `-B ≤ c < 0`.
///
/// As text it is the status and then the clock: `C0`, `E-5`. `(E,−5)` is read too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Pair {
    /// The paper's `p.s`.
    pub status: Status,
    /// The paper's `p.c`.
    pub clock: i32,
}

impl Pair {
    /// `(C, clock)`.
    pub const fn correct(clock: i32) -> Self {
        Self { status: Status::C, clock }
    }

    /// `(E, clock)`.
    pub const fn error(clock: i32) -> Self {
        Self { status: Status::E, clock }
    }

    pub(super) fn unpack(word: u64) -> Self {
        if word >> 32 == 0 { Self::correct(word as i32) } else { Self::error(word as i32) }
    }
}

impl State for Pair {
    type Rest = ();

    fn split(&self) -> (u64, ()) {
        (u64::from(self.status == Status::E) << 32 | u64::from(self.clock as u32), ())
    }

    fn join(word: u64, (): &()) -> Self {
        Self::unpack(word)
    }
}

impl fmt::Display for Pair {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:?}{}", self.status, self.clock)
    }
}

impl FromStr for Pair {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let bare = text.strip_prefix('(').and_then(|text| text.strip_suffix(')')).unwrap_or(text);
        let pair = bare.split_at_checked(1).and_then(|(status, clock)| {
            let clock = clock.strip_prefix(',').unwrap_or(clock).trim().replace('−', "-");
            let clock = clock.parse().ok()?;
            match status {
                "C" | "c" => Some(Self::correct(clock)),
                "E" | "e" => Some(Self::error(clock)),
                _ => None,
            }
        });
        pair.ok_or_else(|| format!("{text:?} is not a status and a clock, such as C0 or E-5"))
    }
}

/// The paper's `B`: correct clocks end up cycling through `0..B`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Period(i32);

impl Period {
    /// The greatest period, chosen so that sums of clocks fit in 32 bits.
    pub const MAX: u32 = 1_000_000_000;

    /// The period `b`, if it lies in `2..=MAX`. The theorems need at least [`Period::least`].
    pub fn new(b: u32) -> Option<Self> {
        (2..=Self::MAX).contains(&b).then_some(Self(b as i32))
    }

    /// `2D+2`, the least period that the theorems cover.
    pub fn least(diameter: u32) -> Self {
        Self(diameter.saturating_add(1).saturating_mul(2).min(Self::MAX) as i32)
    }

    /// `B`.
    pub fn get(self) -> u32 {
        self.0 as u32
    }

    /// `-B`, the least clock.
    pub(super) fn bottom(self) -> i32 {
        -self.0
    }

    /// `clock +_B 1`. Both `-1` and `B-1` are followed by 0.
    pub(super) fn successor(self, clock: i32) -> i32 {
        if clock == self.0 - 1 { 0 } else { clock + 1 }
    }

    /// `δ(a, b) ≤ 1`.
    pub(super) fn close(self, a: i32, b: i32) -> bool {
        (a == b) | (self.successor(a) == b) | (self.successor(b) == a)
    }
}
