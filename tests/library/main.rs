//! The library, through its public interface, against exact solutions and invariants.

mod basis;
mod boundaries;
mod checkpoint;
mod failure;
mod host;
mod invariants;
mod lanes;
mod radiation;
#[allow(dead_code, reason = "only its system is used here")]
#[path = "../../examples/relaxation.rs"]
mod relaxation;
mod resources;
mod rrmhd;
mod stiff;
mod support;
mod uniform;
