//! The candidates on a line (the paper's equations 2.16 to 2.21), in Newton's form.
//!
//! A candidate is the derivative of the polynomial that interpolates the primitive function of the
//! averages. With `y = xi - 1/2` it is `average + d/dy [(y^2 - 1/4) G(y)]`, and Newton's form gives
//! `G` from divided differences that neighbouring cells share, with no linear solve.

use super::{Candidates, Stencil};
use crate::basis::{PerMode, PerNode, Sizes};
use crate::simd::Lane;
use bytemuck::Zeroable;

/// The stencil's edges as seen from the cell.
pub struct Edges<L, D: Sizes> {
    /// The distances of the outer edges on each side from the centre, in widths of the cell.
    reach: [PerMode<L, D>; 2],
    /// Powers 1 to `M` of the cell's width, which take divided differences to the variable `y`.
    powers: PerMode<L, D>,
}

impl<L: Lane, D: Sizes> Edges<L, D> {
    #[inline(always)]
    pub fn new(stencil: &impl Stencil<L>) -> Self {
        let mut edges = Self { reach: Zeroable::zeroed(), powers: Zeroable::zeroed() };
        let width = stencil.width(0);
        let inverse = width.recip();
        let (mut left, mut right, mut power) = (L::splat(0.5), L::splat(0.5), width);
        for m in 0..D::M {
            left = stencil.width(-(m as isize) - 1).mul_add(inverse, left);
            right = stencil.width(m as isize + 1).mul_add(inverse, right);
            (edges.reach[0][m], edges.reach[1][m], edges.powers[m]) = (left, right, power);
            power *= width;
        }
        edges
    }

    /// The divided difference in `y` over `level + 1` cells, `before` of them left of this one.
    #[inline(always)]
    fn difference(&self, stencil: &impl Stencil<L>, v: usize, level: usize, before: usize) -> L {
        stencil.difference(v, level, -(before as isize)) * self.powers[level - 1]
    }

    #[inline(always)]
    pub fn candidates(&self, stencil: &impl Stencil<L>, v: usize, out: &mut Candidates<L, D>) {
        out[0] = self.one_sided::<true>(stencil, v);
        out[1] = self.one_sided::<false>(stencil, v);
        out[2] = self.central(stencil, v, D::M / 2);
        if D::M % 2 == 1 {
            out[3] = self.central(stencil, v, D::M / 2 + 1);
        }
    }

    /// Expands `G = d1 + (y - e1) (d2 + (y - e2) (...))` by Horner's rule, in place.
    #[inline(always)]
    fn one_sided<const LEFT: bool>(&self, stencil: &impl Stencil<L>, v: usize) -> PerMode<L, D> {
        let mut g = PerMode::<L, D>::zeroed();
        for m in 0..D::M {
            g[m] = self.difference(stencil, v, m + 1, if LEFT { m + 1 } else { 0 });
        }
        for done in 1..D::M {
            let edge = D::M - 1 - done;
            let minus_edge = if LEFT { self.reach[0][edge] } else { -self.reach[1][edge] };
            for m in 0..D::M - 1 {
                if m >= edge {
                    g[m] = minus_edge.mul_add(g[m + 1], g[m]);
                }
            }
        }
        g
    }

    /// Expands `G` for a central stencil with `before` cells on the left. It takes in a left and a
    /// right edge at once, as `G = a + b y + (y - l) (y - r) (...)`, so neither side comes first.
    #[inline(always)]
    pub fn central(&self, stencil: &impl Stencil<L>, v: usize, before: usize) -> PerMode<L, D> {
        let mut g = PerMode::<L, D>::zeroed();
        if D::M % 2 == 1 {
            g[D::M - 1] = self.difference(stencil, v, D::M, before);
        }
        for done in 0..D::M / 2 {
            let pair = D::M / 2 - 1 - done;
            let (left, right) = (self.reach[0][pair], self.reach[1][pair]);
            let (minus_sum, product) = (left - right, -(left * right));
            let low = 2 * pair;
            let both = stencil.difference(v, low + 1, -(pair as isize))
                + stencil.difference(v, low + 1, -(pair as isize) - 1);
            g[low + 1] = self.difference(stencil, v, low + 2, pair + 1);
            g[low] = both.mul_add(self.powers[low] * 0.5, g[low + 1] * (minus_sum * 0.5));
            for m in 0..D::M - 1 {
                if m > low {
                    g[m] = minus_sum.mul_add(g[m + 1], g[m]);
                }
                if m >= low && m + 2 < D::M {
                    g[m] = product.mul_add(g[m + 2], g[m]);
                }
            }
        }
        g
    }
}

/// The polynomial with this `average` and these coefficients of `G`.
#[inline(always)]
pub fn at_nodes<L: Lane, D: Sizes>(average: L, g: &PerMode<L, D>) -> PerNode<L, D> {
    let mut values = PerNode::<L, D>::zeroed();
    for k in 0..D::NODES.div_ceil(2) {
        let mut parts = [L::splat(-0.0); 2];
        for m in 0..D::M {
            let weight = L::splat(D::TABLES.weno.at_nodes[k][m]);
            parts[m % 2] = if m < 2 { g[m] * weight } else { g[m].mul_add(weight, parts[m % 2]) };
        }
        let [odd, even] = parts;
        if k == D::M - k {
            values[k] = average + even;
        } else {
            (values[k], values[D::M - k]) = (average + (even + odd), average + (even - odd));
        }
    }
    values
}
