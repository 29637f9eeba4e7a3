//! Topologies: generators, readers, limits and the DOT writer.

mod dot;
mod encodings;
mod generators;
mod graphs;
mod limits;
mod markup;
mod numbered;
mod public_files;
mod round_trips;
mod support;
mod tables;
