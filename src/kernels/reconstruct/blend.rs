//! The nonlinear weights of the candidates, variable by variable or wave by wave.

use super::{Candidates, Stencil, stencils};
use crate::basis::{PerMode, Sizes};
use crate::simd::Lane;
use crate::system::Waves;
use bytemuck::Zeroable;

/// The linear weight of a central stencil; that of a one-sided one is 1. Above order 5 the indicators
/// of a coarsely resolved wave differ so much that the paper's 1e5 would reject central stencils.
#[inline(always)]
fn central_weight<D: Sizes>() -> f64 {
    if D::M > 4 { 1e7 } else { 1e5 }
}

/// The share of a variable's size below which a wave is a ripple, and the central stencils' weight for one, from order 5 on and on
/// a moving mesh. With the usual weight the ripples behind a shock switch stencils chaotically, and round-off grows to 1e-4.
/// In exchange, a jump as faint as that overshoots by 1 % of its height, and by 3 % at order 8.
const RIPPLE: f64 = 1e-2;
const RIPPLE_WEIGHT: f64 = 1e11;

/// The oscillation indicator sigma (2.22), plus `epsilon`.
#[inline(always)]
fn oscillation<L: Lane, D: Sizes>(g: &PerMode<L, D>, epsilon: L) -> L {
    let mut sigma = epsilon;
    for l in 0..D::M {
        // Even and odd functions are orthogonal, so every other entry is zero.
        let row = &D::TABLES.weno.indicator[l];
        let mut term = g[l] * row[l];
        for m in 0..D::M {
            if m > l && (m - l) % 2 == 0 {
                term = g[m].mul_add(L::splat(row[m]), term);
            }
        }
        sigma = term.mul_add(term, sigma);
    }
    sigma
}

/// The nonlinear combination of the candidates (2.23 and 2.24), and the one-sided stencils' share in it. The
/// stencil's threshold times the variable's `size` is the square root of the paper's epsilon.
#[inline(always)]
pub fn blend<L: Lane, D: Sizes>(
    candidates: &Candidates<L, D>,
    size: L,
    stencil: &impl Stencil<L>,
) -> (PerMode<L, D>, L) {
    let noise = size * stencil.threshold();
    let epsilon = noise.mul_add(noise, L::splat(f64::MIN_POSITIVE));
    let mut sigma = [epsilon; 4];
    let mut least = L::splat(f64::INFINITY);
    for s in 0..stencils::<D>() {
        sigma[s] = oscillation::<L, D>(&candidates[s], epsilon);
        least = if s == 0 { sigma[s] } else { least.min(sigma[s]) };
    }
    let mut central = L::splat(central_weight::<D>());
    if const { D::M > 3 } && stencil.is_moving() {
        let is_ripple =
            sigma[2].min(sigma[stencils::<D>() - 1]).less(size * size * (RIPPLE * RIPPLE));
        central = L::select(is_ripple, L::splat(RIPPLE_WEIGHT), central);
    }
    // Ratios to the least indicator cannot overflow in the eighth power.
    let mut weights = [L::splat(-0.0); 4];
    for s in 0..stencils::<D>() {
        let ratio = least / sigma[s];
        let fourth = (ratio * ratio) * (ratio * ratio);
        weights[s] = fourth * if s < 2 { fourth } else { fourth * central };
    }
    let norm = ((weights[0] + weights[1]) + (weights[2] + weights[3])).recip();
    let mut g = PerMode::<L, D>::zeroed();
    for m in 0..D::M {
        let sided = weights[0] * candidates[0][m] + weights[1] * candidates[1][m];
        let sum = if D::M % 2 == 1 {
            sided + (weights[2] * candidates[2][m] + weights[3] * candidates[3][m])
        } else {
            weights[2].mul_add(candidates[2][m], sided)
        };
        g[m] = sum * norm;
    }
    (g, (weights[0] + weights[1]) * norm)
}

/// The blend for wave `k`.
#[inline(always)]
pub fn blend_wave<L: Lane, D: Sizes>(
    stencil: &impl Stencil<L>,
    candidates: &[Candidates<L, D>],
    waves: &Waves<L>,
    k: usize,
) -> (PerMode<L, D>, L) {
    let (mut wave, mut scale) = (Candidates::<L, D>::zeroed(), L::splat(-0.0));
    for s in 0..stencils::<D>() {
        wave[s].fill(L::splat(-0.0));
    }
    let left = &waves.left[k * waves.count..][..waves.count];
    let entries = if let Some([pattern, _]) = waves.pattern { pattern[k] } else { u32::MAX };
    for v in 0..waves.count {
        if entries >> (v % 32) & 1 != 0 {
            for s in 0..stencils::<D>() {
                for m in 0..D::M {
                    wave[s][m] = left[v].mul_add(candidates[v][s][m], wave[s][m]);
                }
            }
            scale += (left[v] * stencil.difference(v, 0, 0)).abs();
        }
    }
    blend::<L, D>(&wave, scale, stencil)
}

/// The coefficients of variable `v`, from those of the waves.
#[inline(always)]
pub fn compose<L: Lane, D: Sizes>(
    waves: &Waves<L>,
    g: &[PerMode<L, D>],
    v: usize,
) -> PerMode<L, D> {
    let (Waves { count, right, pattern, .. }, mut sum) = (*waves, PerMode::<L, D>::zeroed());
    sum.fill(L::splat(-0.0));
    // Opposite waves are added first and unfused, so their order does not show. A sparse basis has one such pair.
    let pairs = if pattern.is_some() { 1 } else { count / 2 };
    for slow in 0..pairs {
        let fast = count - 1 - slow;
        for m in 0..D::M {
            sum[m] += right[slow * count + v] * g[slow][m] + right[fast * count + v] * g[fast][m];
        }
    }
    for k in pairs..count - pairs {
        if pattern.is_none_or(|[_, pattern]| pattern[k] >> v & 1 != 0) {
            for m in 0..D::M {
                sum[m] = right[k * count + v].mul_add(g[k][m], sum[m]);
            }
        }
    }
    sum
}
