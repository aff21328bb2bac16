//! Polynomial WENO reconstruction on an irregular mesh (the paper's section 2.2).

mod blend;
pub mod layered;
mod planar;
pub mod radial;
pub mod smooth;

use super::flatten::{Flattening, REACH, limited_slope, ramp};
use crate::basis::{Degree, PerMode, Sizes};
use crate::geometry::Geometry;
use crate::simd::{Lane, Mask, Vector, vectorized};
use crate::system::Waves;
use blend::{blend, blend_wave, compose};
use bytemuck::Zeroable;
use planar::{Edges, at_nodes};
use radial::Shells;

/// The longest one-sided stencils that are stable in lasting use, as beside a contact that the mesh
/// follows. Higher degrees fade to this one where they reject their central stencils; the next degree does
/// so only if jumps stand still on the mesh.
pub type Short = Degree<3>;
/// The one-sided stencils' share of the blend at which that begins.
const REJECTED: f64 = 0.9;
/// Variables that are limited one by one leave ripples behind a shock, unless all fade together. They do so as
/// the largest share of a one-sided stencil rises from the first of these to the second.
const RINGING: [f64; 2] = [1e-3, 2e-2];

/// A cell's surroundings. Offsets count cells to the right; all lengths are in one common unit.
pub trait Stencil<L>: Clone {
    type Shells: Shells<L>;

    fn variables(&self) -> usize;
    /// The width of the cell at `offset`.
    fn width(&self, offset: isize) -> L;
    /// The divided difference of `variable` over the cells from `offset` to `offset + level`.
    /// Level 0 is the average.
    fn difference(&self, variable: usize, level: usize, offset: isize) -> L;
    /// The share of a variable's size below which its variation counts as smooth.
    fn threshold(&self) -> f64;
    /// Whether jumps stand still on the mesh, as those between materials do.
    fn has_standing_jumps(&self) -> bool;
    /// See [`System::DENSITIES`](crate::System::DENSITIES).
    fn densities(&self) -> &[usize];
    /// The geometry and the cells as shells, unless it is planar.
    fn radial(&self) -> Option<(Geometry, Self::Shells)>;
}

/// The coefficients of `G` on the left, the right and the one or two central stencils.
pub type Candidates<L, D> = [PerMode<L, D>; 4];

/// The reconstructed polynomial at the nodes, limited wave by wave if `waves` is given. The `smooth`
/// lanes get the [`central`] one. A high degree fades to the [`Short`] one by the share `graded` at least.
/// A system that has no waves gives the lanes `beside_shock`.
/// `N` is room for the variables.
#[inline(always)]
pub fn reconstruct<L: Vector, D: Sizes, const N: usize>(
    stencil: &impl Stencil<L>,
    waves: Option<Waves<L>>,
    flattening: Option<Flattening<L>>,
    (graded, beside_shock): (L, Option<L::Mask>),
    smooth: L::Mask,
    (full, short): (&mut Weno<L, D, N>, &mut Weno<L, Short, N>),
    mut emit: impl FnMut(usize, usize, L),
) {
    if const { D::M > 0 } {
        full.limit(stencil, waves);
        if const { D::M > Short::M } {
            let mut least = graded;
            if let Some(beside_shock) = beside_shock {
                least = least.max(L::select(beside_shock, full.ringing(stencil), L::zeroed()));
            }
            full.shorten(stencil, waves, least, short);
        }
        if const { D::M >= REACH }
            && let Some(flattening) = flattening
        {
            full.flatten(stencil, waves, flattening);
        }
    }
    let mut weights = None;
    if let Some((geometry, shells)) = stencil.radial() {
        weights = Some(radial::node_weights::<L, D>(geometry, shells.radius()));
    }
    for v in 0..stencil.variables() {
        let mut g = match &waves {
            Some(waves) => compose::<L, D>(waves, &full.limited, v),
            None => full.limited[v].clone(),
        };
        if smooth.any() {
            let linear = linear::<L, D>(&full.candidates[v][2], &full.candidates[v][3]);
            for m in 0..D::M {
                g[m] = L::select(smooth, linear[m], g[m]);
            }
        }
        let mut average = stencil.difference(v, 0, 0);
        if let Some(weights) = &weights {
            // A polynomial's mean over a shell differs from that along the line.
            let (shape, mut excess) = (at_nodes::<L, D>(L::zeroed(), &g), L::zeroed());
            for k in 0..D::NODES {
                excess = shape[k].mul_add(weights[k], excess);
            }
            average -= excess;
        }
        let values = at_nodes::<L, D>(average, &g);
        for k in 0..D::NODES {
            emit(v, k, values[k]);
        }
    }
}

/// The polynomial of the central stencils alone, at the nodes.
#[inline(always)]
pub fn central<L: Lane, D: Sizes>(
    stencil: &impl Stencil<L>,
    mut emit: impl FnMut(usize, usize, L),
) {
    let edges = Edges::<L, D>::new(stencil);
    for v in 0..stencil.variables() {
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
    fn limit(&mut self, stencil: &impl Stencil<L>, waves: Option<Waves<L>>) {
        if let Some((geometry, shells)) = stencil.radial() {
            radial::candidates::<L, D>(
                &shells,
                geometry,
                &mut self.candidates[..stencil.variables()],
            );
        } else {
            let edges = Edges::<L, D>::new(stencil);
            for v in 0..stencil.variables() {
                edges.candidates(stencil, v, &mut self.candidates[v]);
            }
        }
        for k in 0..stencil.variables() {
            (self.limited[k], self.sided[k]) = match waves {
                Some(waves) => blend_wave::<L, D>(
                    stencil,
                    &self.candidates,
                    &Waves { count: stencil.variables(), ..waves },
                    k,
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
        waves: Option<Waves<L>>,
        Flattening { to_line, to_average }: Flattening<L>,
    ) {
        let (mut left, mut right) = ([L::zeroed(); N], [L::zeroed(); N]);
        for v in 0..stencil.variables() {
            left[v] = stencil.difference(v, 1, -1) * stencil.width(0);
            right[v] = stencil.difference(v, 1, 0) * stencil.width(0);
        }
        if let Some(waves) = waves {
            for slopes in [&mut left, &mut right] {
                waves.decompose(&{ *slopes }, slopes);
            }
        }
        let (kept, is_flattened) = (-to_average + 1.0, to_line.positive());
        let (own, line) = ((-to_line + 1.0) * kept, to_line * kept);
        for k in 0..stencil.variables() {
            let g = &mut self.limited[k];
            for m in 0..D::M {
                g[m] *= own;
            }
            g[0] =
                L::select(is_flattened, limited_slope(left[k], right[k]).mul_add(line, g[0]), g[0]);
        }
    }

    /// From 0 to 1, how much any variable leans on its one-sided stencils.
    #[inline(always)]
    fn ringing(&self, stencil: &impl Stencil<L>) -> L {
        let mut most = L::zeroed();
        for v in 0..stencil.variables() {
            most = most.max(self.sided[v]);
        }
        ramp(most, RINGING)
    }

    /// Fades to the short reconstruction where the one-sided stencils dominate, and by at `least` this share.
    #[inline(always)]
    fn shorten(
        &mut self,
        stencil: &impl Stencil<L>,
        waves: Option<Waves<L>>,
        least: L,
        short: &mut Weno<L, Short, N>,
    ) {
        let mut needed = L::Mask::splat(false);
        if D::M > Short::M + 1 || stencil.has_standing_jumps() {
            for k in 0..stencil.variables() {
                needed = needed | L::splat(REJECTED).less(self.sided[k]);
            }
        }
        if !(needed | least.positive()).any() {
            return;
        }
        short_blends(&stencil.clone(), waves, short);
        for k in 0..stencil.variables() {
            let share = (self.sided[k] - REJECTED) * (1.0 / (1.0 - REJECTED));
            let share = L::select(needed, share, L::zeroed()).max(least);
            for m in 0..D::M {
                let (g, target) = (
                    self.limited[k][m],
                    if m < Short::M { short.limited[k][m] } else { L::zeroed() },
                );
                self.limited[k][m] = L::select(share.positive(), (target - g).mul_add(share, g), g);
            }
        }
    }
}

/// All higher degrees share this code.
#[inline(never)]
fn short_blends<L: Vector, const N: usize>(
    stencil: &impl Stencil<L>,
    waves: Option<Waves<L>>,
    short: &mut Weno<L, Short, N>,
) {
    vectorized! {
        short.limit(stencil, waves)
    };
}

#[inline(always)]
pub fn stencils<D: Sizes>() -> usize {
    3 + D::M % 2
}
