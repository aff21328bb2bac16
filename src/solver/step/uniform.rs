//! Stretches of equal cells, such as the undisturbed gas ahead of a shock.
//!
//! A cell's result depends on its stencil alone, so copying it gives the bits of computing it.

use super::Step;
use super::workspace::{Part, Status};
use crate::solver::mesh::pieces;
use bytemuck::cast_slice;
use std::ops::Range;

/// The cells that are compared at once.
const RUN: usize = 32;

/// Whether all items of `stride` numbers have the same bits.
fn is_constant(numbers: &[f64], stride: usize) -> bool {
    cast_slice::<_, u8>(&numbers[stride..])
        == cast_slice::<_, u8>(&numbers[..numbers.len() - stride])
}

/// Gives the items in `range` the `stride` numbers of the one before them.
fn extend(numbers: &mut [f64], stride: usize, range: &Range<usize>) {
    let (numbers, mut filled) =
        (&mut numbers[(range.start - 1) * stride..range.end * stride], stride);
    while filled < numbers.len() {
        numbers.copy_within(..filled.min(numbers.len() - filled), filled);
        filled *= 2;
    }
}

impl Step<'_> {
    /// A number of cells, up to `most`, that follow `stencil` and equal all of its cells.
    pub(super) fn repeats(&self, stencil: Range<usize>, most: usize) -> usize {
        if !self.settings.is_homogeneous || self.equilibrium.is_some() {
            return 0;
        }
        let equal_their_next = |run: &Range<usize>| {
            let cells_and_next = || run.start..run.end + 1;
            is_constant(self.cells.states(cells_and_next()), self.cells.stride)
                && is_constant(&self.cells.widths[cells_and_next()], 1)
        };
        let runs = pieces(stencil.start..stencil.end + most - 1, RUN).take_while(equal_their_next);
        runs.last().map_or(0, |run| (run.end + 1).saturating_sub(stencil.end))
    }

    /// Gives the cells of `range` the results of the cell before them.
    pub(super) fn repeat(&self, part: &mut Part, range: Range<usize>) {
        if range.is_empty() {
            return;
        }
        let (local, stride) =
            (&(range.start - part.cells.start..range.end - part.cells.start), self.cells.stride);
        extend(part.states, stride, local);
        extend(part.fluxes, stride, local);
        part.status[local.clone()].fill(Status::HighOrder);
        if self.settings.has_source {
            extend(part.sources, stride, local);
        }
        if self.settings.has_products {
            part.face_jumps.iter_mut().for_each(|numbers| extend(numbers, stride, local));
        }
        if self.settings.moving() {
            extend(part.widths, 1, local);
            extend(part.velocities, 1, local);
            let shift = part.velocities[local.start] * self.interval.dt;
            for (new, old) in
                part.positions[local.clone()].iter_mut().zip(&self.cells.positions[range])
            {
                *new = old + shift;
            }
        }
    }
}
