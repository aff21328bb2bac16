//! What passes a face in a step (the paper's equation 2.8), with products and in radial geometry.

use super::flux::{Face, Motion, Opacity, Riemann, numerical_flux};
use super::shore::may_dry;
use crate::basis::TABLES;
use crate::geometry::Geometry;
use crate::simd::{Lane, Mask};
use crate::system::{System, contrast};
use bytemuck::Zeroable;

/// A face at one time, or its means over a step. In radial geometry the means of the flux and the jump
/// take in the face's area.
#[derive(Clone, Copy, Zeroable)]
pub struct FaceFlow<L, const N: usize> {
    /// `F - V Q`.
    pub flux: [L; N],
    pub velocity: L,
    pub face_jump: FaceJump<L, N>,
}

/// What products need of a face: the states on its left and its right, and the integral of `B dQ`
/// from one to the other, of which each side takes half.
pub type FaceJump<L, const N: usize> = [[L; N]; 3];
/// The integral's place in a [`FaceJump`].
pub const JUMP: usize = 2;

impl<const N: usize> FaceFlow<f64, N> {
    /// One `face` at one time, beside cells of this least `width`.
    #[inline(never)]
    pub fn single<S: System<N>>(
        system: &S,
        (riemann, motion): (Riemann, Motion<f64>),
        face: &Face<f64, N>,
        width: f64,
    ) -> Self {
        if const { may_dry::<S, N>() }
            && let Some(dry) = system.dry().filter(|_| riemann == Riemann::Positive)
        {
            return dry.face(system, [&face.left, &face.right]);
        }
        let opacity = Opacity::of(system, face, width);
        let flow = |motion| numerical_flux(system, riemann, motion, opacity, face, None);
        let is_contact = matches!(motion, Motion::Contact);
        let (mut flux, mut velocity) = flow(if is_contact { Motion::Following } else { motion });
        if is_contact {
            let sides = [&face.left, &face.right];
            let (mass, _) = contrast(system, sides, |v| sides[0][v].abs() + sides[1][v].abs());
            // Newton's method. The density beside the contact is about that of the side it comes from.
            for _ in 0..2 {
                let upwind = sides[usize::from(flux[mass] < 0.0)];
                (flux, velocity) = flow(Motion::Given(velocity + flux[mass] / upwind[mass]));
            }
        }
        Self::new(system, face, (flux, velocity))
    }
}

impl<L: Lane, const N: usize> FaceFlow<L, N> {
    /// Completes the numerical flux and the velocity of a `face`.
    #[inline(always)]
    pub fn new<S: System<N>>(system: &S, face: &Face<L, N>, (flux, velocity): ([L; N], L)) -> Self {
        let mut face_flow = Self { flux, velocity, ..Self::zeroed() };
        if const { S::PRODUCTS }
            && let Some(jump) = system.jump_product(&face.left, &face.right)
        {
            face_flow.face_jump = [face.left, face.right, jump];
        }
        face_flow
    }

    /// The means of the `samples` at the Gauss nodes of a step, on a face that starts at `edge`.
    #[inline(always)]
    pub fn mean(samples: &[Self], geometry: Geometry, edge: L, dt: f64) -> Self {
        let rule = &TABLES[samples.len() - 1];
        let (mut mean, mut swept) = (Self::zeroed(), L::zeroed());
        for (g, sample) in samples.iter().enumerate() {
            let in_time = L::splat(rule.weights[g]);
            let mut weight = in_time;
            if geometry.is_radial() {
                let mut x = edge;
                for (other, &share) in samples.iter().zip(&rule.integration[g]) {
                    x = other.velocity.mul_add(L::splat(share * dt), x);
                }
                weight *= geometry.area(x);
            }
            for v in 0..N {
                mean.flux[v] = sample.flux[v].mul_add(weight, mean.flux[v]);
                for (part, weight) in [(0, in_time), (1, in_time), (JUMP, weight)] {
                    let sum = &mut mean.face_jump[part][v];
                    *sum = sample.face_jump[part][v].mul_add(weight, *sum);
                }
            }
            mean.velocity += sample.velocity * in_time;
            swept += sample.velocity * weight;
        }
        if geometry.is_radial() {
            // The face must sweep the very volume that its flux assumes, or a constant would not stay one.
            let mut active = L::Mask::splat(true);
            for _ in 0..3 {
                let shift = mean.velocity * dt;
                let excess = geometry.mean_area(edge, shift) * mean.velocity - swept;
                let area = geometry.area(edge + shift);
                let step = L::select(active & area.positive(), excess / area, L::zeroed());
                mean.velocity -= step;
                // The next step would be about the square of this share.
                active = (mean.velocity.abs() * f64::EPSILON.sqrt()).less(step.abs());
                if !active.any() {
                    break;
                }
            }
        }
        mean
    }

    /// Takes `other` off this flow.
    pub fn subtract(&mut self, other: &Self) {
        for v in 0..N {
            self.flux[v] -= other.flux[v];
            (0..3).for_each(|part| self.face_jump[part][v] -= other.face_jump[part][v]);
        }
        self.velocity -= other.velocity;
    }
}
