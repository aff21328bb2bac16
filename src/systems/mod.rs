//! The built-in balance laws. Each is an ordinary [`System`](crate::System).

mod euler;
mod forced;
mod gravity;
mod hllc;
mod materials;
mod radiation;
mod relativistic;
mod rrmhd;

pub use euler::Euler;
pub use forced::{Forced, Forcing};
#[cfg(any(feature = "cli", feature = "ffi"))]
pub(crate) use gravity::weight;
pub use gravity::{Gravity, Potential};
pub(crate) use materials::with_slopes;
pub use materials::{EquationOfState, Material, Materials};
pub use radiation::Radiation;
pub use rrmhd::{Axis, Rrmhd};
