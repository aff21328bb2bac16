//! Mesh, boundaries, time step, fallback, threads and checkpoints, for any system.

mod batch;
mod boundary;
mod cells;
mod checkpoint;
mod fallback;
mod mesh;
pub(crate) mod method;
mod owner;
mod parallel;
mod polynomial;
mod scheme;
mod stepper;
mod sweep;
pub(crate) mod tile;
mod uniform;
mod workspace;

pub use batch::{BATCH_CELLS, Batch};
pub use boundary::Boundary;
pub use cells::Cells;
pub use mesh::Mesh;
pub use owner::Solver;
pub use polynomial::Polynomial;
pub use scheme::{Flux, MeshMotion, Reconstruction, Scheme, Settings};
pub use stepper::{StepReport, Stepper, Trouble, fit_step};
