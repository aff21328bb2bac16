//! Derivatives and face values of a nodal polynomial.
//!
//! Sums and differences of mirrored nodes serve both halves of the cell, which halves the products.
//! The sums are taken relative to the central value, so a constant has a slope of exactly zero.

use crate::basis::tables::{Folded, MAX_PAIRS};
use crate::basis::{PerNode, Sizes};
use crate::simd::Lane;
use bytemuck::Zeroable;
use std::marker::PhantomData;

pub struct EvenOdd<L, D> {
    centre: L,
    even: [L; MAX_PAIRS],
    odd: [L; MAX_PAIRS],
    degree: PhantomData<D>,
}

impl<L: Lane, D: Sizes> EvenOdd<L, D> {
    const EVEN: usize = D::M / 2;
    const ODD: usize = D::NODES / 2;

    #[inline(always)]
    pub fn new(values: &PerNode<L, D>) -> Self {
        let twice_centre = values[Self::EVEN] + values[Self::ODD];
        let (mut even, mut odd) = ([L::zeroed(); MAX_PAIRS], [L::zeroed(); MAX_PAIRS]);
        for k in 0..Self::ODD {
            even[k] = (values[D::M - k] + values[k]) - twice_centre;
            odd[k] = values[D::M - k] - values[k];
        }
        Self { centre: twice_centre * 0.5, even, odd, degree: PhantomData }
    }

    /// The even and the odd part of a linear functional.
    #[inline(always)]
    fn parts(&self, weights: &Folded) -> (L, L) {
        (dot(&weights.even, &self.even, Self::EVEN), dot(&weights.odd, &self.odd, Self::ODD))
    }

    /// The values at the left and the right face.
    #[inline(always)]
    pub fn face_values(&self) -> [L; 2] {
        let (even, odd) = self.parts(&D::TABLES.space.value_at_face);
        [(self.centre + even) + odd, (self.centre + even) - odd]
    }

    /// The derivatives by xi at the left and the right face.
    #[inline(always)]
    pub fn face_slopes(&self) -> [L; 2] {
        let (even, odd) = self.parts(&D::TABLES.space.slope_at_face);
        [odd + even, odd - even]
    }

    /// The derivatives by xi at the nodes.
    #[inline(always)]
    pub fn slopes(&self) -> PerNode<L, D> {
        let mut slopes = PerNode::<L, D>::zeroed();
        for k in 0..Self::ODD {
            let (even, odd) = self.parts(&D::TABLES.space.slope_at_node[k]);
            (slopes[k], slopes[D::M - k]) = (odd + even, odd - even);
        }
        if D::NODES % 2 == 1 {
            slopes[Self::ODD] = self.parts(&D::TABLES.space.slope_at_node[Self::ODD]).1;
        }
        slopes
    }

    /// The mean over the cell.
    #[inline(always)]
    pub fn mean(&self) -> L {
        self.centre + dot(&D::TABLES.weights, &self.even, Self::EVEN)
    }
}

/// The sum of the first `count` products. With none it is -0, which the compiler drops from sums.
#[inline(always)]
pub fn dot<L: Lane>(weights: &[f64], values: &[L], count: usize) -> L {
    let mut sum = if count == 0 { L::splat(-0.0) } else { values[0] * weights[0] };
    for k in 1..count {
        sum = values[k].mul_add(L::splat(weights[k]), sum);
    }
    sum
}
