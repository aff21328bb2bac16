//! A whole run, and its checkpoints.

mod checkpoint;
mod diffusing;
mod energy;
mod fine_start;
mod grid;
mod header;
mod owner;
mod point;
mod refine;
mod remesh;
mod settle;
mod steady;
mod summed;

pub use header::Checkpoint;
pub use owner::Solver;
