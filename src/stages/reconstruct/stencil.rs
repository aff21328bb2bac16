//! The divided differences of a tile, which all stencils in it share.

use crate::basis::MAX_ORDER;
use crate::geometry::Geometry;
use crate::kernels::reconstruct::Stencil;
use crate::kernels::reconstruct::radial::Shells;
use crate::simd::{Vector, vectorized};
use crate::stages::{CAPACITY, MARGIN, Row};

/// Fills the table of divided `differences`, which has a row for each variable at each level.
/// `N` is their count, if that is `EXACT`.
#[inline(never)]
pub fn divide_differences<L: Vector, const N: usize, const EXACT: bool>(table: Table) {
    let variables = table.differences.len() / table.spans.len();
    vectorized!(fill::<L>(table, if EXACT { N } else { variables }));
}

/// The rows of a tile that make up its differences.
pub struct Table<'a> {
    pub count: usize,
    pub widths: &'a Row,
    pub deviations: Option<&'a [Row]>,
    pub differences: &'a mut [Row],
    pub spans: &'a mut [Row],
}

#[inline(always)]
fn fill<L: Vector>(tile: Table, variables: usize) {
    // Lengths near 1 keep high powers in range. The unit is a power of two, so it changes no digit
    // and a result does not depend on where its tile starts.
    const EXPONENT: u64 = 0x7ff << 52;
    let unit = f64::from_bits(tile.widths[0].to_bits() & EXPONENT);
    // These bounds let the compiler drop the rows' index checks.
    let degree = (tile.spans.len() - 1).min(MAX_ORDER - 1);
    let place = |block: usize| (block * L::LANES).min(CAPACITY + 2 * MARGIN - L::LANES);
    let first = (MARGIN - degree) / L::LANES;
    let end = |level: usize| (MARGIN + tile.count + degree - level).div_ceil(L::LANES);

    let scale = unit.recip();
    for block in first..end(0) {
        let index = place(block);
        (L::load(&tile.widths.0[index..]) * scale).store(&mut tile.spans[0].0[index..]);
    }
    for level in 1..degree + 1 {
        let (lower, upper) = tile.differences.split_at_mut(level * variables);
        let below = match tile.deviations {
            Some(deviations) if level == 1 => deviations,
            _ => &lower[(level - 1) * variables..],
        };
        let (below, upper) = (&below[..variables], &mut upper[..variables]);
        let (shorter, longer) = tile.spans.split_at_mut(level);
        for block in first..end(level) {
            let index = place(block);
            let mut span =
                L::load(&shorter[0].0[index..]) + L::load(&shorter[0].0[index + level..]);
            if level > 1 {
                span += L::load(&shorter[level - 2].0[index + 1..]);
            }
            span.store(&mut longer[0].0[index..]);
            let inverse = span.recip();
            for v in 0..variables {
                let row = &below[v].0;
                let rise = L::load(&row[index + 1..]) - L::load(&row[index..]);
                (rise * inverse).store(&mut upper[v].0[index..]);
            }
        }
    }
}

/// The stencils of the vector that starts at `cell`.
///
/// It has `N` variables if that is `EXACT`, and otherwise as many as its rows, up to `N`.
#[derive(Clone)]
pub struct TileStencil<'a, const N: usize, const EXACT: bool> {
    pub differences: &'a [Row],
    pub data: &'a [Row],
    pub widths: &'a Row,
    /// The left edges and the widths, in their true unit.
    pub places: [&'a Row; 2],
    pub cell: usize,
    pub threshold: f64,
    pub radial: Option<Geometry>,
    pub has_standing_jumps: bool,
    pub moving: bool,
    pub densities: &'a [usize],
}

impl<'a, L: Vector, const N: usize, const EXACT: bool> Stencil<L> for TileStencil<'a, N, EXACT> {
    type Shells = TileShells<'a>;

    #[inline(always)]
    fn variables(&self) -> usize {
        if EXACT { N } else { self.data.len().min(N) }
    }

    #[inline(always)]
    fn has_standing_jumps(&self) -> bool {
        self.has_standing_jumps
    }

    #[inline(always)]
    fn is_moving(&self) -> bool {
        self.moving
    }

    #[inline(always)]
    fn densities(&self) -> &[usize] {
        self.densities
    }

    #[inline(always)]
    fn radial(&self) -> Option<(Geometry, Self::Shells)> {
        let Self { data, widths, places, cell, .. } = *self;
        Some((self.radial?, TileShells { data, widths, places, cell }))
    }

    #[inline(always)]
    fn width(&self, offset: isize) -> L {
        self.widths.load(self.cell, offset)
    }

    #[inline(always)]
    fn threshold(&self) -> f64 {
        self.threshold
    }

    #[inline(always)]
    fn difference(&self, variable: usize, level: usize, offset: isize) -> L {
        self.differences[level * Stencil::<L>::variables(self) + variable].load(self.cell, offset)
    }
}

pub struct TileShells<'a> {
    pub data: &'a [Row],
    pub widths: &'a Row,
    pub places: [&'a Row; 2],
    pub cell: usize,
}

impl<L: Vector> Shells<L> for TileShells<'_> {
    #[inline(always)]
    fn width(&self, offset: isize) -> L {
        self.widths.load(self.cell, offset)
    }

    #[inline(always)]
    fn radius(&self) -> L {
        self.places[0].load::<L>(self.cell, 0) / self.places[1].load::<L>(self.cell, 0) + 0.5
    }

    #[inline(always)]
    fn datum(&self, variable: usize, offset: isize) -> L {
        self.data[variable].load(self.cell, offset)
    }
}
