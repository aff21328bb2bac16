//! The two ends of the domain.

mod boundary;
mod exit;

pub use boundary::{Boundary, Field};
pub use exit::{arriving_shock, outward, state_behind};
