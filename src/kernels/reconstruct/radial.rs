//! WENO's candidates in radial geometry, where the data are means over shells.
//!
//! Muehlbach's generalised divided differences (1973, J. Approx. Theory 9, 165) serve any positive
//! weight. They treat the powers of `y` like the data, and each level divides by the difference of
//! the next power. So no stencil needs a linear solve of its own, and the centre keeps the order.

use super::planar::at_nodes;
use super::{Candidates, linear, stencils};
use crate::basis::{PerMode, PerNode, Sizes};
use crate::geometry::Geometry;
use crate::simd::{Lane, Vector, vectorized};
use bytemuck::Zeroable;
use std::ops::{Index, IndexMut};

/// A value for each of the `2 M + 1` cells of a stencil, from the left.
#[derive(Zeroable)]
#[zeroable(bound = "L: Zeroable")]
struct Span<L, D: Sizes>(PerNode<[L; 2], D>);

impl<L, D: Sizes> Index<usize> for Span<L, D> {
    type Output = L;

    #[inline(always)]
    fn index(&self, cell: usize) -> &L {
        &self.0[cell / 2][cell % 2]
    }
}

impl<L, D: Sizes> IndexMut<usize> for Span<L, D> {
    #[inline(always)]
    fn index_mut(&mut self, cell: usize) -> &mut L {
        &mut self.0[cell / 2][cell % 2]
    }
}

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
        let mut table = Table::<L, D, false>::zeroed();
        table.fill(stencil, geometry);
        for (v, out) in out.iter_mut().enumerate() {
            table.candidates(stencil, v, out);
        }
    };
}

/// The polynomial of the central stencils alone, at the nodes. `average` gives that of each of the `variables`.
#[inline(always)]
pub fn central<L: Lane, D: Sizes>(
    stencil: &impl Shells<L>,
    (geometry, variables): (Geometry, usize),
    table: &mut Table<L, D, true>,
    average: impl Fn(usize) -> L,
    mut emit: impl FnMut(usize, usize, L),
) {
    table.fill(stencil, geometry);
    let weights = node_weights::<L, D>(geometry, stencil.radius());
    for v in 0..variables {
        let mut candidates = Candidates::<L, D>::zeroed();
        table.candidates(stencil, v, &mut candidates);
        let g = linear::<L, D>(&candidates[2], &candidates[3]);
        let values = at_nodes::<L, D>(average(v) - excess::<L, D>(&g, &weights), &g);
        for k in 0..D::NODES {
            emit(v, k, values[k]);
        }
    }
}

/// How far the mean over a shell with these [`node_weights`] lies above that along the line.
#[inline(always)]
pub fn excess<L: Lane, D: Sizes>(g: &PerMode<L, D>, weights: &PerNode<L, D>) -> L {
    let (shape, mut excess) = (at_nodes::<L, D>(L::zeroed(), g), L::zeroed());
    for k in 0..D::NODES {
        excess = shape[k].mul_add(weights[k], excess);
    }
    excess
}

/// The divided differences of the powers, for the `CENTRAL` stencils or for all.
#[derive(Zeroable)]
#[zeroable(bound = "L: Zeroable")]
pub struct Table<L, D: Sizes, const CENTRAL: bool> {
    /// `powers[k][level]` belongs to `y^(k + 1)`. At the level `k + 1`, where that would be 1, the
    /// entry `inverses[k]` holds the inverse of the level's divisor.
    powers: PerMode<PerMode<Span<L, D>, D>, D>,
    inverses: PerMode<Span<L, D>, D>,
}

impl<L: Lane, D: Sizes, const CENTRAL: bool> Table<L, D, CENTRAL> {
    /// The cells on each side, and the first of them in a [`Span`].
    const REACH: usize = if CENTRAL { D::M.div_ceil(2) } else { D::M };
    const FIRST: usize = D::M - Self::REACH;

    #[inline(always)]
    fn fill(&mut self, stencil: &impl Shells<L>, geometry: Geometry) {
        let (radius, inverse) = (stencil.radius(), stencil.width(0).recip());
        self.measure(D::M, L::splat(-0.5), L::splat(1.0), radius, geometry);
        let (mut left, mut right) = (L::splat(-0.5), L::splat(0.5));
        for away in 1..Self::REACH + 1 {
            let before = stencil.width(-(away as isize)) * inverse;
            let after = stencil.width(away as isize) * inverse;
            left -= before;
            self.measure(D::M - away, left, before, radius, geometry);
            self.measure(D::M + away, right, after, radius, geometry);
            right += after;
        }
        for level in 0..D::M {
            for cell in Self::FIRST..D::M + Self::REACH {
                if cell + level < D::M + Self::REACH {
                    let own = &self.powers[level][level];
                    let inverse = (own[cell + 1] - own[cell]).recip();
                    self.inverses[level][cell] = inverse;
                    for k in 1..D::M {
                        if k > level {
                            let lower = &self.powers[k][level];
                            self.powers[k][level + 1][cell] =
                                (lower[cell + 1] - lower[cell]) * inverse;
                        }
                    }
                }
            }
        }
    }

    /// Takes the powers' means over the shell from `y = left` to `left + width`.
    #[inline(always)]
    fn measure(&mut self, cell: usize, left: L, width: L, radius: L, geometry: Geometry) {
        let (half, one) = (width * 0.5, L::splat(1.0));
        let (middle, square) = (left + half, half * half);
        let radius = radius + middle;
        // The area as a polynomial about the middle. A ghost cell may lie beyond the centre, or across it.
        let area = if geometry == Geometry::Spherical {
            [radius * radius, radius + radius, square]
        } else {
            [radius.abs().max(half), L::select(radius.positive(), one, -one), L::zeroed()]
        };
        let (mut moments, mut power) = (PerNode::<L, D>::zeroed(), one);
        for k in 0..D::NODES {
            let share = |above: usize| 1.0 / (k + above) as f64;
            if k % 2 == 0 {
                moments[k] = area[0].mul_add(L::splat(share(1)), area[2] * share(3)) * power;
            } else {
                power *= square;
                moments[k] = area[1] * share(2) * power;
            }
        }
        for round in 0..D::M {
            for k in (1..D::NODES).rev() {
                if k > round {
                    moments[k] = moments[k - 1].mul_add(middle, moments[k]);
                }
            }
        }
        let inverse = moments[0].recip();
        for k in 0..D::M {
            self.powers[k][0][cell] = moments[k + 1] * inverse;
        }
    }

    #[inline(always)]
    fn candidates(&self, stencil: &impl Shells<L>, v: usize, out: &mut Candidates<L, D>) {
        // Each stencil grows from this cell. It has `before` cells on the left in the end, and this
        // first cell at each level.
        let before = [D::M, 0, D::M / 2, D::M / 2 + 1];
        let first = |s: usize, level: usize| D::M - (before[s] * level + D::M / 2) / D::M;
        let mut data = Span::<L, D>::zeroed();
        let wanted = if CENTRAL { 2 } else { 0 };
        for cell in Self::FIRST..D::M + Self::REACH + 1 {
            data[cell] = stencil.datum(v, cell as isize - D::M as isize);
        }
        for level in 0..D::M {
            for cell in Self::FIRST..D::M + Self::REACH {
                if cell + level < D::M + Self::REACH {
                    data[cell] = (data[cell + 1] - data[cell]) * self.inverses[level][cell];
                }
            }
            for s in wanted..stencils::<D>() {
                out[s][level] = data[first(s, level + 1)];
            }
        }
        for s in wanted..stencils::<D>() {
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
