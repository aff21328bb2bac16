//! Exact solutions, for measuring errors.

mod manufactured;
mod riemann;

pub use manufactured::Manufactured;
pub use riemann::RiemannSolution;
