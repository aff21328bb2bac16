//! What curvature and non-conservative products add to an element's equations.
//!
//! These functions are not inlined, so both predictors share them, and carry only the calls.

use super::Nodal;
use super::element::{Element, Level, Rates};
use super::fold::Fold;
use crate::basis::{PerNode, Sizes};
use crate::simd::{Mask, Vector};
use crate::system::{NodalFunction, System};
use bytemuck::Zeroable;

impl<S: System<N>, L: Vector, D: Sizes, const N: usize> Element<'_, S, L, D, N> {
    /// Adds `-dt j (B q_x + (F - P) A_x / A)` to the sources of a level.
    #[inline(never)]
    pub fn add_terms(&self, level: &Level<L, D, N>, rates: &mut Rates<L, D, N>) {
        L::vectorize(
            #[inline(always)]
            || {
                self.add_products(level, &mut rates.source);
                if S::RADIAL && self.geometry.is_radial() {
                    self.add_divergence(level, rates);
                }
            },
        );
    }

    /// Turns the sources of a level into `A dt j (S - B q_x) + dt j A_x P`, and returns whether no
    /// node has passed the centre.
    #[inline(never)]
    pub fn weigh_terms(&self, level: &Level<L, D, N>, source: &mut Nodal<L, D, N>) -> L::Mask {
        L::vectorize(
            #[inline(always)]
            || {
                self.add_products(level, source);
                let mut valid = L::Mask::splat(true);
                if S::RADIAL && self.geometry.is_radial() {
                    let (pressure, curvature) = (self.pressure(level), self.curvature(level));
                    let middle = self.width.mul_add(L::splat(0.5), self.left_edge);
                    for k in 0..D::NODES {
                        let x = self.position(level, k);
                        let area = self.geometry.area(x);
                        for v in 0..N {
                            source[v][k] =
                                pressure[v][k].mul_add(curvature[k], source[v][k]) * area;
                        }
                        valid = valid & (x * middle).positive();
                    }
                }
                valid
            },
        )
    }

    /// `dt j A_x / A` at the nodes.
    #[inline(always)]
    fn curvature(&self, level: &Level<L, D, N>) -> PerNode<L, D> {
        let mut curvature = PerNode::<L, D>::zeroed();
        for k in 0..D::NODES {
            let volume = self.stretch(level, k) * (self.interval.dt * self.geometry.power());
            curvature[k] = volume / self.position(level, k);
        }
        curvature
    }

    #[inline(always)]
    fn pressure(&self, level: &Level<L, D, N>) -> Nodal<L, D, N> {
        let mut out = Nodal::<L, D, N>::zeroed();
        if const { S::RUN_TIME } {
            self.at_nodes(NodalFunction::Pressure, level, 0.0, &mut out);
            return out;
        }
        for k in 0..D::NODES {
            let pressure = self.system.pressure_flux(&level.state(k)).unwrap_or([L::zeroed(); N]);
            for v in 0..N {
                out[v][k] = pressure[v];
            }
        }
        out
    }

    #[inline(always)]
    fn add_divergence(&self, level: &Level<L, D, N>, rates: &mut Rates<L, D, N>) {
        let (mut flow, curvature) = (self.pressure(level), self.curvature(level));
        let centre = [self.left_edge, self.left_edge + self.width];
        let centre = [!centre[0].abs().positive(), !centre[1].abs().positive()];
        for v in 0..N {
            for k in 0..D::NODES {
                flow[v][k] = rates.flux[v][k] - flow[v][k];
                if self.moving {
                    flow[v][k] = rates.velocity[k].mul_add(level.q[v][k], flow[v][k]);
                }
            }
            // Nothing flows at the centre. What the polynomial leaves there would be divided by the
            // tiny radius of the first node, in every sweep.
            let [left, right] = Fold::<L, D>::new(&flow[v]).face_values();
            let left_over = L::select(centre[0], left, L::select(centre[1], right, L::zeroed()));
            for k in 0..D::NODES {
                rates.source[v][k] =
                    (left_over - flow[v][k]).mul_add(curvature[k], rates.source[v][k]);
            }
        }
    }

    /// Adds `-dt j B q_x` to the explicit sources, which start from 0 where there are none.
    #[inline(always)]
    fn add_products(&self, level: &Level<L, D, N>, source: &mut Nodal<L, D, N>) {
        for v in 0..N {
            if !self.is_driven(v) {
                source[v] = Zeroable::zeroed();
            }
        }
        if const { !S::PRODUCTS } || !self.has_products {
            return;
        }
        let mut slopes = Level::<L, D, N>::zeroed();
        for v in 0..N {
            slopes.q[v] = Fold::<L, D>::new(&level.q[v]).slopes();
        }
        for k in 0..D::NODES {
            let Some(product) = self.system.product(&level.state(k), &slopes.state(k)) else {
                return;
            };
            for v in 0..N {
                source[v][k] = (-self.ratio).mul_add(product[v], source[v][k]);
            }
        }
    }
}
