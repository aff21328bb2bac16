//! The two ends of the domain.

mod boundary;
mod exit;

pub use boundary::{Boundary, Field};
pub use exit::{EXIT_CELLS, arriving_shock, may_be_a_shock, outward, state_behind};
