//! A whole run, and its checkpoints.

mod checkpoint;
mod owner;

pub use owner::Solver;
