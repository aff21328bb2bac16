//! Finds the rim: the last cells of a gas before a surface at which next to no pressure is left. The fallback steps them.

use crate::error::Error;
use crate::scalar::Fluid;
use crate::solver::step::{Feature, Step, Workspace};
use crate::stages::Tile;

/// The cells of a rim up to order 3. Below it, polynomials err like the inverse of that count to their order, which heats
/// the gas. Higher orders need half as many.
pub const RIM: usize = 12;
/// A surface borders a vacuum if the pressure rises to this multiple of its own within as many cells. Polynomials
/// follow a gentler rise, at full order.
const STEEP: usize = 4;
/// A gas's pressure is at least this share of its stiffness `rho c^2`. A liquid's is far less, and its density is smooth.
/// As a rim, a liquid shell misses Rayleigh's collapse.
const GASEOUS: f64 = 0.125;

#[derive(Default)]
pub struct VacuumBoundary {
    /// The count of the rim's cells at each boundary.
    pub depths: [usize; 2],
}

impl Feature for VacuumBoundary {
    fn after_sweep(
        &mut self,
        step: &Step,
        _: &mut Tile,
        work: &mut Workspace,
    ) -> Result<(), Error> {
        *self = Self::of(step);
        for side in 0..2 {
            (0..self.depths[side]).for_each(|depth| work.trouble(step.cells.inward(side, depth)));
        }
        Ok(())
    }
}

impl VacuumBoundary {
    pub fn of(step: &Step) -> Self {
        Self { depths: [0, 1].map(|side| depth_at(step, side)) }
    }
}

fn depth_at(step: &Step, side: usize) -> usize {
    let Step { system, cells, interval, .. } = *step;
    let Some(outer) = step.boundaries[side].pressure(interval.start) else { return 0 };
    let state = |depth: usize| cells.state(cells.inward(side, depth));
    let fluid = Fluid::near(system, state(0), (cells.boundary_position(side), interval.start));
    let (slow, fast) = system.wave_speeds(state(0));
    let is_gas = fluid.pressure(state(0)) > GASEOUS * fluid.density * (0.5 * (fast - slow)).powi(2);
    // The innermost face reads two more cells, and the cells of the two boundaries must not meet.
    let room = cells.interior().len().saturating_sub(2)
        >> usize::from(step.boundaries[1 - side].is_surface());
    let depth = (0..(RIM >> usize::from(step.settings.order > 3)).min(room))
        .take_while(|&depth| !system.is_interface(state(depth), state(depth + 1)))
        .count();
    let is_steep =
        (0..depth.min(STEEP)).any(|depth| STEEP as f64 * outer < fluid.pressure(state(depth)));
    if is_gas && is_steep { depth } else { 0 }
}
