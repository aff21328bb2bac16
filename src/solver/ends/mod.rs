//! The two ends of the domain.

mod boundary;
mod exit;
mod face;
mod ghosts;
mod given;
mod hugoniot;

#[cfg(any(feature = "cli", feature = "ffi"))]
pub use boundary::Conditions;
pub use boundary::{Boundary, Field};
pub use exit::{EXIT_CELLS, arriving_shock, may_be_a_shock, outward, state_behind};
pub use face::{Outer, Site};
pub use given::HalfRiemann;
