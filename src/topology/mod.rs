//! Graphs: generators, file readers and the diameter.
