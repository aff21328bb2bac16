//! One step: its passes over the tiles, its fallback and its threads.

mod anchor;
mod balance;
mod batch;
mod cold;
mod drives;
mod equilibrium;
mod fallback;
mod first_order;
pub mod method;
mod parallel;
mod pins;
mod release;
mod roughness;
mod split;
mod stepper;
mod sweep;
pub mod tile;
mod uniform;
mod upkeep;
mod workspace;

pub use batch::{BATCH_CELLS, Batch};
pub use stepper::{StepReport, Stepper, Trouble, fit_step};
