//! Stretches of equal cells, such as the undisturbed gas ahead of a shock.
//!
//! A cell's result depends on its stencil alone, so copying it gives the bits of computing it.

use super::method::Method;
use super::sweep::pieces;
use super::workspace::{Part, Status};
use crate::solver::Cells;
use crate::system::System;
use bytemuck::{NoUninit, cast_slice};
use std::ops::Range;

/// The cells that are compared at once.
const RUN: usize = 32;

/// Whether all items have the same bits.
fn is_constant<T: NoUninit>(items: &[T]) -> bool {
    cast_slice::<T, u8>(&items[1..]) == cast_slice::<T, u8>(&items[..items.len() - 1])
}

impl<S: System<N>, const N: usize> Method<S, N> {
    /// A number of cells, up to `most`, that follow `stencil` and equal all of its cells.
    pub fn repeats(&self, cells: &Cells<N>, stencil: Range<usize>, most: usize) -> usize {
        let reads_position =
            self.system.reads_position() && (self.settings.moving() || self.settings.has_source);
        if reads_position
            || self.settings.geometry.is_radial()
            || self.is_balanced()
            || self.settings.is_coupled()
        {
            return 0;
        }
        let equal_their_next = |run: &Range<usize>| {
            let cells_and_next = || run.start..run.end + 1;
            is_constant(&cells.states[cells_and_next()])
                && is_constant(&cells.widths[cells_and_next()])
        };
        let runs = pieces(stencil.start..stencil.end + most - 1, RUN).take_while(equal_their_next);
        runs.last().map_or(0, |run| (run.end + 1).saturating_sub(stencil.end))
    }

    /// Gives the cells of `range` the results of the cell before them.
    pub fn repeat(&self, cells: &Cells<N>, part: &mut Part<N>, range: Range<usize>, dt: f64) {
        fn extend<T: Copy>(row: &mut [T], range: Range<usize>) {
            let last = row[range.start - 1];
            row[range].fill(last);
        }
        if range.is_empty() {
            return;
        }
        let local = || range.start - part.cells.start..range.end - part.cells.start;
        extend(part.states, local());
        extend(part.fluxes, local());
        part.status[local()].fill(Status::HighOrder);
        if self.settings.has_source {
            extend(part.sources, local());
        }
        if self.settings.has_products {
            extend(part.face_jumps, local());
        }
        if self.settings.moving() {
            extend(part.widths, local());
            extend(part.velocities, local());
            let shift = part.velocities[local().start] * dt;
            for (new, old) in
                part.positions[local()].iter_mut().zip(&cells.positions[range.clone()])
            {
                *new = old + shift;
            }
        }
    }
}
