//! A system in Rust that gives its flux, and nothing of its waves.

use crate::support::*;
use aleweno::{Boundary, Degree, Flux, Lane, Mesh, Primitives, Scheme, Solver, System};

struct Bare;

impl System<3> for Bare {
    #[inline(always)]
    fn flux<L: Lane>(&self, &[rho, m, energy]: &[L; 3]) -> [L; 3] {
        let p = (energy - m * m / rho * 0.5) * 0.4;
        [m, m * m / rho + p, (energy + p) * m / rho]
    }
}

#[test]
fn its_waves_are_found_and_a_standing_contact_stays_sharp() {
    let scheme = Scheme::new(Degree::<2>);
    for (sides, bound) in [(SOD, 1e-3), ([[1.0, 0.0, 1.0], [0.1, 0.0, 1.0]], 1e-12)] {
        let states = sides.map(|side| air().conserved(side).unwrap());
        let (mesh, jump) =
            (Mesh::uniform(-0.5, 0.5, 100).unwrap(), |x| states[usize::from(x > 0.0)]);
        let mut bare = Solver::new(Bare, scheme, [Boundary::OUTFLOW; 2], mesh, jump).unwrap();
        let mut known = tube(air(), scheme.motion(aleweno::MeshMotion::Fixed), sides, 100);
        bare.run_to(0.2).and(known.run_to(0.2)).unwrap();
        let pairs = bare.states().iter().zip(known.states());
        let apart = pairs.map(|(a, b)| (a[0] - b[0]).abs() / 100.0).sum::<f64>();
        assert!(bare.settings().flux == Flux::Osher && apart < bound, "{apart}");
    }
}
