//! The space-time predictor without a stiff source.
//!
//! Each Picard sweep gains one order. A step needs only the means of its fluxes over time, and as in a
//! Gauss method, those have twice the order of their nodes. So sweep `s` evaluates `ceil(s / 2)` levels,
//! which makes about `1 + M^2 / 4` in all, in place of the paper's `M (M + 1)`. For a linear flux the
//! means are those of the paper's converged iteration.

use super::element::{Element, Level, Prediction, Rates, Trace};
use super::fold::{Fold, dot};
use crate::basis::Sizes;
use crate::basis::tables::MAX_NODES;
use crate::simd::{Lane, Vector};
use crate::system::System;
use bytemuck::Zeroable;
use generic_array::{ArrayLength, GenericArray};

/// How accurate the traces must be.
pub trait Plan: 'static {
    /// Room for the levels of one sweep.
    type Room<D: Sizes>: ArrayLength;
    /// Its place among the tables.
    const INDEX: usize;

    fn levels(sweep: usize) -> usize;
}

/// Of full order at each time.
pub struct Pointwise;
/// Of full order in the mean of any smooth function of them.
pub struct InTheMean;

impl Plan for Pointwise {
    type Room<D: Sizes> = D::Modes;
    const INDEX: usize = 0;

    #[inline(always)]
    fn levels(sweep: usize) -> usize {
        sweep
    }
}

impl Plan for InTheMean {
    type Room<D: Sizes> = D::Half;
    const INDEX: usize = 1;

    #[inline(always)]
    fn levels(sweep: usize) -> usize {
        sweep.div_ceil(2)
    }
}

#[derive(Zeroable)]
#[zeroable(bound = "L: Zeroable")]
pub struct Scratch<L, D: Sizes, P: Plan, const N: usize> {
    first: Rates<L, D, N>,
    /// The rates at the later nodes, for this sweep and the one before.
    sweeps: [GenericArray<Rates<L, D, N>, P::Room<D>>; 2],
}

/// Evolves the reconstruction, and emits the traces at each time of the face quadrature.
#[inline(always)]
pub fn predict<S: System<N>, L: Vector, D: Sizes, P: Plan, const N: usize>(
    element: &Element<S, L, D, N>,
    Scratch { first, sweeps: [even, odd] }: &mut Scratch<L, D, P, N>,
    mut emit: impl FnMut(usize, &[Trace<L, N>; 2]),
) -> Prediction<L, N> {
    let mut level = Level::zeroed();
    element.start(&mut level);
    let mut valid = element.admits_level(&level);
    if D::M > 0 {
        element.evaluate::<L>(&level, 0.0, first);
    }

    let (picard, mut old, mut new) = (&D::TABLES.picard[P::INDEX], even, odd);
    for sweep in 1..D::M {
        for node in 0..P::levels(sweep) {
            element.advance(
                &picard.to_nodes[sweep][node],
                (first, &old[..P::levels(sweep - 1)]),
                &mut level,
            );
            element.evaluate::<L>(&level, picard.nodes[sweep][node], &mut new[node]);
        }
        (old, new) = (new, old);
    }

    if D::M > 1 {
        // The last level lies farthest from the first, so those between need no check.
        valid = valid & element.admits_level(&level);
    }
    let rates = (&*first, &old[..P::levels(D::M.saturating_sub(1))]);
    let mut prediction = Prediction { source: [L::zeroed(); N], valid };
    if element.has_source || element.has_terms() || D::M == 0 {
        let mut source = Zeroable::zeroed();
        for g in 0..D::TIMES {
            if D::M > 0 {
                element.advance(&picard.to_quadrature[g], rates, &mut level);
            }
            emit(g, &element.conclude(&level, g, &mut source, &mut prediction));
        }
    } else {
        let faces = FaceRates::new(element, rates);
        for g in 0..D::TIMES {
            let traces = faces.advance(element, &picard.to_quadrature[g][..rates.1.len() + 1]);
            prediction.valid = prediction.valid & element.admits(&traces);
            emit(g, &traces);
        }
    }
    prediction
}

/// A value on each face at each time node.
type OnFaces<L> = [[L; MAX_NODES]; 2];

/// The last sweep on the two faces alone, which is all that a law without a source needs.
struct FaceRates<L, const N: usize> {
    initial: [[L; 2]; N],
    flux_slopes: [OnFaces<L>; N],
    velocity: OnFaces<L>,
    velocity_slopes: OnFaces<L>,
}

impl<L: Lane, const N: usize> FaceRates<L, N> {
    #[inline(always)]
    fn new<S, D: Sizes>(
        element: &Element<S, L, D, N>,
        (first, rest): (&Rates<L, D, N>, &[Rates<L, D, N>]),
    ) -> Self {
        let zero = OnFaces::<L>::zeroed();
        let mut faces = Self {
            initial: Zeroable::zeroed(),
            flux_slopes: [zero; N],
            velocity: zero,
            velocity_slopes: zero,
        };
        for v in 0..N {
            faces.initial[v] = Fold::<L, D>::new(&element.initial[v]).face_values();
        }
        for r in 0..rest.len() + 1 {
            let rates = if r == 0 { first } else { &rest[r - 1] };
            for v in 0..N {
                let [left, right] = &mut faces.flux_slopes[v];
                [left[r], right[r]] = Fold::<L, D>::new(&rates.flux[v]).face_slopes();
            }
            if element.moving {
                let velocity = Fold::<L, D>::new(&rates.velocity);
                [faces.velocity[0][r], faces.velocity[1][r]] = velocity.face_values();
                [faces.velocity_slopes[0][r], faces.velocity_slopes[1][r]] = velocity.face_slopes();
            }
        }
        faces
    }

    #[inline(always)]
    fn advance<S, D: Sizes>(
        &self,
        element: &Element<S, L, D, N>,
        weights: &[f64],
    ) -> [Trace<L, N>; 2] {
        let mut traces = [Trace::zeroed(); 2];
        for side in 0..2 {
            let mut shrink = L::splat(1.0);
            if element.moving {
                let spread = dot(weights, &self.velocity_slopes[side], weights.len());
                shrink = element.ratio.mul_add(spread, L::splat(1.0)).recip();
                traces[side].shift =
                    dot(weights, &self.velocity[side], weights.len()) * element.interval.dt;
            }
            for v in 0..N {
                let slope = dot(weights, &self.flux_slopes[v][side], weights.len());
                traces[side].q[v] = (-element.ratio).mul_add(slope, self.initial[v][side]) * shrink;
            }
        }
        traces
    }
}
