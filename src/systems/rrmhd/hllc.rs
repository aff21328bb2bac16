//! A flux that keeps contacts, after Mignone, Mattia, Bodo and Del Zanna (2019, MNRAS 486, 4252).
//!
//! Without the current, fields and gas do not act on each other. So Maxwell's equations are solved
//! exactly across the two light waves, and the gas between them by the relativistic HLLC solver of
//! Mignone and Bodo (2005, MNRAS 364, 126).

use super::{
    Axis, B, D, E, Plasma, Rrmhd, S, TAU, cross, field_energy, maxwell_flux, maxwell_stress,
    vector, without_field,
};
use crate::{Lane, System};

/// The gas on one side of a face.
#[derive(Clone, Copy)]
struct Side<L> {
    /// Its own `D`, `S` and `tau`.
    q: [L; 5],
    vx: L,
    /// The component that the mesh follows.
    followed: L,
    p: L,
    /// The speed of the wave that runs into it.
    wave: L,
}

/// The gas's Riemann problem.
pub struct Fan<L> {
    sides: [Side<L>; 2],
    contact: L,
    pressure: L,
}

impl<L: Lane> Side<L> {
    /// `wave Q - F` of the momentum and of the energy, which is the same behind the wave.
    #[inline(always)]
    fn carried(&self) -> (L, L) {
        (self.q[S] * (self.wave - self.vx) - self.p, self.q[TAU] * self.wave - self.q[S])
    }
}

impl Rrmhd {
    #[inline(always)]
    fn side<L: Lane>(&self, q: &[L; 14]) -> (Side<L>, (L, L)) {
        let (Plasma { fluid, v, .. }, (s, tau)) = (self.plasma(q), without_field(q));
        let side = Side {
            q: [q[D], s[0], s[1], s[2], tau],
            vx: v[0],
            followed: self.follow(v),
            p: fluid.p,
            wave: v[0],
        };
        (side, self.gas.sound_waves(&fluid, &v))
    }

    #[inline(always)]
    pub(super) fn gas_fan<L: Lane>(&self, left: &[L; 14], right: &[L; 14]) -> Fan<L> {
        let ((mut left, left_waves), (mut right, right_waves)) =
            (self.side(left), self.side(right));
        (left.wave, right.wave) =
            (left_waves.0.min(right_waves.0), left_waves.1.max(right_waves.1));
        let ((left_s, left_tau), (right_s, right_tau)) = (left.carried(), right.carried());

        // The HLL state and flux, times the fan's width.
        let (momentum, energy) = (right_s - left_s, right_tau - left_tau);
        let momentum_flux = left.wave * right_s - right.wave * left_s;
        let energy_flux = left.wave * right_tau - right.wave * left_tau;
        let inverse = (energy + momentum_flux).recip();
        let root =
            ((energy_flux * inverse) * (momentum * inverse) * -4.0 + 1.0).max(L::splat(0.0)).sqrt();
        let contact = (momentum * inverse * 2.0 / (root + 1.0)).max(left.wave).min(right.wave);
        let pressure = (momentum_flux - contact * energy_flux) / (right.wave - left.wave);
        Fan { sides: [left, right], contact, pressure }
    }

    /// The velocity of a face that follows the gas.
    #[inline(always)]
    pub(super) fn following<L: Lane>(
        &self,
        Fan { sides: [left, right], contact, .. }: &Fan<L>,
    ) -> L {
        if self.mesh_axis == Axis::X { *contact } else { (left.followed + right.followed) * 0.5 }
    }

    #[inline(always)]
    pub(super) fn hllc<L: Lane>(
        [left, right]: [&[L; 14]; 2],
        fan: &Fan<L>,
        velocity: L,
        share: L,
    ) -> [L; 14] {
        let (left_flux, right_flux) = (maxwell_flux(left), maxwell_flux(right));
        let (mut between, mut flux) = (*left, *left);
        for v in E..14 {
            let share = if Self::UNRELAXED.contains(&v) { L::splat(1.0) } else { share };
            between[v] = ((left[v] + right[v]) - (right_flux[v] - left_flux[v]) * share) * 0.5;
            let at_rest = ((left_flux[v] + right_flux[v]) - (right[v] - left[v]) * share) * 0.5;
            flux[v] = (-velocity).mul_add(between[v], at_rest);
        }

        let (e, b) = (vector(&between, E), vector(&between, B));
        let (stress, poynting) = (maxwell_stress(&e, &b), cross(&e, &b));
        let gas = fan.flux(velocity);
        flux[D] = gas[D];
        for i in 0..3 {
            flux[S + i] = gas[S + i] + (-velocity).mul_add(poynting[i], stress[i]);
        }
        flux[TAU] = gas[TAU] + (-velocity).mul_add(field_energy(&e, &b), poynting[0]);
        flux
    }
}

impl<L: Lane> Fan<L> {
    /// The gas's `F - V Q` on a face that moves at `velocity`.
    #[inline(always)]
    fn flux(&self, velocity: L) -> [L; 5] {
        let ([left, right], on_left) = (&self.sides, velocity.at_most(self.contact));
        let (vx, p) = (L::select(on_left, left.vx, right.vx), L::select(on_left, left.p, right.p));
        let wave = L::select(on_left, left.wave, right.wave);
        let undisturbed = (on_left & velocity.at_most(wave)) | (!on_left & wave.at_most(velocity));
        let new_vx = L::select(undisturbed, vx, self.contact);
        let new_p = L::select(undisturbed, p, self.pressure);

        // The jump conditions of that wave, times the flow through the face.
        let flow = L::select(undisturbed, L::splat(0.0), (new_vx - velocity) / (wave - new_vx));
        let carried = L::select(undisturbed, vx - velocity, flow * (wave - vx));
        let mut flux = left.q;
        for v in 0..5 {
            flux[v] = L::select(on_left, left.q[v], right.q[v]) * carried;
        }
        flux[S] += (new_p - p).mul_add(flow, new_p);
        flux[TAU] += (new_p * new_vx - p * vx).mul_add(flow, new_p * new_vx);
        flux
    }
}
