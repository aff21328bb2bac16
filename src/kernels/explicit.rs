//! The space-time predictor without a stiff source (the paper's equations 2.36 and 2.40).
//!
//! Each Picard sweep gains one order. A step needs only the means of its fluxes over time, and as in a
//! Gauss method, those have twice the order of their nodes. So sweep `s` evaluates `ceil(s / 2)` levels,
//! which makes about `1 + M^2 / 4` in all, in place of the paper's `M (M + 1)`. For a linear flux the
//! means are those of the paper's converged iteration.

use super::ROOM;
use super::element::{Element, Prediction, Rates, Traces, Work, rows};
use super::even_odd::{EvenOdd, dot};
use super::law::Law;
use crate::basis::{MAX_ORDER, Sizes, tables::Square};
use crate::simd::{Mask, Vector};
use bytemuck::Zeroable;
use generic_array::{ArrayLength, GenericArray};

/// How accurate the traces must be.
pub trait Plan: 'static {
    /// Room for the levels of one sweep.
    type Room<D: Sizes>: ArrayLength;
    /// The plan's place among the tables.
    const INDEX: usize;
    const IS_POINTWISE: bool = Self::INDEX == Pointwise::INDEX;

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

/// Evolves the reconstruction, and leaves the traces in `work`. A `PLAIN` kernel has no code for gravity, curvature or products.
#[inline(always)]
pub fn predict<
    W: Law<L> + ?Sized,
    L: Vector,
    D: Sizes,
    P: Plan,
    const N: usize,
    const PLAIN: bool,
>(
    element: &Element<W, L, D, N>,
    Scratch { first, sweeps: [even, odd] }: &mut Scratch<L, D, P, N>,
    work: &mut Work<L, D, N>,
) -> Prediction<L, N> {
    let Work { level, spare, .. } = work;
    element.start(level);
    let mut valid = element.admits_level(level);
    if const { D::M > 0 } {
        element.evaluate(level, None, first, spare);
        if element.has_source() {
            element.sum_rates(first);
        }
    }
    if const { D::M > 0 && N == ROOM }
        && element.mode.may_stay_dry
        && let Some(prediction) = at_rest(element, first, work, valid)
    {
        return prediction;
    }
    let Work { level, spare, .. } = work;

    let (picard, mut old, mut new) = (&D::TABLES.picard[P::INDEX], even, odd);
    if const { D::M > 1 } {
        // Only as an argument can a closure bear this attribute.
        let mut take = std::convert::identity(
            #[inline(always)]
            |sweep: usize| {
                for node in 0..P::levels(sweep) {
                    let rates = (&*first, &old[..P::levels(sweep - 1)]);
                    if element.has_source() {
                        element.advance_by_sums(&picard.to_nodes[sweep][node], rates, level);
                    } else {
                        // The fluxes' slopes then overlap the divisions by the stretch.
                        element.advance_by_fluxes(&picard.to_nodes[sweep][node], rates, level);
                    }
                    element.evaluate(level, Some(picard.nodes[sweep][node]), &mut new[node], spare);
                    if element.has_source() {
                        element.sum_rates(&mut new[node]);
                    }
                }
                std::mem::swap(&mut old, &mut new);
            },
        );
        // Spelt out, the sweeps' loops have constant lengths. Lower degrees unroll unasked, and more code outgrows the cache.
        if const { PLAIN && D::M == 4 && N <= 3 && !P::IS_POINTWISE } {
            take(1);
            take(2);
            take(3);
        } else {
            for sweep in 1..D::M {
                take(sweep);
            }
        }
        // The last level lies farthest from the first, so those between need no check.
        valid = valid & element.admits_level(level);
    }

    let rates = (&*first, &old[..P::levels(D::M.saturating_sub(1))]);
    let mut prediction = Prediction { source: [L::zeroed(); N], valid };
    if element.outline.has_source || element.has_terms() || D::M == 0 {
        for g in 0..D::TIMES {
            if const { D::M > 0 } {
                element.advance_by_sums(&picard.to_quadrature[g], rates, work.level);
            }
            element.conclude(g, work, &mut prediction);
        }
    } else if const { D::M > 0 } {
        advance_faces(element, &picard.to_quadrature, rates, work.traces);
        for g in 0..D::TIMES {
            prediction.valid = prediction.valid & element.admits(&work.traces[g]);
            element.weigh(g, &picard.to_quadrature[g], rates, &mut prediction);
        }
    }
    prediction
}

/// The prediction if nothing changes at first, and so ever, as on dry ground.
#[inline(always)]
fn at_rest<W: Law<L> + ?Sized, L: Vector, D: Sizes, const N: usize>(
    element: &Element<W, L, D, N>,
    first: &Rates<L, D, N>,
    work: &mut Work<L, D, N>,
    valid: L::Mask,
) -> Option<Prediction<L, N>> {
    let (variables, mut prediction) =
        (element.variables(), Prediction { source: [L::zeroed(); N], valid });
    if !element.has_source() || !vanish(&rows::<L, D, N>(&first.source)[..variables * D::NODES]) {
        return None;
    }
    element.conclude(0, work, &mut prediction);
    let (known, later) = work.traces.split_at_mut(1);
    for traces in &mut later[..D::TIMES - 1] {
        for v in 0..variables {
            traces.q[v] = known[0].q[v];
        }
    }
    vanish(&prediction.source[..variables]).then_some(prediction)
}

#[inline(always)]
fn vanish<L: Vector>(values: &[L]) -> bool {
    let mut sum = L::zeroed();
    for value in values {
        sum += value.abs();
    }
    sum.at_most(L::zeroed()).all()
}

/// The last sweep on the two faces alone, which is all that a law without a source of its own needs.
#[inline(always)]
fn advance_faces<W: Law<L> + ?Sized, L: Vector, D: Sizes, const N: usize>(
    element: &Element<W, L, D, N>,
    weights: &Square,
    (first, rest): (&Rates<L, D, N>, &[Rates<L, D, N>]),
    traces: &mut [Traces<L, N>; MAX_ORDER / 2],
) {
    let (known, mut shrink) = (rest.len() + 1, [[L::splat(1.0); 2]; MAX_ORDER / 2]);
    let mut slopes = [[L::zeroed(); MAX_ORDER]; 2];
    if element.mode.moving {
        let mut values = slopes;
        for r in 0..known {
            let velocity =
                EvenOdd::<L, D>::new(&if r == 0 { first } else { &rest[r - 1] }.velocity);
            [values[0][r], values[1][r]] = velocity.face_values();
            [slopes[0][r], slopes[1][r]] = velocity.face_slopes();
        }
        for g in 0..D::TIMES {
            for side in 0..2 {
                let spread = dot(&weights[g], &slopes[side], known);
                shrink[g][side] = element.ratio.mul_add(spread, L::splat(1.0)).recip();
                traces[g].shift[side] =
                    dot(&weights[g], &values[side], known) * element.interval.dt;
            }
        }
    }
    for v in 0..element.variables() {
        let initial = EvenOdd::<L, D>::new(&element.initial[v]).face_values();
        for r in 0..known {
            let rates = if r == 0 { first } else { &rest[r - 1] };
            [slopes[0][r], slopes[1][r]] = match element.gravity {
                Some(_) => EvenOdd::<L, D>::new(&rates.source[v]).face_values(),
                None => EvenOdd::<L, D>::new(&rates.flux[v]).face_slopes(),
            };
        }
        let factor = if element.gravity.is_some() { L::splat(1.0) } else { -element.ratio };
        for g in 0..D::TIMES {
            for side in 0..2 {
                let slope = dot(&weights[g], &slopes[side], known);
                traces[g].q[v][side] = factor.mul_add(slope, initial[side]) * shrink[g][side];
            }
        }
    }
}
