//! A given gravity, as an element's nodes feel it.
//!
//! A formula is expensive, so it is read once at the nodes. Where it is well resolved, their polynomial then serves the places
//! to which they move. Elsewhere it is read at each of those.

use crate::basis::{PerNode, Sizes};
use crate::simd::{Mask, Vector};
use crate::system::Slope;
use bytemuck::Zeroable;

/// The share of the acceleration below which the polynomial's last term must lie. A sine meets that from 100 cells
/// to a wavelength, where the scheme's own error is the larger.
const TAIL: f64 = 1e-6;

pub struct Gravity<'a, L: Vector, D: Sizes> {
    slope: &'a Slope,
    x: PerNode<L, D>,
    at_start: PerNode<L, D>,
    /// Of the powers of `xi - 1/2`.
    coefficients: PerNode<L, D>,
    inverse_width: L,
    is_resolved: L::Mask,
}

#[inline(always)]
fn read<L: Vector, D: Sizes>(slope: &Slope, x: &[L]) -> PerNode<L, D> {
    let mut values = PerNode::<L, D>::zeroed();
    slope(L::LANES, &[], L::numbers(x), 0.0, L::numbers_mut(&mut values));
    values
}

impl<'a, L: Vector, D: Sizes> Gravity<'a, L, D> {
    /// For the cell from `left` on, which moves by about `travel` in the step.
    #[inline(always)]
    pub fn new(slope: &'a Slope, [left, width, travel]: [L; 3]) -> Self {
        let (mut x, nodes) = (PerNode::<L, D>::zeroed(), &D::TABLES.nodes);
        for k in 0..D::NODES {
            x[k] = width.mul_add(L::splat(nodes[k]), left);
        }
        let at_start = read::<L, D>(slope, &x);
        let mut terms = PerNode::<L, D>::zeroed();
        terms.copy_from_slice(&at_start);
        // Newton's divided differences, and from them the powers' coefficients.
        for level in 1..D::NODES {
            for k in (1..D::NODES).rev() {
                if k >= level {
                    terms[k] = (terms[k] - terms[k - 1]) * (nodes[k] - nodes[k - level]).recip();
                }
            }
        }
        for level in (0..D::M).rev() {
            for k in 0..D::M {
                if k >= level {
                    terms[k] = terms[k + 1].mul_add(L::splat(0.5 - nodes[level]), terms[k]);
                }
            }
        }
        // The last term alone may pass through 0.
        let tail = terms[D::M].abs() + terms[D::M.saturating_sub(1)].abs() * TAIL.sqrt();
        let size = terms[0].abs() + terms[D::M.min(1)].abs();
        let is_resolved = tail.at_most(size * TAIL) & travel.abs().at_most(width);
        Self { slope, x, at_start, coefficients: terms, inverse_width: width.recip(), is_resolved }
    }

    /// The potential's slope at the nodes, which may have moved by a `shift`.
    #[inline(always)]
    pub fn slopes(&self, shift: Option<&PerNode<L, D>>) -> PerNode<L, D> {
        let mut values = PerNode::<L, D>::zeroed();
        let Some(shift) = shift else {
            values.copy_from_slice(&self.at_start);
            return values;
        };
        for k in 0..D::NODES {
            let y = shift[k].mul_add(self.inverse_width, L::splat(D::TABLES.nodes[k] - 0.5));
            values[k] = self.coefficients[D::M];
            for power in (0..D::M).rev() {
                values[k] = values[k].mul_add(y, self.coefficients[power]);
            }
        }
        if !self.is_resolved.all() {
            let mut places = PerNode::<L, D>::zeroed();
            for k in 0..D::NODES {
                places[k] = self.x[k] + shift[k];
            }
            let exact = read::<L, D>(self.slope, &places);
            for k in 0..D::NODES {
                values[k] = L::select(self.is_resolved, values[k], exact[k]);
            }
        }
        values
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::basis::Degree;

    #[test]
    fn moved_nodes_feel_the_formula_however_coarse_the_cell() {
        type D = Degree<4>;
        let gravity = |x: f64| 2.0 + x.sin();
        let slope = move |_: usize, _: &[f64], x: &[f64], _: f64, out: &mut [f64]| {
            out.iter_mut().zip(x).for_each(|(out, &x)| *out = gravity(x));
        };
        let mut random = fastrand::Rng::with_seed(25);
        for _ in 0..2000 {
            let (left, width) = (10.0 * random.f64(), 10f64.powf(1.0 - 4.0 * random.f64()));
            let travel = width * (6.0 * random.f64() - 3.0);
            let gravity_at_nodes = Gravity::<f64, D>::new(&slope, [left, width, travel]);
            let felt = gravity_at_nodes.slopes(Some(&[travel; 5].into()));
            for (felt, node) in felt.iter().zip(D::TABLES.nodes) {
                let error = felt / gravity(left + width * node + travel) - 1.0;
                // A whole width beyond the nodes, the first term left out outgrows the last one kept.
                assert!(error.abs() < 2e-5, "{error:e} in a cell of {width} that moves {travel}");
            }
        }
    }
}
