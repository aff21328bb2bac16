//! What diffusion and self-gravity add to an element's equations. Only the predictors that systems share have them.
//!
//! The enclosed mass obeys `m_t + A (rho u - rho V) = 0` at each node. It takes the last row, beyond the variables.

use super::coupling::{Coupling, DiffusionMode};
use super::element::{Element, Level, Rates, rows, rows_mut};
use super::even_odd::EvenOdd;
use super::law::{Law, Nodes};
use super::{Nodal, ROOM};
use crate::basis::{PerNode, Sizes};
use crate::simd::{Vector, vectorized};
use bytemuck::Zeroable;

/// The weights of the jumps of the second, fourth and sixth derivatives in a face's slope. With these Bernoulli numbers,
/// that slope is the difference of one functional of each cell, so an error that varies smoothly costs it no order.
const BERNOULLI: [f64; 3] = [1.0 / 12.0, -1.0 / 720.0, 1.0 / 30240.0];

impl<W: Law<L> + ?Sized, L: Vector, D: Sizes, const N: usize> Element<'_, W, L, D, N> {
    #[inline(always)]
    pub fn coupling(&self) -> Option<&Coupling<L, N>> {
        if const { N == ROOM } { self.coupling } else { None }
    }

    #[inline(always)]
    pub fn gravitates(&self) -> bool {
        matches!(self.coupling(), Some(Coupling { four_pi_g: Some(_), .. }))
    }

    #[inline(always)]
    pub fn diffuses(&self) -> bool {
        matches!(self.coupling(), Some(Coupling { diffusion: DiffusionMode::Explicit, .. }))
    }

    /// Adds the weight and the diffusive source to the rates of a level.
    #[inline(always)]
    pub fn couple(&self, level: &Level<L, D, N>, nodes: &Nodes<L>, rates: &mut Rates<L, D, N>) {
        let (Some(coupling), dt) = (self.coupling(), self.interval.dt) else { return };
        if self.gravitates() {
            self.add_weight(level, nodes, &mut rates.source);
            for k in 0..D::NODES {
                rates.source[N - 1][k] = rates.flux[self.outline.roles.mass % N][k]
                    * self.mode.geometry.area(nodes.x[k])
                    * -dt;
            }
        }
        if coupling.diffusion == DiffusionMode::AsSource {
            for v in 0..self.variables() {
                for k in 0..D::NODES {
                    rates.source[v][k] +=
                        coupling.diffusive_source[v] * self.stretch(level, k) * dt;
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
        let Some(&Coupling { four_pi_g: Some(four_pi_g), .. }) = self.coupling() else { return };
        let mut gains = PerNode::<L, D>::zeroed();
        for k in 0..D::NODES {
            let field = level.q[N - 1][k] / self.mode.geometry.area(nodes.x[k]);
            gains[k] = field * self.stretch(level, k) * (-four_pi_g * self.interval.dt);
        }
        let [(momentum, mass), (energy, _)] = self.outline.roles.weighed();
        for k in 0..D::NODES {
            source[momentum % N][k] =
                level.q[mass % N][k].mul_add(gains[k], source[momentum % N][k]);
        }
        for k in 0..D::NODES {
            source[energy % N][k] =
                level.q[momentum % N][k].mul_add(gains[k], source[energy % N][k]);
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
                slopes[v] = EvenOdd::<L, D>::new(&level.q[v]).slopes();
                for k in 0..D::NODES {
                    slopes[v][k] *= inverses[k];
                }
            }
            let (mut q, mut centred) = (&level.q, None);
            if let Some(coupling) = self.coupling().filter(|_| self.mode.geometry.is_radial()) {
                // What a wall reverses is 0 at the centre. A polynomial is not quite, and a stress would divide the rest by the radius.
                let at_centre = [self.left_edge, self.left_edge + self.width].map(
                    #[inline(always)]
                    |edge| edge.abs().less(self.width * 1e-9),
                );
                let centred = centred.insert(level.q.clone());
                for v in (0..self.variables()).filter(|v| coupling.odd >> v & 1 != 0) {
                    let [left, right] = EvenOdd::<L, D>::new(&level.q[v]).face_values();
                    let rest = L::select(at_centre[0], left, L::select(at_centre[1], right, L::zeroed()));
                    for k in 0..D::NODES {
                        centred[v][k] -= rest;
                    }
                }
                q = centred;
            }
            let nodes = &Nodes { q: rows::<L, D, N>(q), ..*nodes };
            self.law.diffuse(nodes, rows::<L, D, N>(&slopes), self.mode.geometry, flux_and_pressure);
        }
    }

    /// Takes `G` off the flux in the `rates` of a level, and the stress along the shells off the `pressure`.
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

    /// Leaves the [`FaceSlopes`](super::coupling::FaceSlopes) of the level at quadrature time `g` in the coupling.
    #[inline(never)]
    pub fn note_slopes(&self, g: usize, level: &Level<L, D, N>) {
        let Some(coupling) = self.coupling() else { return };
        let mut slopes = coupling.slopes.borrow_mut();
        let sides = &mut slopes.get_or_insert_with(Zeroable::zeroed)[g];
        vectorized! {
            let stretches = if self.mode.moving { EvenOdd::<L, D>::new(&level.stretch).face_values() } else { [L::splat(1.0); 2] };
            let inverse = self.width.recip();
            for v in 0..self.variables() {
                let (mut derivative, mut powers) = (level.q[v].clone(), [L::splat(1.0); 2]);
                let slopes = EvenOdd::<L, D>::new(&derivative).face_slopes();
                for side in 0..2 {
                    (sides[side].slope[v], sides[side].even_derivatives[v]) = (slopes[side] * inverse, L::zeroed());
                    sides[side].stretch = stretches[side];
                }
                for &weight in &BERNOULLI[..D::M / 2] {
                    derivative = EvenOdd::<L, D>::new(&EvenOdd::<L, D>::new(&derivative).slopes()).slopes();
                    let values = EvenOdd::<L, D>::new(&derivative).face_values();
                    for side in 0..2 {
                        powers[side] *= coupling.reaches[side] * coupling.reaches[side];
                        sides[side].even_derivatives[v] += values[side] * powers[side] * weight;
                    }
                }
            }
        }
    }
}
