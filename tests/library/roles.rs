//! Forces on a fluid whose variables are in an order of its own.

use crate::support::*;
use aleweno::systems::{Forced, SelfGravity, Transport};
use aleweno::{Boundary, Compilation, Degree, Lane, Mesh, Roles, Scheme, Solver, System};
use std::f64::consts::PI;

/// An ideal gas in the variables energy, mass and momentum.
struct Rotated;

impl System<3> for Rotated {
    const ROLES: Roles = Roles::new(1, 2, 0);
    const RADIAL: bool = true;
    const COMPILATION: Compilation = Compilation::COMPACT;

    #[inline(always)]
    fn flux<L: Lane>(&self, &[e, rho, m]: &[L; 3]) -> [L; 3] {
        let [mass, momentum, energy] = air().flux(&[rho, m, e]);
        [energy, mass, momentum]
    }

    #[inline(always)]
    fn pressure_flux<L: Lane>(&self, &[e, rho, m]: &[L; 3]) -> Option<[L; 3]> {
        let [mass, momentum, energy] = air().pressure_flux(&[rho, m, e])?;
        Some([energy, mass, momentum])
    }

    #[inline(always)]
    fn wave_speeds<L: Lane>(&self, &[e, rho, m]: &[L; 3]) -> (L, L) {
        air().wave_speeds(&[rho, m, e])
    }

    fn reflect(&self, &[e, rho, m]: &[f64; 3], _velocity: f64) -> Option<[f64; 3]> {
        Some([e, rho, -m])
    }
}

/// The gas between walls at 0 and 1, from a density of 1, a `pressure` and a `velocity`.
fn slab(
    constant: f64,
    viscosity: f64,
    pressure: f64,
    velocity: fn(f64) -> f64,
) -> Solver<impl System<3>, Degree<2>, 3> {
    let viscous = Forced::new(Rotated, Transport::new(viscosity, 0.0).unwrap());
    let system = Forced::new(viscous, SelfGravity::new(constant).unwrap());
    let initial = |x| [pressure / 0.4 + 0.5 * velocity(x).powi(2), 1.0, velocity(x)].into();
    let mesh = Mesh::uniform(0.0, 1.0, 64).unwrap();
    Solver::new(system, Scheme::new(Degree::<2>), [Boundary::WALL; 2], mesh, initial).unwrap()
}

#[test]
fn gravity_acts_on_the_declared_variables() {
    // Until the far wall is felt, a uniform slab contracts as `1 - 2 pi G t^2`, and adiabatically.
    let (mut solver, t) = (slab(1.0, 0.0, 1.0, |_| 0.0), 0.1);
    solver.run_to(t).unwrap();
    let (scale, x) = (1.0 - 2.0 * PI * t * t, 20.5 / 64.0);
    let (rho, u) = (1.0 / scale, -4.0 * PI * t * x / scale);
    let exact = [rho.powf(1.4) / 0.4 + 0.5 * rho * u * u, rho, rho * u];
    let found = solver.states()[20];
    assert!((0..3).all(|v| (found[v] / exact[v] - 1.0).abs() < 1e-4), "{found} {exact:?}");
}

#[test]
fn viscosity_acts_on_the_declared_variables() {
    // A standing sound wave of speed 1 decays at the rate `2/3 mu k^2`, and has a period of 2.
    let (mut solver, decay) =
        (slab(1e-12, 0.01, 1.0 / 1.4, |x| 1e-5 * (PI * x).sin()), 0.02 / 3.0 * PI * PI);
    let before = solver.states()[32][2];
    solver.run_to(2.0).unwrap();
    let share = solver.states()[32][2] / before;
    assert!((share / (-2.0 * decay).exp() - 1.0).abs() < 1e-3, "{share}");
}
