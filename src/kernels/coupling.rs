//! What diffusion and self-gravity add to an element's equations. Only the predictors that systems share have them.
//!
//! The enclosed mass obeys `m_t + A (rho u - rho V) = 0` at each node. It takes the last row, beyond the variables.

use super::Nodal;
use super::element::{Element, Level, Rates, rows, rows_mut};
use super::fold::{Fold, dot};
use super::law::{Law, Nodes, ROOM};
use crate::basis::{MAX_ORDER, PerNode, Sizes};
use crate::geometry::Geometry;
use crate::simd::{Vector, vectorized};
use crate::system::System;
use bytemuck::Zeroable;
use std::cell::RefCell;

/// The weights of the jumps of the second, fourth and sixth derivatives in a face's slope. With these Bernoulli numbers,
/// that slope is the difference of one functional of each cell, so an error that varies smoothly costs it no order.
const BENDS: [f64; 3] = [1.0 / 12.0, -1.0 / 720.0, 1.0 / 30240.0];

/// Whether a system's predictions may have a [`Coupling`].
pub const fn may_couple<S: System<N>, const N: usize>() -> bool {
    (S::DIFFUSIVE || S::GRAVITATING) && N <= ROOM
}

/// How a step takes the diffusion.
#[derive(Clone, Copy, PartialEq)]
pub enum Diffusing {
    Off,
    Explicit,
    /// As a given source in the predictor alone. An implicit solve follows.
    Supplied,
}

/// What a face needs of the cell on one side, beside its state.
#[derive(Clone, Copy, Zeroable)]
pub struct FaceSlopes<L, const N: usize> {
    /// By the position at the step's start.
    pub slope: [L; N],
    /// The even derivatives, under their [`BENDS`].
    pub bend: [L; N],
    pub stretch: L,
}

/// What the rest of the mesh gives a cell, and gets from it.
pub struct Coupling<L, const N: usize> {
    /// `4 pi G`.
    pub pull: Option<f64>,
    pub diffusing: Diffusing,
    /// A bit for each variable that a wall reverses.
    pub odd: u16,
    /// The diffusion's source, if it is supplied.
    pub supply: [L; N],
    /// The mean width around each face, over the cell's own.
    pub reaches: [L; 2],
    /// At each time of the quadrature, on both faces.
    pub slopes: RefCell<[[FaceSlopes<L, N>; 2]; MAX_ORDER / 2]>,
}

/// The mass up to each node of a cell with these `densities`, from that up to its left edge.
#[inline(always)]
pub fn enclosed_at_nodes<L: Vector, D: Sizes>(
    geometry: Geometry,
    [left, width, enclosed]: [L; 3],
    densities: &PerNode<L, D>,
) -> PerNode<L, D> {
    let (mut lines, mut masses) = (densities.clone(), densities.clone());
    for k in 0..D::NODES {
        lines[k] *= geometry.area(width.mul_add(L::splat(D::TABLES.nodes[k]), left));
    }
    for k in 0..D::NODES {
        masses[k] = dot(&D::TABLES.integration[k], &lines, D::NODES).mul_add(width, enclosed);
    }
    masses
}

impl<W: Law<L> + ?Sized, L: Vector, D: Sizes, const N: usize> Element<'_, W, L, D, N> {
    #[inline(always)]
    pub fn coupling(&self) -> Option<&Coupling<L, N>> {
        if const { N == ROOM } { self.coupling } else { None }
    }

    #[inline(always)]
    pub fn gravitates(&self) -> bool {
        matches!(self.coupling(), Some(Coupling { pull: Some(_), .. }))
    }

    #[inline(always)]
    pub fn diffuses(&self) -> bool {
        matches!(self.coupling(), Some(Coupling { diffusing: Diffusing::Explicit, .. }))
    }

    /// Adds the weight and the supply to the rates of a level.
    #[inline(always)]
    pub fn couple(&self, level: &Level<L, D, N>, nodes: &Nodes<L>, rates: &mut Rates<L, D, N>) {
        let (Some(coupling), dt) = (self.coupling(), self.interval.dt) else { return };
        if self.gravitates() {
            self.add_weight(level, nodes, &mut rates.source);
            for k in 0..D::NODES {
                rates.source[N - 1][k] =
                    rates.flux[0][k] * self.mode.geometry.area(nodes.x[k]) * -dt;
            }
        }
        if coupling.diffusing == Diffusing::Supplied {
            for v in 0..self.variables() {
                for k in 0..D::NODES {
                    rates.source[v][k] += coupling.supply[v] * self.stretch(level, k) * dt;
                }
            }
        }
    }

    /// Adds `dt j (0, rho g, rho u g)`.
    #[inline(always)]
    pub fn add_weight(
        &self,
        level: &Level<L, D, N>,
        nodes: &Nodes<L>,
        source: &mut Nodal<L, D, N>,
    ) {
        let Some(&Coupling { pull: Some(pull), .. }) = self.coupling() else { return };
        for k in 0..D::NODES {
            let field = level.q[N - 1][k] / self.mode.geometry.area(nodes.x[k]);
            let gain = field * self.stretch(level, k) * (-pull * self.interval.dt);
            for v in 1..N.min(3) {
                source[v][k] = level.q[v - 1][k].mul_add(gain, source[v][k]);
            }
        }
    }

    /// Takes `G` off the `flux`, and the stress along the shells off the `pressure`. Either may be empty.
    #[inline(never)]
    pub fn diffuse(
        &self,
        level: &Level<L, D, N>,
        nodes: &Nodes<L>,
        flux_and_pressure: [&mut [L]; 2],
    ) {
        vectorized! {
            let (mut slopes, mut inverses) = (<Nodal<L, D, N>>::zeroed(), PerNode::<L, D>::zeroed());
            for k in 0..D::NODES {
                inverses[k] = (self.stretch(level, k) * self.width).recip();
            }
            for v in 0..self.variables() {
                slopes[v] = Fold::<L, D>::new(&level.q[v]).slopes();
                for k in 0..D::NODES {
                    slopes[v][k] *= inverses[k];
                }
            }
            let mut q = level.q.clone();
            if let Some(coupling) = self.coupling().filter(|_| self.mode.geometry.is_radial()) {
                // What a wall reverses is 0 at the centre. A polynomial is not quite, and a stress would divide the rest by the radius.
                let at_centre = [self.left_edge, self.left_edge + self.width].map(
                    #[inline(always)]
                    |edge| edge.abs().less(self.width * 1e-9),
                );
                for v in (0..self.variables()).filter(|v| coupling.odd >> v & 1 != 0) {
                    let [left, right] = Fold::<L, D>::new(&level.q[v]).face_values();
                    let rest = L::select(at_centre[0], left, L::select(at_centre[1], right, L::zeroed()));
                    for k in 0..D::NODES {
                        q[v][k] -= rest;
                    }
                }
            }
            let nodes = &Nodes { q: rows::<L, D, N>(&q), ..*nodes };
            self.law.diffuse(nodes, rows::<L, D, N>(&slopes), self.mode.geometry, flux_and_pressure);
        }
    }

    /// The same for the rates of a level.
    #[inline(always)]
    pub fn diffuse_rates(
        &self,
        level: &Level<L, D, N>,
        nodes: &Nodes<L>,
        rates: &mut Rates<L, D, N>,
        pressure: &mut [L],
    ) {
        if const { N == ROOM } && self.diffuses() {
            self.diffuse(level, nodes, [rows_mut::<L, D, N>(&mut rates.flux), pressure]);
        }
    }

    /// Leaves the [`FaceSlopes`] of the level at quadrature time `g` in the coupling.
    #[inline(never)]
    pub fn note_slopes(&self, g: usize, level: &Level<L, D, N>) {
        let Some(coupling) = self.coupling() else { return };
        let sides = &mut coupling.slopes.borrow_mut()[g];
        vectorized! {
            let stretches = if self.mode.moving { Fold::<L, D>::new(&level.stretch).face_values() } else { [L::splat(1.0); 2] };
            let inverse = self.width.recip();
            for v in 0..self.variables() {
                let (mut derivative, mut powers) = (level.q[v].clone(), [L::splat(1.0); 2]);
                let slopes = Fold::<L, D>::new(&derivative).face_slopes();
                for side in 0..2 {
                    (sides[side].slope[v], sides[side].bend[v]) = (slopes[side] * inverse, L::zeroed());
                    sides[side].stretch = stretches[side];
                }
                for &weight in &BENDS[..D::M / 2] {
                    derivative = Fold::<L, D>::new(&Fold::<L, D>::new(&derivative).slopes()).slopes();
                    let values = Fold::<L, D>::new(&derivative).face_values();
                    for side in 0..2 {
                        powers[side] *= coupling.reaches[side] * coupling.reaches[side];
                        sides[side].bend[v] += values[side] * powers[side] * weight;
                    }
                }
            }
        }
    }
}
