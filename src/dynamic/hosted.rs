//! A stepper for any system, on a host's flat arrays.

use super::simulation::Steady;
use crate::api::field;
use crate::error::require_length;
use crate::solver::{CellsMut, Driver};
use crate::stages::Stages;
use crate::{Error, StepReport, Trouble, Wear};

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

/// A driver, of whose variables the host sees the first few.
pub struct Hosted {
    driver: Box<Driver<dyn Stages>>,
    pub variables: usize,
    /// A copy of the host's states, if the system is padded.
    padded: Vec<f64>,
    pub last_report: StepReport,
}

impl Hosted {
    /// The `driver` has room for `capacity` interior cells.
    pub fn new(
        mut driver: Box<Driver<dyn Stages>>,
        equilibrium: Option<Steady>,
        variables: usize,
        capacity: usize,
    ) -> Result<Self, Error> {
        driver.require_constant_count()?;
        if let Some(state) = equilibrium {
            driver.set_equilibrium(field(move |x, _| state(x)), None);
        }
        let room = if variables == driver.stride() {
            0
        } else {
            (capacity + 2 * driver.settings().order) * driver.stride()
        };
        Ok(Self {
            driver,
            variables,
            padded: Vec::with_capacity(room),
            last_report: StepReport::default(),
        })
    }

    pub fn set_least_width(&mut self, width: f64) -> Result<(), Error> {
        self.driver.set_least_width(width)
    }

    pub fn run(
        &mut self,
        phase: Phase,
        [values, widths, positions]: [&mut [f64]; 3],
    ) -> Result<Answer, Error> {
        let Self { driver, variables, padded, last_report: report } = self;
        let (stride, ghosts, count) =
            (driver.stride(), driver.settings().order, values.len() / *variables);
        require_length("widths", widths.len(), count)?;
        require_length("positions", positions.len(), count)?;
        let states = if *variables == stride {
            &mut values[..count * stride]
        } else {
            padded.clear();
            padded.resize(count * stride, 0.0);
            for (own, given) in padded.chunks_mut(stride).zip(values.chunks(*variables)) {
                own[..given.len()].copy_from_slice(given);
            }
            &mut padded[..]
        };
        let (cells, mut answer) =
            (&mut CellsMut { stride, ghosts, states, widths, positions }, Answer::default());
        match phase {
            Phase::TimeStep { time } => answer.dt = driver.time_step(cells, time)?,
            Phase::Step { time, dt } => *report = driver.step(cells, time, dt)?,
            Phase::Attempt { time, dt } => answer.trouble = Some(driver.attempt(cells, time, dt)?),
            Phase::Repair { neighbours } => {
                answer.trouble = Some(driver.repair(cells.view(), neighbours)?)
            }
            Phase::Commit => *report = driver.commit(cells)?,
            Phase::Wear { first, total } => {
                answer.wear = driver.wear(cells.view(), first, total)?.keys()
            }
            Phase::Upkeep { time, wear, first, total } => {
                answer.changed = driver.upkeep(cells, time, wear, first, total)?
            }
        }
        answer.fallback_cells = report.fallback_cells;
        if *variables != stride {
            export("states", padded, stride, *variables, values)?;
        }
        Ok(answer)
    }

    pub fn face_fluxes(&self, out: &mut [f64]) -> Result<(), Error> {
        export("fluxes", self.driver.face_fluxes(), self.driver.stride(), self.variables, out)
    }

    pub fn face_velocities(&self) -> &[f64] {
        self.driver.face_velocities()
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
