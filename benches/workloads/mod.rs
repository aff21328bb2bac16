//! The problems that the benchmarks run.

#[allow(dead_code, reason = "the example's own test")]
#[path = "../../examples/detonation.rs"]
mod detonation;

use aleweno::systems::{Axis, Euler, Material, Materials, Radiation, Rrmhd};
use aleweno::{BATCH_CELLS, Batch, Boundary, Mesh, Order, Primitives, Scheme, Solver, System};
use detonation::Reacting;
use std::f64::consts::TAU;

/// A piece of work that can be repeated.
pub type Work = Box<dyn FnMut()>;

/// What to measure.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stage {
    /// WENO on a batch.
    Reconstruct,
    /// The predictor on a batch.
    Predict,
    /// The numerical flux on a batch.
    Flux,
    /// A solver's whole step.
    Step,
    /// Eight steps, in which refinement looks at the mesh once.
    Steps,
}

/// A system and its initial data on [0, 1].
pub struct Problem<S, const N: usize> {
    system: S,
    state: Box<dyn Fn(f64) -> [f64; N]>,
}

fn of_primitives<S: Primitives<N> + Copy + 'static, const N: usize>(
    system: S,
    primitive: fn(f64) -> [f64; N],
) -> Problem<S, N> {
    Problem { system, state: Box::new(move |x| system.conserved(primitive(x)).unwrap().into()) }
}

/// A density wave.
pub fn euler() -> Problem<Euler, 3> {
    of_primitives(Euler::new(1.4).unwrap(), |x| [1.0 + 0.2 * (TAU * x).sin(), 1.0, 1.0])
}

/// A square wave, so that WENO has all of its work to do.
pub fn rough_euler() -> Problem<Euler, 3> {
    of_primitives(euler().system, |x| [1.0 + 0.2 * (40.0 * TAU * x).sin().signum(), 1.0, 1.0])
}

/// A user's stiff system: the density wave with some fuel, at about this `temperature`. At 1 it hardly burns, and at 10 it does.
pub fn reacting(temperature: f64) -> Problem<Reacting, 4> {
    let state = move |x: f64| {
        let rho = 1.0 + 0.2 * (TAU * x).sin();
        let fuel = 0.01 * rho * (1.0 + 0.5 * (TAU * x).cos());
        [rho, rho, temperature / 0.4 + 0.5 * rho + 25.0 * fuel, fuel]
    };
    Problem { system: Reacting(euler().system), state: Box::new(state) }
}

/// A wave in a mixture of two materials.
pub fn materials() -> Problem<Materials, 5> {
    let (gas, liquid) = (Material::ideal(1.4).unwrap(), Material::stiffened(4.4, 1.0).unwrap());
    let primitive = |x: f64| [1.0, 0.1 * (TAU * x).sin(), 1.0, 0.5, 0.5];
    of_primitives(Materials::new(gas, liquid), primitive)
}

/// The Alfven wave at sigma = 1e8.
pub fn rrmhd() -> Problem<Rrmhd, 14> {
    let primitive = |x: f64| {
        let (speed, (sin, cos)) = (0.5 * (3.0 - 5_f64.sqrt()), (TAU * x).sin_cos());
        let (v, b) = ([0.0, -speed * cos, -speed * sin], [1.0, cos, sin]);
        let e = Rrmhd::ideal_field(v, b);
        [1.0, 1.0, v[0], v[1], v[2], e[0], e[1], e[2], b[0], b[1], b[2], 0.0, 0.0, 0.0]
    };
    of_primitives(Rrmhd::new(4.0 / 3.0, 1e8, 1.0).unwrap().mesh_follows(Axis::Y), primitive)
}

/// A sound wave in an opaque gas.
pub fn radiation() -> Problem<Radiation, 5> {
    let primitive = |x: f64| {
        let wave = 0.1 * (TAU * x).sin();
        [1.0 + wave, 1.0 + wave, wave, 1.0, 0.0]
    };
    of_primitives(Radiation::new(5.0 / 3.0, 1.0, 1e6, 1e6).unwrap(), primitive)
}

impl<S: System<N> + Copy + 'static, const N: usize> Problem<S, N> {
    /// A solver on `cells` cells.
    pub fn solver<D: Order>(&self, scheme: Scheme<D>, cells: usize) -> Solver<S, D, N> {
        let (mesh, state) = (Mesh::uniform(0.0, 1.0, cells).unwrap(), |x| (self.state)(x).into());
        let solver = |ends| Solver::new(self.system, scheme, ends, mesh.clone(), state);
        // A sphere cannot be periodic.
        solver([Boundary::PERIODIC; 2]).or_else(|_| solver([Boundary::WALL; 2])).unwrap()
    }

    /// A step on `cells` cells, or one kernel on the first [`BATCH_CELLS`] of them.
    pub fn work<D: Order>(&self, scheme: Scheme<D>, stage: Stage, cells: usize) -> Work {
        let mut solver = self.solver(scheme, cells);
        let (dt, length) =
            (solver.step(f64::MAX).unwrap().dt, BATCH_CELLS + 2 * (solver.settings().order - 1));
        let states: Vec<[f64; N]> =
            solver.states()[..length].iter().map(|&state| state.into()).collect();
        let mut batch = Batch::as_in_a_step(self.system, scheme).unwrap();
        batch.load(&states, &solver.widths()[..length], &vec![0.0; length]).unwrap();
        batch.reconstruct().and_then(|()| batch.predict(0.0, dt)).unwrap();
        match stage {
            Stage::Reconstruct => Box::new(move || batch.reconstruct().unwrap()),
            Stage::Predict => Box::new(move || batch.predict(0.0, dt).unwrap()),
            Stage::Flux => Box::new(move || batch.flux(0.0, dt).unwrap()),
            Stage::Steps => {
                Box::new(move || (0..8).for_each(|_| _ = solver.step(f64::MAX).unwrap()))
            }
            Stage::Step => Box::new(move || _ = solver.step(f64::MAX).unwrap()),
        }
    }
}
