//! The two ends of the domain.

mod boundary;

pub use boundary::Boundary;
