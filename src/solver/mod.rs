//! Mesh, ends, time step, fallback, threads and checkpoints, for any system.
//!
//! Each folder imports only from those before it: `mesh`, `ends`, `step`, `run`.

mod ends;
mod mesh;
mod polynomial;
mod run;
mod scheme;
pub(crate) mod step;

pub use ends::Boundary;
pub use mesh::{Cells, Mesh, Wear};
pub use polynomial::Polynomial;
pub use run::{Checkpoint, Solver};
pub use scheme::{Flux, MeshMotion, Reconstruction, Scheme, Settings};
pub use step::{BATCH_CELLS, Batch, StepReport, Stepper, Trouble, fit_step};

#[cfg(any(feature = "cli", feature = "ffi"))]
pub(crate) use ends::Conditions;
