//! A stepper for any system, on a host's flat arrays.

use super::simulation::Steady;
use crate::api::field;
use crate::error::require_length;
use crate::solver::{CellsMut, Driver};
use crate::stages::Stages;
use crate::{Error, StepReport};

pub type AnyDriver = Driver<dyn Stages>;

/// A driver, of whose variables the host sees the first few.
pub struct Hosted {
    pub driver: Box<AnyDriver>,
    pub variables: usize,
    /// A copy of the host's states, if the system is padded.
    padded: Vec<f64>,
    pub last_report: StepReport,
}

impl Hosted {
    /// The `driver` has room for `capacity` interior cells.
    pub fn new(
        mut driver: Box<AnyDriver>,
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

    /// Calls `work` on the cells in a host's states, widths and positions, whose lengths must agree.
    pub fn on_cells<T>(
        &mut self,
        [values, widths, positions]: [&mut [f64]; 3],
        work: impl FnOnce(&mut AnyDriver, &mut CellsMut) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let Self { driver, variables, padded, .. } = self;
        let (stride, ghosts, count) = (driver.stride(), driver.settings().order, widths.len());
        let states = if *variables == stride {
            &mut *values
        } else {
            padded.clear();
            padded.resize(count * stride, 0.0);
            for (own, given) in padded.chunks_mut(stride).zip(values.chunks(*variables)) {
                own[..*variables].copy_from_slice(given);
            }
            &mut padded[..]
        };
        let answer = work(driver, &mut CellsMut { stride, ghosts, states, widths, positions })?;
        if *variables != stride {
            export("states", padded, stride, *variables, values)?;
        }
        Ok(answer)
    }

    pub fn face_fluxes(&self, out: &mut [f64]) -> Result<(), Error> {
        export("fluxes", self.driver.face_fluxes(), self.driver.stride(), self.variables, out)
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
