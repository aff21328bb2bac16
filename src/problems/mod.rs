//! Exact solutions, for measuring errors.

mod manufactured;
mod relativistic;
mod riemann;
mod similarity;

pub use manufactured::Manufactured;
pub use relativistic::RelativisticRiemannSolution;
pub use riemann::RiemannSolution;
