//! The library's typed front. Each type here turns arrays of `N` variables into slices for the [`solver`](crate::solver).

mod batch;
mod boundary;
mod cells;
mod polynomial;
mod solver;
mod stepper;

pub use batch::{BATCH_CELLS, Batch};
pub use boundary::Boundary;
#[cfg(any(feature = "cli", feature = "ffi"))]
pub use boundary::{Conditions, field};
pub use cells::Cells;
pub use polynomial::Polynomial;
pub use solver::Solver;
pub use stepper::Stepper;
