//! What passes a face in a step, with products and in radial geometry.

use super::flux::Face;
use crate::basis::TABLES;
use crate::geometry::Geometry;
use crate::simd::Lane;
use crate::system::System;
use bytemuck::Zeroable;

/// A face at one time, or its means over a step. In radial geometry the means of `flux` and `jump`
/// take in the face's area.
#[derive(Clone, Copy, Zeroable)]
pub struct Passage<L, const N: usize> {
    /// `F - V Q`.
    pub flux: [L; N],
    pub velocity: L,
    /// The integral of `B dQ` from left to right. Each side takes half.
    pub jump: [L; N],
    /// The state at which those halves meet.
    pub middle: [L; N],
}

impl<L: Lane, const N: usize> Passage<L, N> {
    /// Completes the numerical flux and the velocity of a `face`.
    #[inline(always)]
    pub fn new<S: System<N>>(system: &S, face: &Face<L, N>, (flux, velocity): ([L; N], L)) -> Self {
        let mut passage = Self { flux, velocity, ..Self::zeroed() };
        if const { S::PRODUCTS }
            && let Some(jump) = system.jump_product(&face.left, &face.right)
        {
            passage.jump = jump;
            for v in 0..N {
                passage.middle[v] = (face.left[v] + face.right[v]) * 0.5;
            }
        }
        passage
    }

    /// The means of the `samples` at the Gauss nodes of a step, on a face that starts at `edge`.
    #[inline(always)]
    pub fn mean(samples: &[Self], geometry: Geometry, edge: L, dt: f64) -> Self {
        let rule = &TABLES[samples.len() - 1];
        let (mut mean, mut swept) = (Self::zeroed(), L::zeroed());
        for (g, sample) in samples.iter().enumerate() {
            let mut weight = L::splat(rule.weights[g]);
            if geometry.is_radial() {
                let mut x = edge;
                for (other, &share) in samples.iter().zip(&rule.integration[g]) {
                    x = other.velocity.mul_add(L::splat(share * dt), x);
                }
                weight *= geometry.area(x);
            }
            for v in 0..N {
                mean.flux[v] += sample.flux[v] * weight;
                mean.jump[v] += sample.jump[v] * weight;
                mean.middle[v] += sample.middle[v] * rule.weights[g];
            }
            mean.velocity += sample.velocity * rule.weights[g];
            swept += sample.velocity * weight;
        }
        if geometry.is_radial() {
            // The face must sweep the very volume that its flux assumes, or a constant would not stay one.
            for _ in 0..3 {
                let shift = mean.velocity * dt;
                let excess = geometry.mean_area(edge, shift) * mean.velocity - swept;
                let area = geometry.area(edge + shift);
                mean.velocity -= L::select(area.positive(), excess / area, L::zeroed());
            }
        }
        mean
    }

    /// Takes `other` off this passage.
    pub fn subtract(&mut self, other: &Self) {
        for v in 0..N {
            self.flux[v] -= other.flux[v];
            self.jump[v] -= other.jump[v];
            self.middle[v] -= other.middle[v];
        }
        self.velocity -= other.velocity;
    }
}
