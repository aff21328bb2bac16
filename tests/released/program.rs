//! A program that was written against the release. It must compile and pass as it stands.

use aleweno::problems::{Manufactured, RiemannSolution};
use aleweno::systems::{Axis, Euler, Forced, Forcing, Radiation, Rrmhd};
use aleweno::{
    AnyDegree, BATCH_CELLS, Basis, Batch, Boundary, Cause, Cells, CheckpointError, Degree,
    Eigensystem, Error, Flux, Isa, Lane, MAX_ORDER, Mask, Mesh, MeshMotion, Primitives,
    Reconstruction, Scheme, Solver, SourceFlux, State, StepReport, Stepper, System, Trouble,
    fit_step,
};

/// `u_t + u_x = -u`, with every item of the released trait.
#[derive(Clone, Copy)]
struct Decay;

impl System<1> for Decay {
    const STIFF: &'static [usize] = &[0];
    const SOURCE_FLUXES: &'static [SourceFlux] = &[SourceFlux::new(0, 0, 0.0)];
    const READS_POSITION: bool = false;

    fn flux<L: Lane>(&self, q: &[L; 1]) -> [L; 1] {
        *q
    }
    fn wave_speeds<L: Lane>(&self, _q: &[L; 1]) -> (L, L) {
        (L::splat(1.0), L::from_fn(|_| 1.0))
    }
    fn riemann_speeds<L: Lane>(&self, left: &[L; 1], _right: &[L; 1]) -> (L, L) {
        self.wave_speeds(left)
    }
    fn admissible<L: Lane>(&self, q: &[L; 1]) -> L::Mask {
        q[0].positive() & L::Mask::splat(true)
    }
    fn source<L: Lane>(&self, q: &[L; 1], _x: L, _t: f64) -> Option<[L; 1]> {
        Some([-q[0].powf(2.0).sqrt().ln().exp()])
    }
    fn explicit_rate(&self) -> f64 {
        0.0
    }
    fn stiff_jacobian<L: Lane>(&self, q: &[L; 1], _x: L, _t: f64, jacobian: &mut [L]) -> [L; 1] {
        jacobian[0] = L::splat(-1.0);
        [-q[0]]
    }
    fn stiff_scale<L: Lane>(&self, q: &[L; 1]) -> L {
        q[0].abs()
    }
    fn mesh_velocity<L: Lane>(&self, _q: &[L; 1], _x: L, _t: f64) -> Option<L> {
        Some(L::splat(0.5))
    }
    fn flux_and_mesh_velocity<L: Lane>(&self, q: &[L; 1], x: L, t: f64) -> ([L; 1], Option<L>) {
        (*q, self.mesh_velocity(q, x, t))
    }
    fn eigensystem<L: Lane>(&self, _q: &[L; 1]) -> Option<Eigensystem<L, 1>> {
        Some(Eigensystem::new([L::splat(1.0)], [[L::splat(1.0)]], [[L::splat(1.0)]]))
    }
    fn hllc_flux<L: Lane>(&self, left: &[L; 1], _right: &[L; 1], velocity: L) -> Option<[L; 1]> {
        Some([left[0] * (-velocity + 1.0)])
    }
    fn reflect(&self, q: &[f64; 1], _velocity: f64) -> Option<[f64; 1]> {
        Some(*q)
    }
    fn signature(&self) -> String {
        "decay".into()
    }
}

impl Primitives<1> for Decay {
    const NAMES: [&'static str; 1] = ["u"];
    fn conserved(&self, primitive: [f64; 1]) -> Result<State<1>, Error> {
        Ok(primitive.into())
    }
    fn primitive(&self, state: &State<1>) -> Result<[f64; 1], Error> {
        (state[0] > 0.0).then_some([state[0]]).ok_or(Error::Unphysical)
    }
}

struct Feeding;

impl Forcing<1> for Feeding {
    fn source<L: Lane>(&self, _q: &[L; 1], _x: L, _t: f64) -> Option<[L; 1]> {
        Some([L::splat(2.0)])
    }
    fn mesh_velocity<L: Lane>(&self, _q: &[L; 1], _x: L, _t: f64) -> Option<L> {
        None
    }
    fn signature(&self) -> String {
        "feeding".into()
    }
}

#[test]
fn a_released_system_runs_in_a_solver() -> Result<(), Error> {
    let scheme = Scheme::new(Degree::<2>)
        .flux(Flux::Hllc)
        .reconstruction(Reconstruction::Characteristic)
        .motion(MeshMotion::Lagrangian)
        .cfl(0.9)
        .weno_threshold(1e-6)
        .isa(Isa::best())
        .threads(1);
    let mesh = Mesh::from_edges(Mesh::uniform(0.0, 1.0, 10)?.edges().to_vec())?;
    let mut solver =
        Solver::new(Forced::new(Decay, Feeding), scheme, [Boundary::PERIODIC; 2], mesh, |_| {
            [1.0].into()
        })?;
    solver.set_time(1.0).and(solver.set_least_width(1e-3))?;
    let StepReport { dt, fallback_cells, residual, .. } = solver.step(2.0)?;
    assert!(dt > 0.0 && fallback_cells == 0 && residual == solver.residual());
    assert!(solver.run_to_steady(1e-9, 100.0, |_, _| ())?);
    solver.reconstruct(|_, polynomial| assert!((polynomial.at(0.3)[0] - 2.0).abs() < 1e-8))?;
    assert!((solver.totals() - solver.initial_totals() - solver.inflow())[0] > 0.99);
    assert!(
        solver.face_fluxes().len() == solver.face_velocities().len()
            && solver.initial_ends() == [0.0, 1.0]
    );
    assert!(matches!(
        solver.restore("Cargo.toml"),
        Err(Error::Checkpoint(CheckpointError::NotACheckpoint))
    ));
    Ok(())
}

#[test]
fn a_released_host_steps_its_own_arrays() -> Result<(), Error> {
    let (scheme, ends) = (
        Scheme::new(Degree::<2>),
        [Boundary::dirichlet(|_, t| [(-t).exp()].into()), Boundary::HOST],
    );
    let mut stepper = Stepper::new(Decay, scheme, ends, 10)?;
    let (mut states, mut widths, mut positions) = ([[1.0]; 16], [0.1; 16], [0.0; 16]);
    let mut cells = Cells::new(&mut states, &mut widths, &mut positions)?;
    let dt = fit_step(stepper.time_step(&mut cells, 0.0)?, 1.0);
    let Trouble { any, ends, .. } = stepper.attempt(&mut cells, 0.0, dt)?;
    assert!(!any && !stepper.repair(&cells, ends)?.any && stepper.commit(&mut cells)?.dt == dt);
    assert!((states[stepper.ghost_cells() + 4][0] - (-dt).exp()).abs() < 1e-8);

    let mut batch = Batch::new(Decay, scheme)?;
    batch.load(&[[1.0]; BATCH_CELLS], &[0.1; BATCH_CELLS], &[0.0; BATCH_CELLS])?;
    batch.reconstruct().and(batch.predict(0.0, 1e-6)).and(batch.flux(0.0, 1e-6))?;
    assert!(
        batch.is_admissible(0)
            && batch.face(0).is_some_and(|(flux, _)| (flux[0] - 0.5).abs() < 1e-5)
    );

    states[5][0] = -1.0;
    let refusal =
        stepper.time_step(&mut Cells::new(&mut states, &mut widths, &mut positions)?, 0.0);
    assert!(matches!(refusal, Err(Error::InvalidCell { cell: 2, cause: Cause::State, .. })));
    Ok(())
}

#[test]
fn a_released_program_restores_its_checkpoint_under_changed_defaults() -> Result<(), Error> {
    let plasma = Rrmhd::new(5.0 / 3.0, 1e5, 1.0)?.mesh_follows(Axis::X);
    let state = plasma.conserved(std::array::from_fn(|v| f64::from(v < 2)))?;
    let (scheme, mesh) = (Scheme::new(Degree::<2>), Mesh::uniform(-0.5, 0.5, 16)?);
    let mut solver =
        Solver::from_averages(plasma, scheme, [Boundary::OUTFLOW; 2], mesh, vec![state; 16])?;
    solver.restore("tests/released/checkpoints/balsara-5.ckpt")?;
    assert!(solver.steps() == 3 && solver.settings().flux == Flux::Rusanov);
    solver.run_to(0.2)?;

    let gas = Euler::new(1.4)?;
    assert_eq!(RiemannSolution::new(gas, [1.0; 3], [1.0; 3])?.at(-9.0, 1.0), [1.0; 3]);
    assert!(
        Manufactured::system(gas).signature().starts_with("euler")
            && Radiation::new(1.4, 1.0, 1.0, 0.0).is_ok()
    );
    assert!(AnyDegree::of_order(MAX_ORDER + 1).is_err() && Basis::new(MAX_ORDER).is_some());
    Ok(())
}
