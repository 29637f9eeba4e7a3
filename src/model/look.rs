use std::hash::{DefaultHasher, Hash, Hasher};

/// A state as it is drawn: a unison's clock or a colour, either of which may be in error.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Look {
    pub(crate) in_error: bool,
    /// For an algorithm without a period, the number of the colour.
    pub(crate) clock: i64,
}

impl Look {
    /// A clock, drawn by its place in the [period](super::Algorithm::period).
    pub fn clock(clock: i64) -> Self {
        Self { in_error: false, clock }
    }

    /// A colour, by number. Small numbers are easy to tell apart.
    pub fn color(color: u32) -> Self {
        Self { in_error: false, clock: color.into() }
    }

    /// Marks the state as one of error, or not.
    #[must_use]
    pub fn in_error(self, in_error: bool) -> Self {
        Self { in_error, ..self }
    }

    /// A number is its own colour, and any other text has one by chance.
    pub(crate) fn of_text(text: &str) -> Self {
        Self::color(match text {
            "false" => 0,
            "true" => 1,
            _ => text.parse().unwrap_or_else(|_| {
                let mut hasher = DefaultHasher::new();
                text.hash(&mut hasher);
                hasher.finish() as u32
            }),
        })
    }
}
