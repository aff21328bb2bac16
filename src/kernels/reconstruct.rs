//! Polynomial WENO reconstruction on an irregular mesh (the paper's section 2.2).
//!
//! A candidate is the derivative of the polynomial that interpolates the primitive function of the
//! averages. With `y = xi - 1/2` it is `average + d/dy [(y^2 - 1/4) G(y)]`, and Newton's form gives
//! `G` from divided differences that neighbouring cells share, with no linear solve.

use super::flatten::{Flattening, limited_slope, ramp};
use super::radial::{self, Shells};
use crate::basis::{Degree, PerMode, PerNode, Sizes};
use crate::geometry::Geometry;
use crate::simd::{Lane, Mask, Vector};
use crate::system::Eigensystem;
use bytemuck::Zeroable;

/// The longest one-sided stencils that are stable in lasting use, as beside a contact that the mesh
/// follows. Higher degrees give way to this one where they reject their central stencils.
type Short = Degree<3>;
/// The one-sided stencils' share of the blend at which that begins.
const REJECTED: f64 = 0.9;
/// The next degree is stable until one side's stencil reaches this much farther than the other's.
const LOPSIDED: f64 = 4.0;
/// Central stencils too are unstable where the flow has graded the mesh steeply, as around the hot
/// cell of a blast. These are the ratios, in five cells, over which they give way.
const GRADED: [f64; 2] = [2.0, 3.0];

/// The most variables for which skipping an eigenvector's zeros does not pay.
const DENSE: usize = 8;

/// A cell's surroundings. Offsets count cells to the right; all lengths are in one common unit.
pub trait Stencil<L>: Clone {
    type Shells: Shells<L>;

    /// The width of the cell at `offset`.
    fn width(&self, offset: isize) -> L;
    /// The divided difference of `variable` over the cells from `offset` to `offset + level`.
    /// Level 0 is the average.
    fn difference(&self, variable: usize, level: usize, offset: isize) -> L;
    /// The share of a variable's size below which its variation counts as smooth.
    fn threshold(&self) -> f64;
    /// Whether jumps stand still on the mesh, as those of a frozen variable do.
    fn has_standing_jumps(&self) -> bool;
    /// The geometry and the cells as shells, unless it is planar.
    fn radial(&self) -> Option<(Geometry, Self::Shells)>;
}

/// The coefficients of `G` on the left, the right and the one or two central stencils.
pub type Candidates<L, D> = [PerMode<L, D>; 4];

/// The reconstructed polynomial at the nodes, limited wave by wave if `waves` is given. The `smooth`
/// lanes get the [`central`] one.
#[inline(always)]
pub fn reconstruct<L: Vector, D: Sizes, const N: usize>(
    stencil: &impl Stencil<L>,
    waves: Option<&Eigensystem<L, N>>,
    flattening: Option<Flattening<L>>,
    smooth: L::Mask,
    full: &mut Weno<L, D, N>,
    mut emit: impl FnMut(usize, usize, L),
) {
    if const { D::M > 0 } {
        full.limit(stencil, waves);
        if const { D::M > Short::M } {
            full.shorten(stencil, waves);
        }
        if let Some(flattening) = flattening {
            full.flatten(stencil, waves, flattening);
        }
        if let Some(waves) = waves {
            compose::<L, D, N>(waves, &mut full.limited);
        }
        if smooth.any() {
            for v in 0..N {
                let linear = linear::<L, D>(&full.candidates[v][2], &full.candidates[v][3]);
                for m in 0..D::M {
                    full.limited[v][m] = L::select(smooth, linear[m], full.limited[v][m]);
                }
            }
        }
    }
    let mut averages = [L::zeroed(); N];
    for v in 0..N {
        averages[v] = stencil.difference(v, 0, 0);
    }
    if let Some((geometry, shells)) = stencil.radial() {
        // A polynomial's mean over a shell differs from that along the line.
        let weights = radial::node_weights::<L, D>(geometry, shells.radius());
        for v in 0..N {
            let (shape, mut excess) =
                (at_nodes::<L, D>(L::zeroed(), &full.limited[v]), L::zeroed());
            for k in 0..D::NODES {
                excess = shape[k].mul_add(weights[k], excess);
            }
            averages[v] -= excess;
        }
    }
    for v in 0..N {
        let values = at_nodes::<L, D>(averages[v], &full.limited[v]);
        for k in 0..D::NODES {
            emit(v, k, values[k]);
        }
    }
}

/// The polynomial of the central stencils alone, at the nodes.
#[inline(always)]
pub fn central<L: Lane, D: Sizes, const N: usize>(
    stencil: &impl Stencil<L>,
    mut emit: impl FnMut(usize, usize, L),
) {
    let edges = Edges::<L, D>::new(stencil);
    for v in 0..N {
        let (first, second) =
            (edges.central(stencil, v, D::M / 2), edges.central(stencil, v, D::M.div_ceil(2)));
        let values =
            at_nodes::<L, D>(stencil.difference(v, 0, 0), &linear::<L, D>(&first, &second));
        for k in 0..D::NODES {
            emit(v, k, values[k]);
        }
    }
}

/// The mean of the central candidates. An even degree has only the first.
#[inline(always)]
fn linear<L: Lane, D: Sizes>(first: &PerMode<L, D>, second: &PerMode<L, D>) -> PerMode<L, D> {
    let mut g = PerMode::<L, D>::zeroed();
    for m in 0..D::M {
        g[m] = if D::M % 2 == 1 { (first[m] + second[m]) * 0.5 } else { first[m] };
    }
    g
}

/// The reconstruction of one degree.
#[derive(Zeroable)]
#[zeroable(bound = "L: Zeroable")]
pub struct Weno<L, D: Sizes, const N: usize> {
    candidates: [Candidates<L, D>; N],
    /// The blend of each wave or variable.
    limited: [PerMode<L, D>; N],
    /// The share of the one-sided stencils in each blend.
    sided: [L; N],
}

impl<L: Vector, D: Sizes, const N: usize> Weno<L, D, N> {
    #[inline(always)]
    fn limit(&mut self, stencil: &impl Stencil<L>, waves: Option<&Eigensystem<L, N>>) {
        if let Some((geometry, shells)) = stencil.radial() {
            let mut found: [_; N] = Zeroable::zeroed();
            radial::candidates::<L, D>(&shells, geometry, &mut found);
            self.candidates = found;
        } else {
            let edges = Edges::<L, D>::new(stencil);
            for v in 0..N {
                edges.candidates(stencil, v, &mut self.candidates[v]);
            }
        }
        for k in 0..N {
            (self.limited[k], self.sided[k]) = match waves {
                Some(waves) => blend_wave::<L, D, N>(
                    stencil,
                    &self.candidates,
                    &waves.left[k],
                    pattern(waves).map_or(u32::MAX, |pattern| pattern[0][k]),
                ),
                None => blend::<L, D>(
                    &self.candidates[k],
                    stencil.difference(k, 0, 0) * stencil.threshold(),
                ),
            };
        }
    }

    #[inline(always)]
    fn flatten(
        &mut self,
        stencil: &impl Stencil<L>,
        waves: Option<&Eigensystem<L, N>>,
        Flattening { to_line, to_average }: Flattening<L>,
    ) {
        let (mut left, mut right) = ([L::zeroed(); N], [L::zeroed(); N]);
        for v in 0..N {
            left[v] = stencil.difference(v, 1, -1) * stencil.width(0);
            right[v] = stencil.difference(v, 1, 0) * stencil.width(0);
        }
        if let Some(waves) = waves {
            (left, right) = (waves.decompose(&left), waves.decompose(&right));
        }
        let (kept, is_flattened) = (-to_average + 1.0, to_line.positive());
        let (own, line) = ((-to_line + 1.0) * kept, to_line * kept);
        for k in 0..N {
            let g = &mut self.limited[k];
            for m in 0..D::M {
                g[m] *= own;
            }
            g[0] =
                L::select(is_flattened, limited_slope(left[k], right[k]).mul_add(line, g[0]), g[0]);
        }
    }

    /// Fades to the short reconstruction where the one-sided stencils dominate, or the mesh is steeply graded.
    #[inline(always)]
    fn shorten(&mut self, stencil: &impl Stencil<L>, waves: Option<&Eigensystem<L, N>>) {
        let mut needed = L::Mask::splat(false);
        for k in 0..N {
            needed = needed | L::splat(REJECTED).less(self.sided[k]);
        }
        if D::M == Short::M + 1 && needed.any() && !stencil.has_standing_jumps() {
            let [left, right] = Edges::<L, D>::new(stencil).reach;
            let (left, right) = (left[D::M - 1], right[D::M - 1]);
            needed = needed & (left.min(right) * LOPSIDED).less(left.max(right));
        }
        let graded = grading(stencil);
        if !(needed | graded.positive()).any() {
            return;
        }
        let short = short_blends(&stencil.clone(), waves);
        for k in 0..N {
            let share = (self.sided[k] - REJECTED) * (1.0 / (1.0 - REJECTED));
            let share = L::select(needed, share, L::zeroed()).max(graded);
            for m in 0..D::M {
                let (g, target) =
                    (self.limited[k][m], if m < Short::M { short[k][m] } else { L::zeroed() });
                self.limited[k][m] = L::select(share.positive(), (target - g).mul_add(share, g), g);
            }
        }
    }
}

/// All higher degrees share this code.
#[inline(never)]
fn short_blends<L: Vector, const N: usize>(
    stencil: &impl Stencil<L>,
    waves: Option<&Eigensystem<L, N>>,
) -> [PerMode<L, Short>; N] {
    L::vectorize(
        #[inline(always)]
        || {
            let mut short = Weno::<L, Short, N>::zeroed();
            short.limit(stencil, waves);
            short.limited
        },
    )
}

/// From 0 to 1, how steeply both the widths and the first variable change. A smooth flow on a rough
/// mesh gets 0.
#[inline(always)]
fn grading<L: Lane>(stencil: &impl Stencil<L>) -> L {
    let (mut narrow, mut wide) = (stencil.width(0), stencil.width(0));
    for offset in [-2, -1, 1, 2] {
        (narrow, wide) = (narrow.min(stencil.width(offset)), wide.max(stencil.width(offset)));
    }
    if !(narrow * GRADED[0]).less(wide).any() {
        return L::zeroed();
    }
    let (mut thin, mut dense) = (L::splat(f64::MAX), L::zeroed());
    for offset in -2..3 {
        let density = stencil.difference(0, 0, offset).abs();
        (thin, dense) = (thin.min(density), dense.max(density));
    }
    ramp((wide / narrow).min(dense / (thin + f64::MIN_POSITIVE)), GRADED)
}

#[inline(always)]
pub fn stencils<D: Sizes>() -> usize {
    3 + D::M % 2
}

/// The linear weight of a central stencil; that of a one-sided one is 1. Above order 5 the indicators
/// of a coarsely resolved wave differ so much that the paper's 1e5 would reject central stencils.
#[inline(always)]
fn central_weight<D: Sizes>() -> f64 {
    if D::M > 4 { 1e7 } else { 1e5 }
}

/// The stencil's edges as seen from the cell.
struct Edges<L, D: Sizes> {
    /// The distances of the outer edges on each side from the centre, in widths of the cell.
    reach: [PerMode<L, D>; 2],
    /// Powers 1 to `M` of the cell's width, which take divided differences to the variable `y`.
    powers: PerMode<L, D>,
}

impl<L: Lane, D: Sizes> Edges<L, D> {
    #[inline(always)]
    fn new(stencil: &impl Stencil<L>) -> Self {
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
    fn candidates(&self, stencil: &impl Stencil<L>, v: usize, out: &mut Candidates<L, D>) {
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

    /// The same for a central stencil with `before` cells on the left. It takes in a left and a
    /// right edge at once, as `G = a + b y + (y - l) (y - r) (...)`, so neither side comes first.
    #[inline(always)]
    fn central(&self, stencil: &impl Stencil<L>, v: usize, before: usize) -> PerMode<L, D> {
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

/// The oscillation indicator sigma, plus `epsilon`.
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

/// The nonlinear combination of the candidates, and the one-sided stencils' share in it. `noise` is
/// the square root of the paper's epsilon.
#[inline(always)]
fn blend<L: Lane, D: Sizes>(candidates: &Candidates<L, D>, noise: L) -> (PerMode<L, D>, L) {
    let epsilon = noise.mul_add(noise, L::splat(f64::MIN_POSITIVE));
    let mut sigma = [epsilon; 4];
    let mut least = L::splat(f64::INFINITY);
    for s in 0..stencils::<D>() {
        sigma[s] = oscillation::<L, D>(&candidates[s], epsilon);
        least = if s == 0 { sigma[s] } else { least.min(sigma[s]) };
    }
    // Ratios to the least indicator cannot overflow in the eighth power.
    let mut weights = [L::splat(-0.0); 4];
    for s in 0..stencils::<D>() {
        let ratio = least / sigma[s];
        let fourth = (ratio * ratio) * (ratio * ratio);
        weights[s] = fourth * if s < 2 { fourth } else { fourth * central_weight::<D>() };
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

/// The blend for the wave with the left eigenvector `left`.
#[inline(always)]
fn blend_wave<L: Lane, D: Sizes, const N: usize>(
    stencil: &impl Stencil<L>,
    candidates: &[Candidates<L, D>; N],
    left: &[L; N],
    entries: u32,
) -> (PerMode<L, D>, L) {
    let (mut wave, mut scale) = (Candidates::<L, D>::zeroed(), L::splat(-0.0));
    for s in 0..stencils::<D>() {
        wave[s].fill(L::splat(-0.0));
    }
    for v in 0..N {
        if N <= DENSE || entries >> (v % 32) & 1 != 0 {
            for s in 0..stencils::<D>() {
                for m in 0..D::M {
                    wave[s][m] = left[v].mul_add(candidates[v][s][m], wave[s][m]);
                }
            }
            scale += (left[v] * stencil.difference(v, 0, 0)).abs();
        }
    }
    blend::<L, D>(&wave, scale * stencil.threshold())
}

#[inline(always)]
fn pattern<L, const N: usize>(waves: &Eigensystem<L, N>) -> Option<&'static [[u32; N]; 2]> {
    if N > DENSE { waves.pattern } else { None }
}

/// Takes coefficients from waves back to conserved variables.
#[inline(always)]
fn compose<L: Lane, D: Sizes, const N: usize>(
    waves: &Eigensystem<L, N>,
    g: &mut [PerMode<L, D>; N],
) {
    if let Some([_, pattern]) = pattern(waves) {
        let mut sums = PerMode::<[L; N], D>::zeroed();
        // The opposite sound waves come first and unfused, so their order does not show.
        for v in 0..N {
            for m in 0..D::M {
                sums[m][v] = waves.right[0][v] * g[0][m] + waves.right[N - 1][v] * g[N - 1][m];
            }
        }
        for k in 1..N - 1 {
            let mut entries = pattern[k];
            while entries != 0 {
                let v = entries.trailing_zeros() as usize % N;
                for m in 0..D::M {
                    sums[m][v] = waves.right[k][v].mul_add(g[k][m], sums[m][v]);
                }
                entries &= entries - 1;
            }
        }
        for v in 0..N {
            for m in 0..D::M {
                g[v][m] = sums[m][v];
            }
        }
        return;
    }
    for m in 0..D::M {
        let mut amplitudes = [L::zeroed(); N];
        for k in 0..N {
            amplitudes[k] = g[k][m];
        }
        let conserved = waves.compose(&amplitudes);
        for v in 0..N {
            g[v][m] = conserved[v];
        }
    }
}

#[inline(always)]
fn at_nodes<L: Lane, D: Sizes>(average: L, g: &PerMode<L, D>) -> PerNode<L, D> {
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
