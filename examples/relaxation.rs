//! A new stiff system: `u_t + v_x = 0`, `v_t + u_x = (u / 2 - v) / eps`.

use aleweno::{Boundary, Degree, Error, Lane, Mesh, Scheme, Solver, System};
use std::f64::consts::TAU;

/// As `eps` vanishes, `v` tends to `u / 2`, and `u` moves at the speed 1/2.
#[derive(Clone, Copy)]
pub struct Relaxation {
    /// The relaxation time.
    pub eps: f64,
}

impl System<2> for Relaxation {
    const STIFF: &'static [usize] = &[1];

    #[inline(always)]
    fn flux<L: Lane>(&self, &[u, v]: &[L; 2]) -> [L; 2] {
        [v, u]
    }

    #[inline(always)]
    fn wave_speeds<L: Lane>(&self, _q: &[L; 2]) -> (L, L) {
        (L::splat(-1.0), L::splat(1.0))
    }

    #[inline(always)]
    fn source<L: Lane>(&self, &[u, v]: &[L; 2], _x: L, _t: f64) -> Option<[L; 2]> {
        Some([L::splat(0.0), (u * 0.5 - v) / self.eps])
    }
}

fn main() -> Result<(), Error> {
    let (scheme, mesh) = (Scheme::new(Degree::<3>), Mesh::uniform(0.0, 1.0, 100)?);
    let wave = |x: f64| [(TAU * x).sin(), 0.5 * (TAU * x).sin()].into();
    let mut solver =
        Solver::new(Relaxation { eps: 1e-10 }, scheme, [Boundary::PERIODIC; 2], mesh, wave)?;
    let initial = solver.states().to_vec();

    // By t = 2 the wave has gone round once.
    solver.run_to(2.0)?;
    let error =
        solver.states().iter().zip(&initial).map(|(q, q0)| (q - q0).amax()).fold(0.0, f64::max);
    println!("largest error {error:.1e} after {} steps", solver.steps());
    assert!(error < 1e-5);
    Ok(())
}
