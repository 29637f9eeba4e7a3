use std::fmt::Debug;

use serde::{Serialize, de::DeserializeOwned};

/// Plain data: it can be compared, sent between threads and written to a trace.
pub trait Value: Clone + Eq + Debug + Send + Sync + Serialize + DeserializeOwned + 'static {}

impl<T: Clone + Eq + Debug + Send + Sync + Serialize + DeserializeOwned + 'static> Value for T {}

/// A node's state, and how a thread stores it: one word in the atomically swapped register, and
/// the rest behind the node's lock.
///
/// Integers are states as they are. A type of your own can leave the register unused:
/// `type Rest = Self`, `split` gives `(0, self.clone())` and `join` gives `rest.clone()`.
pub trait State: Value {
    /// What does not fit in the register.
    type Rest: Send + Sync;

    /// The register's word, and the rest.
    fn split(&self) -> (u64, Self::Rest);

    /// The inverse of [`split`](Self::split).
    fn join(word: u64, rest: &Self::Rest) -> Self;
}

macro_rules! integer_states {
    ($($integer:ty)*) => {$(
        impl State for $integer {
            type Rest = ();

            #[inline]
            fn split(&self) -> (u64, ()) {
                (*self as u64, ())
            }

            #[inline]
            fn join(word: u64, (): &()) -> Self {
                word as Self
            }
        }
    )*};
}

integer_states!(u8 u16 u32 u64 i8 i16 i32 i64);
