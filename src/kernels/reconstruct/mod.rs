//! Polynomial WENO reconstruction on an irregular mesh (the paper's section 2.2).

mod blend;
pub mod layered;
pub mod limiter;
mod planar;
pub mod radial;
pub mod sided;
pub mod smooth;

use crate::basis::{PerMode, Sizes};
use crate::geometry::Geometry;
use crate::simd::{Lane, Mask, Vector};
use crate::system::Waves;
use blend::{blend, blend_wave, compose};
use bytemuck::Zeroable;
use limiter::{Fading, Short};
use planar::{Edges, at_nodes};
use radial::Shells;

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
    fn is_moving(&self) -> bool;
    /// See [`System::DENSITIES`](crate::System::DENSITIES).
    fn densities(&self) -> &[usize];
    /// The geometry and the cells as shells, unless it is planar.
    fn radial(&self) -> Option<(Geometry, Self::Shells)>;
}

/// The coefficients of `G` on the left, the right and the one or two central stencils.
pub type Candidates<L, D> = [PerMode<L, D>; 4];

/// The reconstructed polynomial at the nodes, limited wave by wave if `waves` is given. The `smooth`
/// lanes get the [`central`] one. `N` is room for the variables.
#[inline(always)]
pub fn reconstruct<L: Vector, D: Sizes, const N: usize>(
    stencil: &impl Stencil<L>,
    waves: Option<Waves<L>>,
    fading: Fading<L>,
    smooth: L::Mask,
    (full, short): (&mut Weno<L, D, N>, &mut Weno<L, Short, N>),
    mut emit: impl FnMut(usize, usize, L),
) {
    if const { D::M > 0 } {
        full.blend(stencil, waves);
        full.fade(stencil, waves, fading, short);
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
            average -= radial::excess::<L, D>(&g, weights);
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
    fn blend(&mut self, stencil: &impl Stencil<L>, waves: Option<Waves<L>>) {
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
                None => blend::<L, D>(&self.candidates[k], stencil.difference(k, 0, 0), stencil),
            };
        }
    }
}

#[inline(always)]
pub fn stencils<D: Sizes>() -> usize {
    3 + D::M % 2
}
