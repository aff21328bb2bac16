//! What passes one face, computed by itself: on a boundary, at a shore, or in the fallback.

use crate::geometry::Geometry;
use crate::kernels::face_flow::{JUMP, integrate_face};
use crate::kernels::flux::{Motion, Riemann};
use crate::scalar::{AnyFace, AnyState, ScalarSystem};
use crate::simd::Lane;
use crate::stages::{Tile, write};
use crate::system::Dry;

/// A [`FaceFlow`](crate::kernels::face_flow::FaceFlow) of any size.
pub struct AnyFlow {
    /// `F - V Q`.
    pub flux: AnyState,
    pub velocity: f64,
    /// With products: the states on both sides, and the integral of `B dQ` between them.
    pub face_jump: Option<[AnyState; 3]>,
}

impl AnyFlow {
    /// Completes the numerical flux and the velocity between two `sides`.
    pub fn new(
        system: &dyn ScalarSystem,
        [left, right]: [&[f64]; 2],
        (flux, velocity): (AnyState, f64),
    ) -> Self {
        let jump = || system.or_zeros(system.jump_product(left, right));
        let face_jump = system
            .declared()
            .has_products
            .then(|| [AnyState::of(left), AnyState::of(right), jump()]);
        Self { flux, velocity, face_jump }
    }

    /// The flow through a face that has no product between these two `sides`.
    pub fn without_product(
        system: &dyn ScalarSystem,
        [left, right]: [&[f64]; 2],
        (flux, velocity): (AnyState, f64),
    ) -> Self {
        let face_jump = system
            .declared()
            .has_products
            .then(|| [AnyState::of(left), AnyState::of(right), system.zeros()]);
        Self { flux, velocity, face_jump }
    }

    /// One `face` at one time, beside cells of this least `width`. In a system that may run dry, the positive flux is a shore's.
    pub fn solve(
        system: &dyn ScalarSystem,
        scheme: (Riemann, Motion<f64>),
        face: AnyFace,
        width: f64,
    ) -> Self {
        match system.declared().dry {
            Some(dry) if scheme.0 == Riemann::Positive => Self::at_shore(system, dry, face.sides),
            _ => Self::new(system, face.sides, system.numerical_flux(scheme, face, width)),
        }
    }

    /// The flux through a `face` that moves with that flux's own contact, so that no mass crosses.
    pub fn at_contact(
        system: &dyn ScalarSystem,
        riemann: Riemann,
        face @ AnyFace { sides, .. }: AnyFace,
        width: f64,
    ) -> Self {
        let (mass, _) = system.contrast(sides, |v| sides[0][v].abs() + sides[1][v].abs());
        let mut motion = Motion::Following;
        // Newton's method. The density beside the contact is about that of the side it comes from.
        for _ in 0..2 * usize::from(system.is_carried(sides[0], mass, (face.position, face.time))) {
            let (flux, velocity) = system.numerical_flux((riemann, motion), face, width);
            motion =
                Motion::Given(velocity + flux[mass] / sides[usize::from(flux[mass] < 0.0)][mass]);
        }
        Self::solve(system, (riemann, motion), face, width)
    }

    /// Both sides of a fixed face are brought to a common bed, as in hydrostatic reconstruction, but only by as much
    /// of the step as the lower side's water fills beyond the upper side's depth. The rest of the step pulls as a slope does.
    /// So water at rest stays so against a dry bank, no depth turns negative, and a sheet runs down a slope at its true rate.
    pub fn at_shore(
        system: &dyn ScalarSystem,
        dry: Dry,
        sides @ [left, right]: [&[f64]; 2],
    ) -> Self {
        let beds = sides.map(|q| dry.bed_of(q));
        let (low, step) = (usize::from(beds[1] < beds[0]), (beds[1] - beds[0]).abs());
        let (mut level, depth) = ([AnyState::of(left), AnyState::of(right)], sides[low][dry.depth]);
        let filled = step.min(depth - sides[1 - low][dry.depth]);
        if let Some(bed) = dry.bed.filter(|_| filled > 0.0) {
            level[low][dry.depth] = depth - filled;
            (0..left.len())
                .filter(|&v| dry.carries(v))
                .for_each(|v| level[low][v] *= (depth - filled) / depth);
            level[low][bed] = if filled == step { beds[1 - low] } else { beds[low] + filled };
        }
        let product = |a: &[f64], b: &[f64]| system.or_zeros(system.jump_product(a, b));
        let lowering = |a: &[f64], b: &[f64]| if a == b { system.zeros() } else { product(a, b) };
        let (before, after) = (lowering(left, &level[0]), lowering(&level[1], right));
        // Each side takes half of the jump, so the flux holds the difference.
        let flux = hll(system, &level[0], &level[1]) + AnyState::difference(&before, &after) * 0.5;
        let mut flow = Self::without_product(system, sides, (flux, 0.0));
        if let Some(face_jump) = &mut flow.face_jump {
            face_jump[JUMP] = before + product(&level[0], &level[1]) + after;
        }
        flow
    }

    /// The means of the `samples` at the Gauss nodes of a step, on a face that starts at `edge`.
    pub fn mean(samples: &[&Self], geometry: Geometry, edge: f64, dt: f64) -> Self {
        let zeros = || AnyState::zeros(samples[0].flux.len());
        let (mut flux, mut face_jump) =
            (zeros(), samples[0].face_jump.as_ref().map(|_| [zeros(), zeros(), zeros()]));
        let add = |sum: &mut [f64], term: &[f64], weight: f64| {
            sum.iter_mut()
                .zip(term)
                .for_each(|(sum, &term)| *sum = Lane::mul_add(term, weight, *sum));
        };
        let velocity = integrate_face(
            samples.len(),
            |g| samples[g].velocity,
            (geometry, edge, dt),
            |g, in_time, with_area| {
                add(&mut flux, &samples[g].flux, with_area);
                if let (Some(sums), Some(terms)) = (&mut face_jump, &samples[g].face_jump) {
                    (0..3).for_each(|part| {
                        add(
                            &mut sums[part],
                            &terms[part],
                            if part == JUMP { with_area } else { in_time },
                        )
                    });
                }
            },
        );
        Self { flux, velocity, face_jump }
    }

    /// Adds this `share` of the `other` flow.
    pub fn add_scaled(&mut self, other: &Self, share: f64) {
        self.flux.add_scaled(&other.flux, share);
        self.velocity += other.velocity * share;
        for (own, other) in
            self.face_jump.iter_mut().flatten().zip(other.face_jump.iter().flatten())
        {
            own.add_scaled(other, share);
        }
    }

    /// Gives this flow to the face right of a `cell` of the `tile`.
    pub fn write(&self, tile: &mut Tile, cell: usize) {
        write(&mut tile.fluxes, cell, &self.flux);
        tile.velocities[cell] = self.velocity;
        for (rows, part) in tile.face_jumps.iter_mut().zip(self.face_jump.iter().flatten()) {
            write(rows, cell, part);
        }
    }
}

/// Harten, Lax and van Leer's flux. Each side's share is summed by itself, so that nothing leaves an empty cell.
fn hll(system: &dyn ScalarSystem, left: &[f64], right: &[f64]) -> AnyState {
    let (slowest, fastest) = system.riemann_speeds(left, right);
    let (slowest, fastest) = (slowest.min(0.0), fastest.max(0.0));
    let share = if fastest > slowest { fastest / (fastest - slowest) } else { 0.5 };
    let part = |q: &[f64], speed: f64| AnyState::moved(&system.flux(q), q, -speed);
    let mut flux = part(left, slowest) * share + part(right, fastest) * (1.0 - share);
    system.declared().frozen.iter().for_each(|&v| flux[v] = 0.0);
    flux
}
