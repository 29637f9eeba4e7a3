//! What a comparison found.
