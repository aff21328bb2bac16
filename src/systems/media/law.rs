//! Equations of state of any form.

use crate::Lane;
use crate::simd::Dual;
use crate::systems::{EquationOfState, Material};

/// Any equation of state. Write it like a [`System`](crate::System): generic, and always inlined.
pub trait PressureLaw: Sync {
    /// The pressure at the density `rho` and the internal energy per mass `e`, or NaN where there is none. It must not fall with `e`.
    fn pressure<L: Lane>(&self, rho: L, e: L) -> L;

    /// The pressure and its slopes by `rho` and by `e`, from which the speed of sound follows. The default finds them automatically.
    #[inline(always)]
    fn with_slopes<L: Lane>(&self, rho: L, e: L) -> [L; 3] {
        let moved = |value: L| Dual { value, slope: L::splat(1.0) };
        let by_density = self.pressure(moved(rho), Dual::constant(e));
        [by_density.value, by_density.slope, self.pressure(Dual::constant(rho), moved(e)).slope]
    }

    /// The material's name and parameters, which a checkpoint must match.
    fn signature(&self) -> String {
        String::new()
    }
}

impl PressureLaw for Material {
    #[inline(always)]
    fn pressure<L: Lane>(&self, rho: L, e: L) -> L {
        let [capacity, offset] = self.energy(rho);
        (rho * e - offset) / capacity
    }

    fn signature(&self) -> String {
        EquationOfState::signature(self)
    }
}

/// The internal energy per mass at which a `law` has the pressure `p`, by Newton's method.
pub fn energy_at(law: &dyn Fn(f64) -> [f64; 3], rho: f64, p: f64) -> Option<f64> {
    let (scale, rises) = (if p == 0.0 { 1.0 } else { p.abs() / rho }, |[p, _, slope]: [f64; 3]| {
        p.is_finite() && slope > 0.0
    });
    // A table has values in its own range alone.
    let mut starts = (0..2000)
        .flat_map(|k| [k, -k])
        .flat_map(|k| [scale, -scale].map(|scale| scale * 1.05_f64.powi(k)));
    let mut e = starts.find(|&e| rises(law(e)))?;
    for _ in 0..200 {
        let [own, _, slope] = law(e);
        let step = (p - own) / slope;
        let mut tries = (0..60).map(|halvings| e + step * 0.5_f64.powi(halvings));
        match tries.find(|&next| rises(law(next)) && (law(next)[0] - p).abs() < (own - p).abs()) {
            Some(next) => e = next,
            None => {
                return (step.abs() <= 1e-9 * (e.abs() + p.abs() / rho)
                    || (own - p).abs() <= 1e-12 * rho * law(e)[1].abs())
                .then_some(e);
            }
        }
    }
    None
}
