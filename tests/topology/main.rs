//! Topologies: generators, readers, limits and the DOT writer.

mod adjacency;
mod dot;
mod encodings;
mod foreign;
mod generators;
mod graph6;
mod graphs;
mod limits;
mod markup;
mod numbered;
mod public_files;
mod round_trips;
mod support;
mod tables;
