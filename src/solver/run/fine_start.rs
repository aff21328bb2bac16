//! A fine start: all cells are halved for the first steps, and merged again in stages.
//!
//! The waves of an initial jump begin inside one cell, and keep the error that they take on there. On a
//! moving mesh that can be most of a run's error, though it arises in a few dozen steps.

use super::Run;
#[cfg(feature = "cli")]
use super::grid::Grid;
use super::remesh::Change;
use crate::error::Error;
use crate::solver::mesh::{check_cell_count, check_memory};
use crate::stages::Stages;

/// The steps that each halving lasts. Together they take less time than this many of the usual length.
pub const STAGE: u64 = 64;

/// The cells of a fine start, and their halvings, while the run shows the merged ones.
#[cfg(feature = "cli")]
pub struct Halves(Grid, u64);

impl Run<dyn Stages + '_> {
    /// Merges the cells until [`resume_fine_start`](Self::resume_fine_start), if they are still halved.
    #[cfg(feature = "cli")]
    pub fn suspend_fine_start(&mut self) -> Option<Halves> {
        let halves =
            (self.progress.halvings > 0).then(|| Halves(self.grid.clone(), self.progress.halvings));
        self.merge_halves(0);
        halves
    }

    #[cfg(feature = "cli")]
    pub fn resume_fine_start(&mut self, Halves(grid, halvings): Halves) {
        self.driver.resize(grid.interior().len());
        (self.grid, self.progress.halvings) = (grid, halvings);
    }

    /// Halves all cells as often as the scheme asks, and returns whether it did. Unless it goes
    /// `by_polynomials`, both halves get their cell's average.
    pub(super) fn start_finely(&mut self, by_polynomials: bool) -> Result<bool, Error> {
        let rounds = self.driver.settings().fine_start;
        let cells = self.widths().len().saturating_mul(1 << rounds);
        check_cell_count(cells)?;
        check_memory(cells, if rounds > 0 { self.driver.numbers_per_cell() } else { 0 })?;
        for _ in 0..rounds {
            self.check()?;
            self.remesh(&|_, _| if by_polynomials { Change::Split } else { Change::Copy });
            self.progress.halvings += 1;
        }
        Ok(rounds > 0)
    }

    /// Undoes the halvings that have lasted long enough after this many `steps`. The upkeep would part the halves of a
    /// cell, so a mesh that needs it is merged early.
    pub fn leave_fine_start(&mut self, steps: u64) {
        self.merge_halves((self.driver.settings().fine_start as u64).saturating_sub(steps / STAGE));
    }

    /// Undoes all halvings but those that are `due`.
    pub fn merge_halves(&mut self, due: u64) {
        while let halvings @ 1.. = self.progress.halvings
            && (halvings > due || self.driver.is_worn(self.widths(), halvings))
        {
            self.remesh(&|_, _| Change::Join);
            self.progress.halvings -= 1;
        }
    }
}
