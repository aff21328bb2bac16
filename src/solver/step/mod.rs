//! One step. [`stepper`] leads it, [`sweep`] passes over the mesh, and [`tile`] runs the kernels on each piece.
//! The other folders each add one concern to the [`method`].

mod balance;
mod batch;
mod diffusion;
mod ends;
mod fallback;
pub(in crate::solver) mod gravity;
mod labels;
pub mod method;
mod parallel;
mod remesh;
mod shapes;
mod stepper;
mod sweep;
pub mod tile;
mod uniform;
mod workspace;

pub use batch::{BATCH_CELLS, Batch};
pub use stepper::{StepReport, Stepper, Trouble, fit_step};
