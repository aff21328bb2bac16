//! What passes a face in a step (the paper's equation 2.8), with products and in radial geometry.

use super::flux::Face;
use crate::basis::{MAX_ORDER, TABLES};
use crate::geometry::Geometry;
use crate::simd::{Lane, Mask};
use crate::system::System;
use bytemuck::Zeroable;

/// A face at one time, or its means over a step. In radial geometry the means of the flux and the jump
/// take in the face's area.
#[derive(Clone, Copy, Zeroable)]
pub struct FaceFlow<L, const N: usize> {
    /// `F - V Q`.
    pub flux: [L; N],
    pub velocity: L,
    /// What products need of a face: the states on its left and its right, and the integral of `B dQ`
    /// from one to the other, of which each side takes half.
    pub face_jump: [[L; N]; 3],
}

/// The integral's place in a [`FaceFlow::face_jump`].
pub const JUMP: usize = 2;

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
        let mut mean = Self::zeroed();
        mean.velocity = integrate_face(
            samples.len(),
            #[inline(always)]
            |g| samples[g].velocity,
            (geometry, edge, dt),
            #[inline(always)]
            |g, in_time, with_area| {
                for v in 0..N {
                    mean.flux[v] = samples[g].flux[v].mul_add(with_area, mean.flux[v]);
                    for (part, weight) in [(0, in_time), (1, in_time), (JUMP, with_area)] {
                        let sum = &mut mean.face_jump[part][v];
                        *sum = samples[g].face_jump[part][v].mul_add(weight, *sum);
                    }
                }
            },
        );
        mean
    }
}

/// The quadrature over a step on a face that starts at `edge`, and has this `velocity` at each of its Gauss `times`.
/// It gives `add` each time's weight, without and with the face's area, and returns the face's mean velocity.
#[inline(always)]
pub fn integrate_face<L: Lane>(
    times: usize,
    velocity: impl Fn(usize) -> L,
    (geometry, edge, dt): (Geometry, L, f64),
    mut add: impl FnMut(usize, L, L),
) -> L {
    let (rule, times) = (&TABLES[times - 1], times.min(MAX_ORDER / 2));
    let (mut mean, mut swept) = (L::zeroed(), L::zeroed());
    for g in 0..times {
        let in_time = L::splat(rule.weights[g]);
        let mut with_area = in_time;
        if geometry.is_radial() {
            let mut x = edge;
            for other in 0..times {
                x = velocity(other).mul_add(L::splat(rule.integration[g][other] * dt), x);
            }
            with_area *= geometry.area(x);
        }
        add(g, in_time, with_area);
        mean += velocity(g) * in_time;
        swept += velocity(g) * with_area;
    }
    if geometry.is_radial() {
        // The face must sweep the very volume that its flux assumes, or a constant would not stay one.
        let mut active = L::Mask::splat(true);
        for _ in 0..3 {
            let shift = mean * dt;
            let excess = geometry.mean_area(edge, shift) * mean - swept;
            let area = geometry.area(edge + shift);
            let step = L::select(active & area.positive(), excess / area, L::zeroed());
            mean -= step;
            // The next step would be about the square of this share.
            active = (mean.abs() * f64::EPSILON.sqrt()).less(step.abs());
            if !active.any() {
                break;
            }
        }
    }
    mean
}
