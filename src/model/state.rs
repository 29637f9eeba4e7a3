use std::fmt::Debug;

use serde::{Serialize, de::DeserializeOwned};

/// Plain data: it can be compared, sent between threads and written to a trace.
pub trait Value: Clone + Eq + Debug + Send + Sync + Serialize + DeserializeOwned + 'static {}

impl<T: Clone + Eq + Debug + Send + Sync + Serialize + DeserializeOwned + 'static> Value for T {}

/// A node's state, and how a thread stores it: one word in the atomically swapped register, and
/// the rest behind the node's lock.
///
/// Integers, `bool`, tuples, arrays, `Option`, `Vec` and `String` are states as they are, and a type
/// of your own becomes one through [`Plain`]. Implement this trait only to give
/// [`may_move`](super::Algorithm::may_move) something to look at.
pub trait State: Value {
    /// What does not fit in the register.
    type Rest: Send + Sync;

    /// The register's word, and the rest.
    fn split(&self) -> (u64, Self::Rest);

    /// The inverse of [`split`](Self::split).
    fn join(word: u64, rest: &Self::Rest) -> Self;

    /// The word of [`split`](Self::split). Worth overriding if the rest is dear to copy.
    fn word(&self) -> u64 {
        self.split().0
    }
}

/// Makes a [`State`] of any [`Value`], all of it behind the lock: `impl Plain for Mine {}`.
pub trait Plain: Value {}

impl<T: Plain> State for T {
    type Rest = Self;

    fn split(&self) -> (u64, Self) {
        (0, self.clone())
    }

    fn join(_: u64, rest: &Self) -> Self {
        rest.clone()
    }

    fn word(&self) -> u64 {
        0
    }
}

impl Plain for String {}
impl<T: Value> Plain for Option<T> {}
impl<T: Value> Plain for Vec<T> {}
impl<T, const N: usize> Plain for [T; N] where Self: Value {}
impl<A: Value, B: Value> Plain for (A, B) {}
impl<A: Value, B: Value, C: Value> Plain for (A, B, C) {}
impl<A: Value, B: Value, C: Value, D: Value> Plain for (A, B, C, D) {}

impl State for bool {
    type Rest = ();

    fn split(&self) -> (u64, ()) {
        ((*self).into(), ())
    }

    fn join(word: u64, (): &()) -> Self {
        word != 0
    }
}

macro_rules! integer_states {
    ($($integer:ty)*) => {$(
        impl State for $integer {
            type Rest = ();

            fn split(&self) -> (u64, ()) {
                (*self as u64, ())
            }

            fn join(word: u64, (): &()) -> Self {
                word as Self
            }
        }
    )*};
}

integer_states!(u8 u16 u32 u64 usize i8 i16 i32 i64 isize);
