//! WENO's candidates in radial geometry, where the data are means over shells.
//!
//! Muehlbach's generalised divided differences (1973, J. Approx. Theory 9, 165) serve any positive
//! weight. They treat the powers of `y` like the data, and each level divides by the difference of
//! the next power. So no stencil needs a linear solve of its own, and the centre keeps the order.

use super::{Candidates, stencils};
use crate::basis::{MAX_ORDER, PerMode, PerNode, Sizes, TABLES};
use crate::geometry::Geometry;
use crate::simd::{Lane, Vector, vectorized};
use bytemuck::Zeroable;

/// A value for each cell of the widest stencil, from the left.
type Span<L> = [L; 2 * MAX_ORDER - 1];

/// The cells of a stencil, in a type that does not depend on the number of variables.
pub trait Shells<L> {
    /// The width of the cell at `offset` to the right, in any unit.
    fn width(&self, offset: isize) -> L;
    /// The radius of the middle cell's middle, in its widths.
    fn radius(&self) -> L;
    /// The average, less that of an equilibrium.
    fn datum(&self, variable: usize, offset: isize) -> L;
}

/// Writes the candidates of each variable.
#[inline(never)]
pub fn candidates<L: Vector, D: Sizes>(
    stencil: &impl Shells<L>,
    geometry: Geometry,
    out: &mut [Candidates<L, D>],
) {
    vectorized! {
        let table = Table::<L, D>::new(stencil, geometry);
        for (v, out) in out.iter_mut().enumerate() {
            table.candidates(stencil, v, out);
        }
    };
}

/// The divided differences of the powers.
struct Table<L, D: Sizes> {
    /// `powers[k][level]` belongs to `y^(k + 1)`. At the level `k + 1`, where that would be 1, the
    /// entry `inverses[k]` holds the inverse of the level's divisor.
    powers: PerMode<PerMode<Span<L>, D>, D>,
    inverses: PerMode<Span<L>, D>,
}

impl<L: Lane, D: Sizes> Table<L, D> {
    #[inline(always)]
    fn new(stencil: &impl Shells<L>, geometry: Geometry) -> Self {
        let mut table = Self { powers: Zeroable::zeroed(), inverses: Zeroable::zeroed() };
        let (radius, inverse) = (stencil.radius(), stencil.width(0).recip());
        table.measure(D::M, L::splat(-0.5), L::splat(1.0), radius, geometry);
        let (mut left, mut right) = (L::splat(-0.5), L::splat(0.5));
        for away in 1..D::M + 1 {
            let before = stencil.width(-(away as isize)) * inverse;
            let after = stencil.width(away as isize) * inverse;
            left -= before;
            table.measure(D::M - away, left, before, radius, geometry);
            table.measure(D::M + away, right, after, radius, geometry);
            right += after;
        }
        for level in 0..D::M {
            for cell in 0..2 * D::M - level {
                let own = &table.powers[level][level];
                let inverse = (own[cell + 1] - own[cell]).recip();
                table.inverses[level][cell] = inverse;
                for k in level + 1..D::M {
                    let lower = &table.powers[k][level];
                    table.powers[k][level + 1][cell] = (lower[cell + 1] - lower[cell]) * inverse;
                }
            }
        }
        table
    }

    /// Takes the powers' means over the shell from `y = left` to `left + width`.
    #[inline(always)]
    fn measure(&mut self, cell: usize, left: L, width: L, radius: L, geometry: Geometry) {
        let points = D::M / 2 + 2;
        let (rule, mut sums, mut total) =
            (&TABLES[points - 1], PerMode::<L, D>::zeroed(), L::zeroed());
        for point in 0..points {
            let y = width.mul_add(L::splat(rule.nodes[point]), left);
            let mut term = geometry.area(radius + y) * rule.weights[point];
            total += term;
            for k in 0..D::M {
                term *= y;
                sums[k] += term;
            }
        }
        let inverse = total.recip();
        for k in 0..D::M {
            self.powers[k][0][cell] = sums[k] * inverse;
        }
    }

    #[inline(always)]
    fn candidates(&self, stencil: &impl Shells<L>, v: usize, out: &mut Candidates<L, D>) {
        // Each stencil grows from this cell. It has `before` cells on the left in the end, and this
        // first cell at each level.
        let before = [D::M, 0, D::M / 2, D::M / 2 + 1];
        let first = |s: usize, level: usize| D::M - (before[s] * level + D::M / 2) / D::M;
        let mut data = Span::<L>::zeroed();
        for cell in 0..2 * D::M + 1 {
            data[cell] = stencil.datum(v, cell as isize - D::M as isize);
        }
        for level in 0..D::M {
            for cell in 0..2 * D::M - level {
                data[cell] = (data[cell + 1] - data[cell]) * self.inverses[level][cell];
            }
            for s in 0..stencils::<D>() {
                out[s][level] = data[first(s, level + 1)];
            }
        }
        for s in 0..stencils::<D>() {
            let g = &mut out[s];
            for k in (0..D::M).rev() {
                for higher in k + 1..D::M {
                    g[k] = (-self.powers[higher][k + 1][first(s, k + 1)]).mul_add(g[higher], g[k]);
                }
            }
            // From the coefficients of the powers to those of `G`.
            for m in (0..D::M).rev() {
                let above = if m + 2 < D::M { g[m + 2] * 0.25 } else { L::splat(-0.0) };
                g[m] = g[m].mul_add(L::splat(1.0 / (m + 2) as f64), above);
            }
        }
    }
}

/// The weight of each node in the mean over a shell at this `radius`, in widths of the cell.
#[inline(always)]
pub fn node_weights<L: Lane, D: Sizes>(geometry: Geometry, radius: L) -> PerNode<L, D> {
    let (mut weights, mut total) = (PerNode::<L, D>::zeroed(), L::zeroed());
    for k in 0..D::NODES {
        weights[k] = geometry.area(radius + (D::TABLES.nodes[k] - 0.5)) * D::TABLES.weights[k];
        total += weights[k];
    }
    let inverse = total.recip();
    for k in 0..D::NODES {
        weights[k] *= inverse;
    }
    weights
}
