//! Exact solutions, for measuring errors.

mod manufactured;
mod materials;
mod relativistic;
mod riemann;
mod sedov;
mod similarity;

pub use manufactured::Manufactured;
pub use materials::MaterialsRiemannSolution;
pub use relativistic::RelativisticRiemannSolution;
pub use riemann::RiemannSolution;
pub use sedov::SedovSolution;
