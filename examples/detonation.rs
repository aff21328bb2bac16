//! A Chapman-Jouguet detonation, whose reaction zone is thinner than a cell on coarse meshes.
//!
//! ```text
//! Q = (rho, rho u, E, rho Y)    E = p / (gamma - 1) + rho u^2 / 2 + HEAT rho Y
//! (rho Y)_t + (rho u Y)_x = -RATE rho Y exp(-ACTIVATION / T)    T = p / rho
//! ```

use aleweno::systems::Euler;
use aleweno::{
    Boundary, Degree, Error, Lane, Mesh, MeshMotion, Order, Primitives, Scheme, Solver, System,
};

const GAMMA: f64 = 1.4;
const HEAT: f64 = 25.0;
const RATE: f64 = 16418.0;
const ACTIVATION: f64 = 25.0;

/// An ideal gas with the share `Y` of fuel.
#[derive(Clone, Copy)]
pub struct Reacting(pub Euler);

/// The state without its chemical energy.
#[inline(always)]
fn inert<L: Lane>(&[rho, momentum, energy, fuel]: &[L; 4]) -> [L; 3] {
    [rho, momentum, energy - fuel * HEAT]
}

impl System<4> for Reacting {
    const STIFF: &'static [usize] = &[3];
    const READS_POSITION: bool = false;

    #[inline(always)]
    fn flux<L: Lane>(&self, q: &[L; 4]) -> [L; 4] {
        let ([mass, momentum, energy], fuel) = (self.0.flux(&inert(q)), q[3] * q[1] / q[0]);
        [mass, momentum, energy + fuel * HEAT, fuel]
    }

    #[inline(always)]
    fn wave_speeds<L: Lane>(&self, q: &[L; 4]) -> (L, L) {
        self.0.wave_speeds(&inert(q))
    }

    #[inline(always)]
    fn riemann_speeds<L: Lane>(&self, left: &[L; 4], right: &[L; 4]) -> (L, L) {
        self.0.riemann_speeds(&inert(left), &inert(right))
    }

    #[inline(always)]
    fn admissible<L: Lane>(&self, q: &[L; 4]) -> L::Mask {
        self.0.admissible(&inert(q))
    }

    #[inline(always)]
    fn mesh_velocity<L: Lane>(&self, q: &[L; 4], _x: L, _t: f64) -> Option<L> {
        Some(q[1] / q[0])
    }

    #[inline(always)]
    fn source<L: Lane>(&self, q: &[L; 4], _x: L, _t: f64) -> Option<[L; 4]> {
        let ([rho, momentum, energy], zero) = (inert(q), L::splat(0.0));
        let pressure = (energy - momentum * momentum / rho * 0.5) * (GAMMA - 1.0);
        Some([zero, zero, zero, q[3] * -RATE * (rho / pressure * -ACTIVATION).exp()])
    }
}

/// The exact speed into gas at rest with `rho = p = 1`.
pub fn exact_speed() -> f64 {
    let release = 0.5 * (GAMMA * GAMMA - 1.0) * HEAT;
    (GAMMA + release).sqrt() + release.sqrt()
}

/// Solves on [0, 30] from a front at 10. Returns the front's speed from t = 0.5 to 1.5, and the
/// solver.
pub fn detonate<D: Order>(
    scheme: Scheme<D>,
    cells: usize,
) -> Result<(f64, Solver<Reacting, D, 4>), Error> {
    let (gas, speed) = (Euler::new(GAMMA)?, exact_speed());
    let p = (speed * speed + 1.0) / (GAMMA + 1.0);
    let rho = (p * (GAMMA + 1.0) - 1.0) / (GAMMA * p);
    let burnt = gas.conserved([rho, speed * (1.0 - 1.0 / rho), p])?.push(0.0);
    let fresh = [1.0, 0.0, 1.0 / (GAMMA - 1.0) + HEAT, 1.0].into();
    let (mesh, state) =
        (Mesh::uniform(0.0, 30.0, cells)?, |x| if x < 10.0 { burnt } else { fresh });
    let mut solver = Solver::new(Reacting(gas), scheme, [Boundary::OUTFLOW; 2], mesh, state)?;

    // The fuel that is left fills the domain ahead of the front.
    solver.run_to(0.5)?;
    let fuel = solver.totals()[3];
    solver.run_to(1.5)?;
    Ok((fuel - solver.totals()[3], solver))
}

fn main() -> Result<(), Error> {
    println!(
        "the exact speed is {:.3}\nmesh        cells  speed  steps  halved  unresolved",
        exact_speed()
    );
    for &motion in MeshMotion::ALL {
        let mut error = f64::NAN;
        for cells in [300, 1200] {
            let (speed, solver) = detonate(Scheme::new(Degree::<2>).motion(motion), cells)?;
            let (steps, halved, unresolved) =
                (solver.steps(), solver.retries(), solver.unresolved_cells());
            println!("{:10}{cells:7}{speed:7.3}{steps:7}{halved:8}{unresolved:12}", motion.name());
            error = (speed / exact_speed() - 1.0).abs();
        }
        assert!(error < 0.01);
    }
    Ok(())
}
