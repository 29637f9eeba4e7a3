//! The result of `score`, as text and as a page.
