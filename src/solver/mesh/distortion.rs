//! Where a moving mesh has too many cells, and where too few.

use super::{CellsRef, Transfer};
use crate::scalar::ScalarSystem;

/// A cell is squeezed below this share of the narrowest initial one. Without mergers, one such cell sets the step.
const SQUEEZED: f64 = 1.0 / 32.0;
/// A squeezed cell is merged only if another cell is this much wider, and so can be split in its place.
/// Otherwise a mesh under a piston is remade in every step, which takes 14 times as long.
const ROOM: f64 = 16.0;
/// The cell at an anchored end is merged below this share of its neighbour. Left to shrink, it costs the order.
const THIN_END: f64 = 0.45;
/// The cell at an anchored end is split beyond this multiple of its neighbour. From 2 on, each half would be wider than the last.
const WIDE_END: f64 = 1.9;
/// Around a cavity, a cell is split beyond this share of its inner radius. Without that a bubble's least radius is 28 % off,
/// and with 0.3 it is 5 %.
const STRETCHED: f64 = 0.2;
/// A merger costs its width, and this many times more for each relative jump that it smears.
/// By the width alone, the narrow cells at a contact are merged first.
const SMEARING: f64 = 100.0;

/// The low bits of a key hold an index, which is below 1e9.
const INDEX: u64 = (1 << 30) - 1;
const NONE: f64 = f64::MAX;

/// The most distorted places of a moving mesh, for [`Stepper::upkeep`](crate::Stepper::upkeep).
///
/// The wear of a whole mesh is the least of each of its rows' keys, as `MPI_MIN` gives it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wear([f64; Wear::KEYS]);

/// Where a row lies in the whole mesh.
#[derive(Clone, Copy)]
pub struct Place {
    /// The index of its first interior cell.
    pub first: usize,
    /// The cells of all rows.
    pub total: usize,
}

/// What the distortion of a mesh is measured against.
#[derive(Clone, Copy)]
pub struct Criteria {
    pub anchored: [bool; 2],
    /// The narrowest width that a healthy mesh is meant to have.
    pub finest: f64,
    pub is_radial: bool,
    /// Whether the left end is one that the flow moves or passes.
    pub is_hollow: bool,
}

impl Criteria {
    /// Whether the cell at `index` is too wide for the flow around a cavity, whose scale is the radius. That is an
    /// interface or the left end, within the cells that a row can see. `cell` is its index in the whole mesh.
    #[inline]
    fn is_stretched(
        &self,
        system: &dyn ScalarSystem,
        cells: CellsRef,
        (index, cell): (usize, usize),
    ) -> bool {
        let (width, ghosts) = (cells.widths[index], cells.ghosts);
        let is_border = |face: usize| system.is_interface(cells.state(face - 1), cells.state(face));
        width > STRETCHED * cells.positions[index]
            && self.is_radial
            // The halves must not be merged at once.
            && width > 4.0 * SQUEEZED * self.finest
            && ((self.is_hollow && cell < ghosts) || (0..ghosts.min(cell)).any(|back| is_border(index - back)))
    }

    /// Whether any cell of a whole mesh [`is_stretched`](Self::is_stretched).
    pub fn is_any_stretched(&self, system: &dyn ScalarSystem, cells: CellsRef) -> bool {
        if !self.is_radial {
            return false;
        }
        let places = cells.widths[cells.interior()].iter().zip(&cells.positions[cells.interior()]);
        for (cell, (&width, left)) in places.enumerate() {
            if width > STRETCHED * left
                && self.is_stretched(system, cells, (cell + cells.ghosts, cell))
            {
                return true;
            }
        }
        false
    }
}

/// A positive `value` with an `index` up to `last` in its low bits. Among equal values the index
/// nearest an end is the least, which keeps a symmetric mesh symmetric.
fn key(value: f64, index: usize, last: usize) -> f64 {
    let rank = (2 * index).min(2 * (last - index) + 1);
    f64::from_bits(value.min(0.5 * NONE).to_bits() & !INDEX | rank as u64)
}

/// The value and the index of a key.
fn parts(key: f64, last: usize) -> Option<(f64, usize)> {
    let (value, rank) = (f64::from_bits(key.to_bits() & !INDEX), (key.to_bits() & INDEX) as usize);
    ((0.0..NONE).contains(&key) && rank <= last)
        .then(|| (value, if rank % 2 == 0 { rank / 2 } else { last - rank / 2 }))
}

impl Wear {
    /// The number of keys.
    pub const KEYS: usize = 5;

    /// The keys, to be sent to other rows.
    pub fn keys(self) -> [f64; Self::KEYS] {
        self.0
    }

    /// The wear with these keys.
    pub fn from_keys(keys: [f64; Self::KEYS]) -> Self {
        Self(keys)
    }

    /// The wear of two rows together.
    #[must_use]
    pub fn merge(self, other: Self) -> Self {
        Self(std::array::from_fn(|k| self.0[k].min(other.0[k])))
    }

    pub(crate) const NONE: Self = Self([NONE; Self::KEYS]);

    /// Whether a look at every cell of a row that stands alone can find work.
    pub(crate) fn is_likely(
        widths: &[f64],
        Criteria { anchored, finest, .. }: Criteria,
        narrowest: f64,
    ) -> bool {
        let is_uneven = |end: f64, next: f64| end < THIN_END * next || end > WIDE_END * next;
        narrowest < 1.001 * SQUEEZED * finest
            || matches!(*widths, [end, next, ..] if anchored[0] && is_uneven(end, next))
            || matches!(*widths, [.., next, end] if anchored[1] && is_uneven(end, next))
    }

    /// Looks at the interior cells, and at the next ghost cell wherever the mesh goes on.
    pub(crate) fn of(
        system: &dyn ScalarSystem,
        cells: CellsRef,
        Place { first, total }: Place,
        criteria @ Criteria { anchored, finest, is_radial, .. }: Criteria,
    ) -> Self {
        let ghosts = cells.ghosts;
        // What a radial flow asks of a cell grows with the radius.
        let scale = |cell: usize| {
            let index = cell + ghosts - first;
            if is_radial { cells.positions[index] + 0.5 * cells.widths[index] } else { 1.0 }
        };
        let width = |cell: usize| cells.widths[cell + ghosts - first];
        let state = |cell: usize| cells.state(cell + ghosts - first);
        let cost = |face: usize| {
            if face == 0 || face == total || system.is_interface(state(face - 1), state(face)) {
                return f64::INFINITY;
            }
            let sides = [state(face - 1), state(face)];
            let (left, right) = (system.sizes(sides[0]), system.sizes(sides[1]));
            let (_, jump) = system.contrast(sides, |v| left[v] + right[v]);
            (width(face - 1) + width(face)) * (1.0 + SMEARING * jump)
        };
        let [mut squeezed, mut spare, mut widest, mut overgrown] = [NONE; 4];
        // A merger's cost is expensive to find, and at least its width. After the narrowest cell, few others need it.
        let own = (first..first + cells.interior().len()).filter(|_| total > 1);
        let narrowest = own.clone().min_by_key(|&cell| width(cell).to_bits());
        for cell in narrowest.into_iter().chain(own) {
            let mut urgency = width(cell);
            widest = widest.min(key(urgency.recip(), cell, total - 1));
            // Most cells are no candidates. The margin covers a key's rounding.
            let is_plain = !is_radial && cell != 0 && cell != total - 1;
            if is_plain && urgency > 1.001 * squeezed && urgency + width(cell + 1) > 1.001 * spare {
                continue;
            }
            let mut is_overgrown =
                criteria.is_stretched(system, cells, (cell + ghosts - first, cell));
            if (cell == 0 && anchored[0]) || (cell == total - 1 && anchored[1]) {
                let inner = if cell == 0 { 1 } else { cell - 1 };
                // A material that cannot mix leaves all but a sliver of itself.
                let is_apart = system.declared().label.is_some()
                    && system.is_interface(state(cell), state(inner));
                let next = width(inner);
                if width(cell) < if is_apart { SQUEEZED } else { THIN_END } * next {
                    urgency = f64::MIN_POSITIVE;
                }
                is_overgrown |= width(cell) > WIDE_END * next;
            }
            if is_overgrown {
                overgrown = overgrown.min(key(scale(cell) / width(cell), cell, total - 1));
            }
            // A layer of one cell has no neighbour to merge with, unless it leaves the domain.
            if urgency == f64::MIN_POSITIVE {
                squeezed = squeezed.min(key(urgency, cell.max(1), total));
            } else if key(urgency, cell, total).min(key(urgency, cell + 1, total)) < squeezed {
                let (left, right) = (cost(cell), cost(cell + 1));
                if left.min(right).is_finite() {
                    squeezed = squeezed.min(key(
                        urgency,
                        if left < right { cell } else { cell + 1 },
                        total,
                    ));
                }
            }
            let merger = |cost: f64| key(cost / scale(cell), cell + 1, total);
            if cell + 1 == total || merger(width(cell) + width(cell + 1)) < spare {
                spare = spare.min(merger(cost(cell + 1)));
            }
        }
        Self([squeezed, spare, widest, overgrown, finest])
    }

    /// The transfer that a mesh of `total` cells needs most, if any.
    pub(crate) fn remedy(self, total: usize) -> Option<Transfer> {
        let [squeezed, spare, widest, overgrown, reference] = self.0;
        let face = |key| parts(key, total).filter(|(_, face)| (1..total).contains(face));
        let ((narrowest, merge), (inverse, split)) = (face(squeezed)?, parts(widest, total - 1)?);
        if narrowest < SQUEEZED * reference && narrowest * ROOM * inverse < 1.0 {
            return Some(Transfer { merge, split });
        }
        let ((cost, merge), (inverse, split)) = (face(spare)?, parts(overgrown, total - 1)?);
        (cost * inverse < 1.0).then_some(Transfer { merge, split })
    }
}
