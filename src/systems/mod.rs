//! The built-in balance laws. Each is an ordinary [`System`](crate::System).

mod euler;
mod forced;
mod forcing;
mod gravity;
mod hllc;
mod materials;
mod media;
mod radiation;
mod relativistic;
mod rrmhd;
mod transport;

pub use euler::Euler;
pub use forced::Forced;
pub use forcing::Forcing;
#[cfg(any(feature = "cli", feature = "ffi"))]
pub(crate) use gravity::weight;
pub use gravity::{Gravity, Potential, SelfGravity};
pub(crate) use materials::with_slopes;
pub use materials::{EquationOfState, Material, Materials};
pub use media::{Media, PressureLaw};
pub use radiation::Radiation;
pub use rrmhd::{Axis, Rrmhd};
pub use transport::Transport;
