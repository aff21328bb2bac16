//! The test for cells in which WENO has nothing to choose.
//!
//! The candidates differ by the differences of their highest coefficients. Where those are small beside
//! the variation across the cell, the weights are the linear ones, and the central stencil alone will do.

use super::Stencil;
use crate::basis::Sizes;
use crate::simd::{Lane, Mask};

/// The share of the steps to both neighbours that those differences may reach. The weights begin to
/// switch near ten times this.
const TOLERANCE: f64 = 0.05;

/// Whether every variable is smooth, or varies by less than the stencil's threshold times its size.
#[inline(always)]
pub fn is_smooth<L: Lane, D: Sizes>(
    stencil: &impl Stencil<L>,
    size: impl Fn(usize) -> L,
) -> L::Mask {
    // From divided differences to plain ones.
    let width = stencil.width(0);
    let (mut scale, mut factorial) = (width, 2.0);
    for level in 2..D::M + 1 {
        (scale, factorial) = (scale * width, factorial * (level + 1) as f64);
    }
    let (scale, allowance) = (scale * factorial, width * (2.0 * TOLERANCE));
    let mut smooth = L::Mask::splat(true);
    for v in 0..stencil.variables() {
        let (mut least, mut most) =
            (stencil.difference(v, D::M, 0), stencil.difference(v, D::M, 0));
        for before in 1..D::M + 1 {
            let highest = stencil.difference(v, D::M, -(before as isize));
            (least, most) = (least.min(highest), most.max(highest));
        }
        let steps = stencil.difference(v, 1, -1).abs() + stencil.difference(v, 1, 0).abs();
        smooth = smooth
            & ((most - least) * scale)
                .at_most(steps.mul_add(allowance, size(v) * stencil.threshold()));
    }
    smooth
}
