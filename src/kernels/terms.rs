//! What curvature and non-conservative products add to an element's equations.
//!
//! The predictors that systems share also share these functions, and carry only the calls.

use super::element::{Element, Level, Rates, rows, rows_mut};
use super::even_odd::EvenOdd;
use super::law::{Law, Nodes};
use super::{Nodal, ROOM};
use crate::basis::{PerNode, Sizes};
use crate::simd::{Mask, Vector, vectorized};
use bytemuck::Zeroable;

impl<W: Law<L> + ?Sized, L: Vector, D: Sizes, const N: usize> Element<'_, W, L, D, N> {
    /// Adds `-dt j (B q_x + (F - P) A_x / A)` to the sources of a level.
    #[inline(always)]
    pub fn add_terms(
        &self,
        level: &Level<L, D, N>,
        nodes: &Nodes<L>,
        rates: &mut Rates<L, D, N>,
        spare: &mut Nodal<L, D, N>,
    ) {
        if const { N < ROOM } {
            self.add_terms_here(level, nodes, rates, spare);
        } else {
            self.copy().add_terms_apart(level, nodes, rates, spare);
        }
    }

    #[inline(never)]
    fn add_terms_apart(
        &self,
        level: &Level<L, D, N>,
        nodes: &Nodes<L>,
        rates: &mut Rates<L, D, N>,
        spare: &mut Nodal<L, D, N>,
    ) {
        vectorized!(self.add_terms_here(level, nodes, rates, spare));
    }

    #[inline(always)]
    fn add_terms_here(
        &self,
        level: &Level<L, D, N>,
        nodes: &Nodes<L>,
        rates: &mut Rates<L, D, N>,
        spare: &mut Nodal<L, D, N>,
    ) {
        if self.mode.has_products && !self.outline.frozen.is_empty() {
            self.add_balanced_products(level, nodes, rates, spare);
        } else {
            self.add_products(level, nodes, &mut rates.source, spare);
        }
        if const { N == ROOM } {
            self.couple(level, nodes, rates);
        }
        if self.mode.geometry.is_radial() {
            self.add_divergence(level, nodes, rates, spare);
        } else {
            self.diffuse_rates(level, nodes, rates, &mut []);
        }
    }

    /// Turns the sources of a level into `A dt j (S - B q_x) + dt j A_x P`, and returns whether no
    /// node has passed the centre.
    #[inline(always)]
    pub fn weigh_terms(
        &self,
        level: &Level<L, D, N>,
        nodes: &Nodes<L>,
        source: &mut Nodal<L, D, N>,
        spare: &mut Nodal<L, D, N>,
    ) -> L::Mask {
        if const { N < ROOM } {
            self.weigh_terms_here(level, nodes, source, spare)
        } else {
            self.copy().weigh_terms_apart(level, nodes, source, spare)
        }
    }

    #[inline(never)]
    fn weigh_terms_apart(
        &self,
        level: &Level<L, D, N>,
        nodes: &Nodes<L>,
        source: &mut Nodal<L, D, N>,
        spare: &mut Nodal<L, D, N>,
    ) -> L::Mask {
        vectorized!(self.weigh_terms_here(level, nodes, source, spare))
    }

    #[inline(always)]
    fn weigh_terms_here(
        &self,
        level: &Level<L, D, N>,
        nodes: &Nodes<L>,
        source: &mut Nodal<L, D, N>,
        spare: &mut Nodal<L, D, N>,
    ) -> L::Mask {
        self.add_products(level, nodes, source, spare);
        if const { N == ROOM } {
            self.add_weight(level, nodes, source);
        }
        let mut valid = L::Mask::splat(true);
        if self.mode.geometry.is_radial() {
            let (pressure, geometry) = (spare, self.mode.geometry);
            self.law.pressure(nodes, rows_mut::<L, D, N>(pressure));
            if const { N == ROOM } && self.diffuses() {
                self.diffuse(level, nodes, [&mut [], rows_mut::<L, D, N>(pressure)]);
            }
            let middle = self.width.mul_add(L::splat(0.5), self.left_edge);
            let (mut area, mut widening) = (PerNode::<L, D>::zeroed(), PerNode::<L, D>::zeroed());
            for k in 0..D::NODES {
                area[k] = geometry.area(nodes.x[k]);
                widening[k] =
                    geometry.area_slope(nodes.x[k]) * (self.stretch(level, k) * self.interval.dt);
                valid = valid & (nodes.x[k] * middle).positive();
            }
            for v in 0..self.variables() {
                for k in 0..D::NODES {
                    source[v][k] = pressure[v][k].mul_add(widening[k], source[v][k] * area[k]);
                }
            }
        }
        valid
    }

    /// `dt j A_x / A` at the nodes.
    #[inline(always)]
    fn curvature(&self, level: &Level<L, D, N>, nodes: &Nodes<L>) -> PerNode<L, D> {
        let mut curvature = PerNode::<L, D>::zeroed();
        for k in 0..D::NODES {
            let volume = self.stretch(level, k) * (self.interval.dt * self.mode.geometry.power());
            curvature[k] = volume / nodes.x[k];
        }
        curvature
    }

    #[inline(always)]
    fn add_divergence(
        &self,
        level: &Level<L, D, N>,
        nodes: &Nodes<L>,
        rates: &mut Rates<L, D, N>,
        pressure: &mut Nodal<L, D, N>,
    ) {
        self.law.pressure(nodes, rows_mut::<L, D, N>(pressure));
        self.diffuse_rates(level, nodes, rates, rows_mut::<L, D, N>(pressure));
        let curvature = self.curvature(level, nodes);
        for v in 0..self.variables() {
            let flow = self.flow(level, rates, pressure, v);
            for k in 0..D::NODES {
                rates.source[v][k] = (-flow[k]).mul_add(curvature[k], rates.source[v][k]);
            }
        }
        // Nothing flows at the centre. What the polynomial leaves there would be divided by the
        // tiny radius of the first node, in every sweep.
        let centre = [self.left_edge, self.left_edge + self.width];
        let centre = [!centre[0].abs().positive(), !centre[1].abs().positive()];
        if (centre[0] | centre[1]).any() {
            for v in 0..self.variables() {
                let [left, right] =
                    EvenOdd::<L, D>::new(&self.flow(level, rates, pressure, v)).face_values();
                let left_over =
                    L::select(centre[0], left, L::select(centre[1], right, L::zeroed()));
                for k in 0..D::NODES {
                    rates.source[v][k] = left_over.mul_add(curvature[k], rates.source[v][k]);
                }
            }
        }
    }

    /// `F - P` of one variable.
    #[inline(always)]
    fn flow(
        &self,
        level: &Level<L, D, N>,
        rates: &Rates<L, D, N>,
        pressure: &Nodal<L, D, N>,
        v: usize,
    ) -> PerNode<L, D> {
        let mut flow = PerNode::<L, D>::zeroed();
        for k in 0..D::NODES {
            flow[k] = rates.flux[v][k] - pressure[v][k];
            if self.mode.moving {
                flow[k] = rates.velocity[k].mul_add(level.q[v][k], flow[k]);
            }
        }
        flow
    }

    /// Adds the products, and puts `dF/dQ q_x` in place of the slope of the flux's interpolant where a frozen variable
    /// varies. Only then do the two terms cancel at each node, as in a lake at rest.
    #[inline(always)]
    fn add_balanced_products(
        &self,
        level: &Level<L, D, N>,
        nodes: &Nodes<L>,
        rates: &mut Rates<L, D, N>,
        slopes: &mut Nodal<L, D, N>,
    ) {
        let mut varies = L::Mask::splat(false);
        for &v in self.outline.frozen {
            for k in 1..D::NODES {
                varies = varies | (level.q[v][k] - level.q[v][0]).abs().positive();
            }
        }
        self.prepare_products(level, &mut rates.source, slopes);
        if !varies.all() {
            let (factor, sum) = (L::select(varies, L::zeroed(), -self.ratio), &mut rates.source);
            self.law.add_product(nodes, rows::<L, D, N>(slopes), factor, rows_mut::<L, D, N>(sum));
        }
        if !varies.any() {
            return;
        }
        self.law.apply_jacobian(nodes, rows_mut::<L, D, N>(slopes));
        for v in 0..self.variables() {
            let flux = EvenOdd::<L, D>::new(&self.fixed_flux(level, rates, v)).slopes();
            for k in 0..D::NODES {
                let source = &mut rates.source[v][k];
                *source = L::select(
                    varies,
                    (flux[k] - slopes[v][k]).mul_add(self.ratio, *source),
                    *source,
                );
            }
        }
    }

    /// `F` of one variable, from `F - V q`.
    #[inline(always)]
    fn fixed_flux(
        &self,
        level: &Level<L, D, N>,
        rates: &Rates<L, D, N>,
        v: usize,
    ) -> PerNode<L, D> {
        let mut flux = rates.flux[v].clone();
        if self.mode.moving {
            for k in 0..D::NODES {
                flux[k] = rates.velocity[k].mul_add(level.q[v][k], flux[k]);
            }
        }
        flux
    }

    /// Finds the slopes, and clears the sources of the variables that have none.
    #[inline(always)]
    fn prepare_products(
        &self,
        level: &Level<L, D, N>,
        source: &mut Nodal<L, D, N>,
        slopes: &mut Nodal<L, D, N>,
    ) {
        for v in 0..self.variables() {
            if !self.is_driven(v) {
                // A row of +0 would become a call of `memset`.
                source[v].fill(L::splat(-0.0));
            }
            if self.mode.has_products {
                slopes[v] = EvenOdd::<L, D>::new(&level.q[v]).slopes();
            }
        }
    }

    /// Adds `-dt j B q_x` to the explicit sources.
    #[inline(always)]
    fn add_products(
        &self,
        level: &Level<L, D, N>,
        nodes: &Nodes<L>,
        source: &mut Nodal<L, D, N>,
        slopes: &mut Nodal<L, D, N>,
    ) {
        self.prepare_products(level, source, slopes);
        if self.mode.has_products {
            self.law.add_product(
                nodes,
                rows::<L, D, N>(slopes),
                -self.ratio,
                rows_mut::<L, D, N>(source),
            );
        }
    }
}
