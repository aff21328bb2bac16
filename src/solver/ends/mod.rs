//! The two ends of the domain.

mod boundary;
mod exit;

pub use boundary::Boundary;
pub use exit::{arriving_shock, outward};
