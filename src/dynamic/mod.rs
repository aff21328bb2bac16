//! Any system and its solver behind one type, for the command and the C interface.

mod compiled;
mod driven;
mod equations;
#[cfg(feature = "ffi")]
pub mod hosted;
mod laws;
mod physics;
mod runtime;
mod simulation;
#[cfg(feature = "profile")]
pub mod throughput;
mod values;

#[cfg(feature = "cli")]
pub use compiled::Backend;
pub use compiled::Kernels;
pub use driven::Drive;
pub use equations::{Equations, Function, Role};
pub use laws::Law;
pub use physics::Physics;
#[cfg(feature = "cli")]
pub use physics::{Conversion, Description};
#[cfg(feature = "ffi")]
pub use simulation::Steady;
#[cfg(feature = "cli")]
pub use simulation::{Budget, Cell};
pub use simulation::{Problem, Simulation};
pub use values::{MAX_VARIABLES, Values, pad};
