//! Stretches of undisturbed cells, such as those ahead of a shock.
//!
//! A cell's result depends on its stencil alone, so among equal cells, copying it gives the bits of computing it. So does
//! keeping a gas that rests under one pressure on a moving mesh, whatever its density: Osher's flux leaves it exactly as it is.

use super::Step;
use super::workspace::{Part, Status};
use crate::kernels::flux::Riemann;
use crate::solver::mesh::pieces;
use bytemuck::cast_slice;
use std::ops::Range;

/// The cells that are compared at once.
const RUN: usize = 32;
/// The ratio of two neighbouring densities or widths up to which no polynomial through them is negative, and calls for the fallback.
const GENTLE: f64 = 1.25;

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

    /// A number of cells, up to `most`, that follow `stencil`, and rest under one pressure with all of its cells.
    pub(super) fn resting(&self, stencil: Range<usize>, most: usize) -> usize {
        let settings = self.settings;
        let keeps_rest = settings.is_gas && settings.moving() && settings.riemann == Riemann::Osher;
        if !keeps_rest || !settings.is_homogeneous || self.equilibrium.is_some() {
            return 0;
        }
        let cells = stencil.start..stencil.end + most;
        let (widths, states) =
            (&self.cells.widths[cells.clone()], self.cells.states(cells).as_chunks::<3>().0);
        let is_gentle = |a: f64, b: f64| (a < GENTLE * b) & (b < GENTLE * a);
        let pairs = states.windows(2).zip(widths.windows(2)).take_while(|(pair, widths)| {
            let [[rho, momentum, energy], [next_rho, next_momentum, next_energy]] =
                [pair[0], pair[1]];
            (momentum.to_bits() | next_momentum.to_bits() == 0)
                & (energy == next_energy)
                & is_gentle(rho, next_rho)
                & is_gentle(widths[0], widths[1])
        });
        (pairs.count() + 1).saturating_sub(stencil.len())
    }

    /// Keeps the [`resting`](Self::resting) cells of `range`, and returns their least width.
    pub(super) fn keep(&self, part: &mut Part, range: Range<usize>) -> f64 {
        let (local, stride) =
            (range.start - part.cells.start..range.end - part.cells.start, self.cells.stride);
        let widths = &self.cells.widths[range.clone()];
        self.repeat(part, range.clone());
        part.states[local.start * stride..local.end * stride]
            .copy_from_slice(self.cells.states(range));
        part.widths[local].copy_from_slice(widths);
        widths.iter().fold(f64::INFINITY, |least, &width| if width < least { width } else { least })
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
