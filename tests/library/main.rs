//! The library, through its public interface, against exact solutions and invariants.

mod basis;
mod boundaries;
mod check;
mod checkpoint;
#[allow(dead_code, reason = "its main is not used here")]
#[path = "../../examples/detonation.rs"]
mod detonation;
mod diffusion;
mod failure;
mod growth;
mod host;
mod invariants;
mod lanes;
mod matter;
mod radiation;
#[allow(dead_code, reason = "only its system is used here")]
#[path = "../../examples/relaxation.rs"]
mod relaxation;
#[path = "../released/program.rs"]
mod released;
#[path = "../released/second/system.rs"]
mod released_system;
mod resources;
mod roles;
mod rrmhd;
#[cfg(feature = "cli")]
#[allow(dead_code, reason = "only its system is used here")]
#[path = "../../examples/shallow_water.rs"]
mod shallow_water;
mod stiff;
mod support;
mod uniform;
mod upkeep;
mod waves;
