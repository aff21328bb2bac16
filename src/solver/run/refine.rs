//! Refinement: halving cells where the solution is rough, and merging them again.
//!
//! Each face's roughness asks for a width. Those widths are graded, so that a wave stays among narrow
//! cells until the next look. The initial mesh's faces are never removed.

use super::Run;
use super::fine_start::STAGE;
use super::remesh::Change;
use crate::error::{Error, require_length};
use crate::solver::features::VacuumBoundary;
use crate::solver::mesh::{Mesh, check_memory};
use crate::solver::step::Features;
use crate::stages::Stages;

/// The steps from one look at the mesh to the next. No wave crosses the buffer in them.
const INTERVAL: u64 = 8;
/// The relative jump that asks for the finest width. A quarter of it asks for twice that width.
const ROUGH: f64 = 0.03;
/// The jump that asks for the finest width on a fixed mesh, where ripples of the density cross the cells and fade in wide ones.
const ROUGH_IF_FIXED: f64 = 0.003;
/// The finest cells on each side of such a jump. A shock that meets unequal cells sheds noise.
const BUFFER: f64 = 9.0;
/// How much the wanted width grows with the distance. With 1, or with no buffer, a tube misses the fine mesh's error.
const GRADING: f64 = 0.12;
/// A cell is split beyond this multiple of the wanted width, and two are merged below that width. With 1, there is 5 % more work.
const SPLIT: f64 = 1.5;

/// The initial averages on any mesh, and the count of the numbers in each.
pub type InitialData<'a> = (&'a mut dyn FnMut(&Mesh) -> Vec<f64>, usize);

impl Run<dyn Stages + '_> {
    /// Before the first step, refines the mesh to suit the cells. Without the `initial` data, polynomials split them.
    pub fn refine_initial_data(&mut self, mut initial: Option<InitialData>) -> Result<(), Error> {
        if self.progress.steps > 0 || self.progress.halvings > 0 {
            return Ok(());
        }
        let rounds = match self.driver.settings().refine {
            0 => 0,
            _ => self.coarseness().into_iter().fold(0.0, f64::max).log2().round() as usize,
        };
        for _ in 0..rounds {
            if !self.regrid(false, initial.is_some())? {
                break;
            }
            initial.iter_mut().try_for_each(|initial| self.average_anew(initial))?;
        }
        if self.start_finely(initial.is_none())? {
            initial.iter_mut().try_for_each(|initial| self.average_anew(initial))?;
        }
        Ok(())
    }

    fn average_anew(&mut self, (averages, variables): &mut InitialData) -> Result<(), Error> {
        let mesh = Mesh { edges: self.edges().collect(), widths: self.widths().into() };
        let (averages, before) = (averages(&mesh), self.grid.states.clone());
        require_length("the initial data", averages.len() / *variables, mesh.widths.len())?;
        self.grid.set_averages((&averages, *variables));
        self.check().inspect_err(|_| self.grid.states = before)?;
        self.progress.initial_totals = self.totals().to_vec();
        Ok(())
    }

    /// Splits and merges if it is time to.
    pub(super) fn keep_refined(&mut self) -> Result<(), Error> {
        if self.progress.steps == 0 {
            return self.refine_initial_data(None);
        }
        self.leave_fine_start(self.progress.steps);
        let is_due = self.progress.steps.is_multiple_of(INTERVAL) && self.progress.halvings == 0;
        if self.driver.settings().refine > 0 && is_due {
            self.regrid(true, false)?;
        }
        Ok(())
    }

    /// Each cell's width, in its own finest. With one finest width for a graded mesh, the cells at a shock would
    /// double wherever they took one more halving, and it would leave a spike there.
    fn coarseness(&self) -> Vec<f64> {
        let (share, reference) =
            (self.driver.settings().finest_share(), self.driver.limits.reference);
        let finest = |index: usize| share * self.grid.scales.get(index).unwrap_or(&reference);
        self.grid.interior().map(|index| self.grid.widths[index] / finest(index)).collect()
    }

    /// The coarseness that each face asks for, among cells of these `widths`. Within a buffer it is below 1.
    fn wanted_widths(&mut self, widths: &[f64]) -> Result<Vec<f64>, Error> {
        let mut wanted = self.driver.roughness(&mut self.grid.cells(), self.progress.time)?;
        // The next look comes after a fine start.
        let is_starting = self.progress.steps == 0 && self.driver.settings().fine_start > 0;
        let buffer = if is_starting { BUFFER + STAGE as f64 } else { BUFFER };
        let rough = if self.driver.settings().moving() { ROUGH } else { ROUGH_IF_FIXED };
        for jump in &mut wanted {
            *jump = (rough / *jump).sqrt().max(1.0) - buffer * GRADING;
        }
        // Periodic ends are one face, so what reaches one goes round again.
        for _ in 0..1 + usize::from(self.driver.setup.boundaries[0].is_periodic()) {
            for (cell, width) in widths.iter().enumerate() {
                wanted[cell + 1] = wanted[cell + 1].min(wanted[cell] + GRADING * width.max(1.0));
            }
            for (cell, width) in widths.iter().enumerate().rev() {
                wanted[cell] = wanted[cell].min(wanted[cell + 1] + GRADING * width.max(1.0));
            }
            if self.driver.setup.boundaries[0].is_periodic() {
                [wanted[0], wanted[widths.len()]] = [wanted[0].min(wanted[widths.len()]); 2];
            }
        }
        Ok(wanted)
    }

    /// Splits each cell once at most, or if it `may_merge`, joins it to the next. Returns whether any changed.
    ///
    /// No polynomial rightly splits a cell beside a vacuum, so that needs averages that are `taken_anew`.
    fn regrid(&mut self, may_merge: bool, taken_anew: bool) -> Result<bool, Error> {
        check_memory(self.widths().len(), self.driver.numbers_per_cell())?;
        let coarseness = self.coarseness();
        let wanted = self.wanted_widths(&coarseness)?;
        let VacuumBoundary { depths: [first, last] } = VacuumBoundary::of(&self.driver.setup.at(
            self.grid.cells().view(),
            self.progress.time,
            Features::NONE,
        ));
        Ok(self.remesh(&|run, cell| {
            let widths = &coarseness[cell..];
            if !taken_anew && (cell < first || widths.len() <= last) {
                return Change::Keep;
            }
            let allowed = wanted[cell].min(wanted[cell + 1]);
            if widths[0] > SPLIT * allowed && widths[0] > 1.99 {
                return Change::Split;
            }
            let is_mergeable = may_merge && widths.len() > 1 && {
                let allowed = allowed.min(wanted[cell + 2]);
                (widths[0] + widths[1] < allowed && allowed > 1.0)
                    && !run.driver.system().is_interface(run.state(cell), run.state(cell + 1))
            };
            if is_mergeable { Change::Join } else { Change::Keep }
        }))
    }
}
