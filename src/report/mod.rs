//! Pictures made from moves and summaries.
