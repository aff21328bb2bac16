//! A solver that owns its state.

use super::guard::{self, Guarded, Handle, Outcome, call, export, give, handle, pad, required};
use super::setup::{Setup, WithSystem, aleweno_setup};
use crate::error::require_length;
use crate::{AnyDegree, Boundary, Error, Mesh, Scheme, Solver, System};
use std::ffi::c_char;

/// A solution on a mesh, and the means to advance it. After an error it holds the last good state.
pub struct aleweno_solver(Guarded<Box<dyn AnySolver>>);
handle!(aleweno_solver, Box<dyn AnySolver>);

pub trait AnySolver {
    fn step(&mut self, t_end: f64) -> Result<(), Error>;
    fn run_to(&mut self, t_end: f64) -> Result<(), Error>;
    fn progress(&self) -> (f64, u64, u64, f64);
    fn doubts(&self) -> [u64; 2];
    fn states(&self, out: &mut [f64]) -> Outcome;
    fn edges(&self, out: &mut [f64]) -> Outcome;
    fn face_fluxes(&self, out: &mut [f64]) -> Outcome;
    fn face_velocities(&self) -> &[f64];
    fn save(&self, path: &str) -> Result<(), Error>;
    fn restore(&mut self, path: &str) -> Result<(), Error>;
}

/// A solver, and how many of its variables the host sees.
impl<S: System<N>, const N: usize> AnySolver for (Solver<S, AnyDegree, N>, usize) {
    fn step(&mut self, t_end: f64) -> Result<(), Error> {
        self.0.step(t_end).map(drop)
    }

    fn run_to(&mut self, t_end: f64) -> Result<(), Error> {
        self.0.run_to(t_end)
    }

    fn progress(&self) -> (f64, u64, u64, f64) {
        (self.0.time(), self.0.steps(), self.0.fallback_cells(), self.0.residual())
    }

    fn doubts(&self) -> [u64; 2] {
        [self.0.unresolved_cells(), self.0.limited_cells()]
    }

    fn states(&self, out: &mut [f64]) -> Outcome {
        export::<N>("states", bytemuck::cast_slice(self.0.states()), self.1, out)
    }

    fn edges(&self, out: &mut [f64]) -> Outcome {
        require_length("edges", out.len(), self.0.widths().len() + 1)?;
        out.iter_mut().zip(self.0.edges()).for_each(|(target, edge)| *target = edge);
        Ok(())
    }

    fn face_fluxes(&self, out: &mut [f64]) -> Outcome {
        export::<N>("fluxes", bytemuck::cast_slice(self.0.face_fluxes()), self.1, out)
    }

    fn face_velocities(&self) -> &[f64] {
        self.0.face_velocities()
    }

    fn save(&self, path: &str) -> Result<(), Error> {
        self.0.save(path)
    }

    fn restore(&mut self, path: &str) -> Result<(), Error> {
        self.0.restore(path)
    }
}

struct Start<'a>(Mesh, &'a [f64]);

impl WithSystem for Start<'_> {
    type Output = Box<dyn AnySolver>;

    fn run<S: System<N> + 'static, const N: usize>(
        self,
        system: S,
        scheme: Scheme<AnyDegree>,
        ends: [Boundary<N>; 2],
        variables: usize,
    ) -> Outcome<Self::Output> {
        let averages = self.1.chunks(variables).map(|state| pad::<N>(state).into()).collect();
        Ok(Box::new((Solver::from_averages(system, scheme, ends, self.0, averages)?, variables)))
    }
}

fn start(
    setup: &Setup,
    cells: usize,
    mesh: impl FnOnce() -> Result<Mesh, Error>,
    states: Outcome<&[f64]>,
    solver: Option<&mut *mut aleweno_solver>,
) -> Outcome {
    let solver = required("solver", solver)?;
    *solver = std::ptr::null_mut();
    let states = states?;
    // This comes first, so that a wrong count allocates nothing.
    require_length("states", states.len(), cells.saturating_mul(setup.variables()?))?;
    *solver = aleweno_solver::create(setup.with_system(Start(mesh()?, states))?);
    Ok(())
}

/// Makes a solver at time 0 on `cells` equal cells, from the `length` values of their conserved
/// averages. On failure `*solver` is null, and the message is the set-up's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aleweno_solver_new_uniform(
    setup: Option<&mut aleweno_setup>,
    left: f64,
    right: f64,
    cells: usize,
    states: *const f64,
    length: usize,
    solver: Option<&mut *mut aleweno_solver>,
) -> i32 {
    // SAFETY: the header's contract.
    let states = unsafe { guard::array("states", states, length) };
    call(setup, |setup| start(setup, cells, || Mesh::uniform(left, right, cells), states, solver))
}

/// The same on the cells between `edge_count` ascending edges.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aleweno_solver_new(
    setup: Option<&mut aleweno_setup>,
    edges: *const f64,
    edge_count: usize,
    states: *const f64,
    length: usize,
    solver: Option<&mut *mut aleweno_solver>,
) -> i32 {
    // SAFETY: the header's contract.
    let (edges, states) = unsafe {
        (guard::array("edges", edges, edge_count), guard::array("states", states, length))
    };
    let (edges, states) = match edges {
        Ok(edges) => (edges, states),
        Err(refusal) => (&[][..], Err(refusal)),
    };
    call(setup, |setup| {
        start(
            setup,
            edge_count.saturating_sub(1),
            || Mesh::from_edges(edges.into()),
            states,
            solver,
        )
    })
}

/// Frees a solver. Null is allowed.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_solver_free(solver: Option<Box<aleweno_solver>>) {
    drop(solver);
}

/// Why the last failed call on this handle failed. Valid until the next call on it.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_solver_message(solver: Option<&mut aleweno_solver>) -> *const c_char {
    guard::message(solver)
}

/// Takes one step towards `t_end`, which the last step lands on exactly.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_solver_step(solver: Option<&mut aleweno_solver>, t_end: f64) -> i32 {
    call(solver, |solver| Ok(solver.step(t_end)?))
}

/// Steps until `t_end`.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_solver_run_to(solver: Option<&mut aleweno_solver>, t_end: f64) -> i32 {
    call(solver, |solver| Ok(solver.run_to(t_end)?))
}

/// Gives the time, the steps, the fallback cells of all steps and the last step's residual. Each
/// of the four may be null.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_solver_progress(
    solver: Option<&mut aleweno_solver>,
    time: Option<&mut f64>,
    steps: Option<&mut u64>,
    fallback_cells: Option<&mut u64>,
    residual: Option<&mut f64>,
) -> i32 {
    call(solver, |solver| {
        let progress = solver.progress();
        give(time, progress.0);
        give(steps, progress.1);
        give(fallback_cells, progress.2);
        give(residual, progress.3);
        Ok(())
    })
}

/// Gives the cells, summed over all steps, in which a growing source outran the step, so that a front
/// may be misplaced; and those whose stiff variables were limited. Either may be null.
#[unsafe(no_mangle)]
pub extern "C" fn aleweno_solver_doubts(
    solver: Option<&mut aleweno_solver>,
    unresolved_cells: Option<&mut u64>,
    limited_cells: Option<&mut u64>,
) -> i32 {
    call(solver, |solver| {
        let [unresolved, limited] = solver.doubts();
        give(unresolved_cells, unresolved);
        give(limited_cells, limited);
        Ok(())
    })
}

/// Copies out the conserved averages: `cells * variables` values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aleweno_solver_states(
    solver: Option<&mut aleweno_solver>,
    states: *mut f64,
    length: usize,
) -> i32 {
    // SAFETY: the header's contract.
    call(solver, |solver| solver.states(unsafe { guard::array_mut("states", states, length) }?))
}

/// Copies out the edges: `cells + 1` values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aleweno_solver_edges(
    solver: Option<&mut aleweno_solver>,
    edges: *mut f64,
    length: usize,
) -> i32 {
    // SAFETY: the header's contract.
    call(solver, |solver| solver.edges(unsafe { guard::array_mut("edges", edges, length) }?))
}

/// Copies out the mean of F - V Q on each face over the last step: `(cells + 1) * variables` values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aleweno_solver_face_fluxes(
    solver: Option<&mut aleweno_solver>,
    fluxes: *mut f64,
    length: usize,
) -> i32 {
    // SAFETY: the header's contract.
    let out = unsafe { guard::array_mut("fluxes", fluxes, length) };
    call(solver, |solver| solver.face_fluxes(out?))
}

/// Copies out the mean velocity of each face over the last step: `cells + 1` values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aleweno_solver_face_velocities(
    solver: Option<&mut aleweno_solver>,
    velocities: *mut f64,
    length: usize,
) -> i32 {
    // SAFETY: the header's contract.
    let out = unsafe { guard::array_mut("velocities", velocities, length) };
    call(solver, |solver| {
        export::<1>("velocities", solver.face_velocities().as_chunks().0, 1, out?)
    })
}

/// Writes a checkpoint, which appears whole or not at all.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aleweno_solver_save(
    solver: Option<&mut aleweno_solver>,
    path: *const c_char,
) -> i32 {
    // SAFETY: the header's contract.
    call(solver, |solver| Ok(solver.save(unsafe { guard::path(path) }?)?))
}

/// Continues from a checkpoint of the same set-up and number of cells. It supplies the choices of
/// the scheme that the set-up left open.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aleweno_solver_restore(
    solver: Option<&mut aleweno_solver>,
    path: *const c_char,
) -> i32 {
    // SAFETY: the header's contract.
    call(solver, |solver| Ok(solver.restore(unsafe { guard::path(path) }?)?))
}
