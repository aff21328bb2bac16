//! The two ends of the domain.

mod boundary;
mod exit;
mod face;
mod ghosts;
mod given;
mod hugoniot;

pub use boundary::{Boundary, Conditions, Field};
pub use exit::{EXIT_CELLS, arriving_shock, may_be_a_shock, outward, state_behind};
pub use face::Site;
pub use given::HalfRiemann;
