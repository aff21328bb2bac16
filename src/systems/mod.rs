//! The built-in balance laws. They use only the public [`System`](crate::System) trait.

mod euler;
mod forced;
mod radiation;
mod relativistic;
mod rrmhd;

pub use euler::Euler;
pub use forced::{Forced, Forcing};
pub use radiation::Radiation;
pub use rrmhd::{Axis, Rrmhd};
