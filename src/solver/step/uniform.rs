//! Stretches of undisturbed cells, such as those ahead of a shock.
//!
//! A cell's result depends on its stencil alone, so among equal cells, copying it gives the bits of computing it. Without
//! a source, their widths may differ. A gas that rests under one pressure on a moving mesh is kept, whatever its density:
//! Osher's flux leaves it exactly as it is.

use super::Step;
use super::workspace::{Part, Status};
use crate::kernels::flux::Riemann;
use crate::simd::MAX_LANES;
use crate::solver::mesh::pieces;
use bytemuck::cast_slice;
use std::ops::Range;

/// The cells that are compared at once, within a stretch and at its end.
const MANY: usize = 32;
const FEW: usize = 4;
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

/// Whether two neighbouring cells of a gas rest under one pressure.
#[inline]
fn rest_together([left, right]: [&[f64; 3]; 2], widths: &[f64]) -> bool {
    let is_gentle = |a: f64, b: f64| (a < GENTLE * b) & (b < GENTLE * a);
    (left[1].to_bits() | right[1].to_bits() == 0)
        & (left[2] == right[2])
        & is_gentle(left[0], right[0])
        & is_gentle(widths[0], widths[1])
}

impl Step<'_> {
    /// Whether a stretch that holds this `cell` and the one before may be undisturbed. In a varied flow, that is all that is asked.
    #[inline]
    pub(super) fn may_be_calm(&self, cell: usize) -> bool {
        let [before, own] = self.cells.sides(cell);
        (before[0] == own[0] || (self.settings.is_gas && own[1] == 0.0))
            && self.settings.is_homogeneous
            && self.equilibrium.is_none()
    }

    /// Whether each of these `cells` has the state of the next, and its width if that `matters`.
    fn equal_their_next(&self, cells: &Range<usize>, matters: bool) -> bool {
        let with_next = cells.start..cells.end + 1;
        let widths = &self.cells.widths[with_next.clone()];
        let are_valid = || widths.iter().all(|&width| 0.0 < width && width < f64::INFINITY);
        is_constant(self.cells.states(with_next), self.cells.stride)
            && (is_constant(widths, 1) || (!matters && are_valid()))
    }

    /// Whether each of these `cells` but the last rests together with the next. It is empty unless such cells are kept.
    fn rests(&self, cells: Range<usize>) -> impl DoubleEndedIterator<Item = bool> {
        let settings = self.settings;
        let is_kept = settings.is_gas && settings.moving() && settings.riemann == Riemann::Osher;
        let cells = if is_kept && self.cells.stride == 3 { cells } else { 0..0 };
        let widths = self.cells.widths[cells.clone()].windows(2);
        let states = self.cells.states(cells).as_chunks().0.windows(2);
        states.zip(widths).map(|(pair, widths)| rest_together([&pair[0], &pair[1]], widths))
    }

    /// The start of a tile's `cells`, up to where the next ones can be repeated or kept.
    #[inline]
    pub(super) fn disturbed(&self, cells: Range<usize>, is_first: bool) -> Range<usize> {
        let (order, matters) = (self.settings.order, self.settings.has_source);
        let lead = cells.start + MAX_LANES - 2;
        if is_first
            && self.may_be_calm(cells.start)
            && cells.len() > MANY
            && self.equal_their_next(&(lead - 1 - order..cells.start + MANY), matters)
        {
            return cells.start..lead;
        }
        let last = cells.end + order - 1;
        if !self.may_be_calm(last) {
            return cells;
        }
        let resting = self.rests(cells.start..last + 1).rev().take_while(|&rests| rests).count();
        let ends = (cells.start + FEW..=last - resting).rev().step_by(FEW);
        let equal =
            ends.take_while(|&end| self.equal_their_next(&(end - FEW..end), matters)).count();
        let first = last - resting - FEW * equal;
        // With its two neighbours, the tile fills whole vectors.
        let count = (first + order + 1 - cells.start + 2).next_multiple_of(MAX_LANES) - 2;
        cells.start..cells.end.min(cells.start + count)
    }

    /// A number of cells, up to `most`, that follow `stencil` and equal all of its cells, also in their width if that `matters`.
    pub(super) fn repeats(&self, stencil: Range<usize>, most: usize, matters: bool) -> usize {
        if !self.may_be_calm(stencil.end - 1) {
            return 0;
        }
        let mut last = stencil.start;
        for length in [MANY, FEW] {
            let runs = pieces(last..stencil.end + most - 1, length);
            last = runs
                .take_while(|run| self.equal_their_next(run, matters))
                .last()
                .map_or(last, |run| run.end);
        }
        (last + 1).saturating_sub(stencil.end)
    }

    /// Where the flow [`may_be_calm`](Self::may_be_calm), a number of cells, up to `most`, that follow `stencil`, and rest under one pressure with all of its cells.
    pub(super) fn resting(&self, stencil: Range<usize>, most: usize) -> usize {
        let pairs = self.rests(stencil.start..stencil.end + most).take_while(|&rests| rests);
        (pairs.count() + 1).saturating_sub(stencil.len())
    }

    /// Keeps the [`resting`](Self::resting) cells of `range`.
    pub(super) fn keep(&self, part: &mut Part, range: Range<usize>) {
        let (start, states) = (
            (range.start - part.cells.start) * self.cells.stride,
            self.cells.states(range.clone()),
        );
        self.repeat(part, range);
        part.states[start..][..states.len()].copy_from_slice(states);
    }

    /// Gives the cells of `range` the results of the cell before them. They keep their widths.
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
            part.widths[local.clone()].copy_from_slice(&self.cells.widths[range.clone()]);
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
