//! Model daemons, and exhaustive search.
