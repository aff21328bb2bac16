//! A stepper for any system, on a host's flat arrays.

use super::values::pad;
use crate::error::require_length;
use crate::{AnyDegree, Cells, Error, StepReport, Stepper, System, Trouble, Wear};

pub enum Phase {
    TimeStep { time: f64 },
    Step { time: f64, dt: f64 },
    Attempt { time: f64, dt: f64 },
    Repair { neighbours: [bool; 2] },
    Commit,
    Wear { first: usize, total: usize },
    Upkeep { time: f64, wear: Wear, first: usize, total: usize },
}

/// What a phase returns; each fills in its own field.
#[derive(Default)]
pub struct Answer {
    pub dt: f64,
    pub fallback_cells: usize,
    pub trouble: Option<Trouble>,
    pub wear: [f64; Wear::KEYS],
    pub changed: bool,
}

pub trait Hosted {
    fn variables(&self) -> usize;
    fn last_report(&self) -> StepReport;
    fn set_least_width(&mut self, width: f64) -> Result<(), Error>;
    fn run(&mut self, phase: Phase, arrays: [&mut [f64]; 3]) -> Result<Answer, Error>;
    fn face_fluxes(&self, out: &mut [f64]) -> Result<(), Error>;
    fn face_velocities(&self) -> &[f64];
}

/// A stepper, of whose variables the host sees the first few.
pub struct Padded<S, const N: usize> {
    stepper: Stepper<S, AnyDegree, N>,
    variables: usize,
    /// A copy of the host's states, if the system is padded.
    padded: Vec<[f64; N]>,
    report: StepReport,
}

impl<S: System<N>, const N: usize> Hosted for Padded<S, N> {
    fn variables(&self) -> usize {
        self.variables
    }

    fn last_report(&self) -> StepReport {
        self.report
    }

    fn set_least_width(&mut self, width: f64) -> Result<(), Error> {
        self.stepper.set_least_width(width)
    }

    fn run(
        &mut self,
        phase: Phase,
        [values, widths, positions]: [&mut [f64]; 3],
    ) -> Result<Answer, Error> {
        let Self { stepper, variables, padded, report } = self;
        let states = if *variables == N {
            values.as_chunks_mut().0
        } else {
            padded.clear();
            padded.extend(values.chunks(*variables).map(|state| <[f64; N]>::from(pad(state))));
            &mut padded[..]
        };
        let (cells, mut answer) = (&mut Cells::new(states, widths, positions)?, Answer::default());
        match phase {
            Phase::TimeStep { time } => answer.dt = stepper.time_step(cells, time)?,
            Phase::Step { time, dt } => *report = stepper.step(cells, time, dt)?,
            Phase::Attempt { time, dt } => answer.trouble = Some(stepper.attempt(cells, time, dt)?),
            Phase::Repair { neighbours } => {
                answer.trouble = Some(stepper.repair(cells, neighbours)?)
            }
            Phase::Commit => *report = stepper.commit(cells)?,
            Phase::Wear { first, total } => answer.wear = stepper.wear(cells, first, total)?.keys(),
            Phase::Upkeep { time, wear, first, total } => {
                answer.changed = stepper.upkeep(cells, time, wear, first, total)?
            }
        }
        answer.fallback_cells = report.fallback_cells;
        if *variables != N {
            export("states", padded.as_flattened(), N, *variables, values)?;
        }
        Ok(answer)
    }

    fn face_fluxes(&self, out: &mut [f64]) -> Result<(), Error> {
        export("fluxes", self.stepper.face_fluxes().as_flattened(), N, self.variables, out)
    }

    fn face_velocities(&self) -> &[f64] {
        self.stepper.face_velocities()
    }
}

impl<S: System<N>, const N: usize> Padded<S, N> {
    pub fn new(stepper: Stepper<S, AnyDegree, N>, variables: usize, capacity: usize) -> Self {
        let room = if variables == N { 0 } else { capacity + 2 * stepper.ghost_cells() };
        Self { stepper, variables, padded: Vec::with_capacity(room), report: StepReport::default() }
    }
}

/// Copies the first `variables` of every `stride` values to `out`, whose length must fit exactly.
pub fn export(
    name: &'static str,
    values: &[f64],
    stride: usize,
    variables: usize,
    out: &mut [f64],
) -> Result<(), Error> {
    require_length(name, out.len(), values.len() / stride * variables)?;
    for (target, state) in out.chunks_mut(variables).zip(values.chunks(stride)) {
        target.copy_from_slice(&state[..variables]);
    }
    Ok(())
}
