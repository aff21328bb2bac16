//! Self-gravity: the acceleration is `-4 pi G m / A`, with the enclosed mass `m` and the area `A`.

use crate::error::{Error, unsupported_unless};
use crate::solver::boundary::AnyBoundary;
use crate::solver::enclosed_mass::EnclosedMass;
use crate::solver::mesh::CellsRef;
use crate::solver::step::{Feature, Step};
use crate::stages::{FALL, Tile};

#[derive(Default)]
pub struct SelfGravity {
    /// The masses of the solution, and of an equilibrium.
    pub enclosed: [EnclosedMass; 2],
    /// The variable that is the mass.
    mass: usize,
}

impl SelfGravity {
    /// The acceleration of the middle of the cell at `index`, when that is at `x`.
    #[inline]
    pub fn acceleration(&self, step: &Step, index: usize, x: f64) -> f64 {
        let (geometry, [left, width]) = (step.settings.geometry, step.cells.place(index));
        let half = step.cells.state(index)[self.mass] * geometry.volume(left, 0.5 * width);
        let mass = self.enclosed[usize::from(step.is_steady)].before(index) + half;
        -step.settings.four_pi_g.unwrap_or(0.0) * mass / geometry.area(x)
    }
}

impl Feature for SelfGravity {
    fn prepare(&mut self, step: &Step) -> Result<(), Error> {
        unsupported_unless(
            !step.boundaries.iter().any(AnyBoundary::continues),
            "self-gravity needs all of the mass in one row, so its ends can be neither periodic nor a host's",
        )?;
        let (geometry, mass) = (step.settings.geometry, step.system.declared().roles.mass);
        self.mass = mass;
        let mut sum = |which: usize, cells: CellsRef| {
            let of_cell = |index: usize| {
                cells.state(index)[mass]
                    * geometry.volume(cells.positions[index], cells.widths[index])
            };
            self.enclosed[which].sum(geometry, step.boundaries, step.cells, of_cell);
        };
        sum(0, step.cells);
        step.steady().inspect(|steady| sum(1, steady.cells));
        Ok(())
    }

    /// The greatest rate at which a cell falls across its own width.
    fn rate(&mut self, step: &Step) -> f64 {
        let rate = |index: usize| {
            let x = step.cells.centre(index);
            (self.acceleration(step, index, x) + step.system.acceleration(x).unwrap_or(0.0)).abs()
                / step.cells.widths[index]
        };
        step.cells.interior().map(rate).fold(0.0, f64::max).sqrt() * FALL
    }

    fn before_predict(&self, step: &Step, tile: &mut Tile) {
        let (range, Some(rows)) = (tile.range(), &mut tile.coupled) else { return };
        for (cell, index) in range.enumerate() {
            rows.enclosed[cell] = self.enclosed[usize::from(step.is_steady)].before(index);
        }
    }
}
