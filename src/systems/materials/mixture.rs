//! Two materials under one pressure.

use super::eos::with_slopes;
use super::{EquationOfState, Materials};
use crate::Lane;
use crate::systems::hllc::Side;

/// The share of the volume below which a material's own density is round-off.
const TRACE: f64 = 1e-13;

/// A state's primitive variables, and the slopes of its equation of state.
#[derive(Clone, Copy)]
pub struct Mixture<L> {
    pub rho: L,
    pub volume: L,
    pub u: L,
    pub p: L,
    /// The slopes of the internal energy per volume: by the pressure,
    pub capacity: L,
    /// by each material's mass,
    pub by_mass: [L; 2],
    /// and by each material's share of the volume.
    pub by_share: [L; 2],
    /// `rho c^2`.
    pub modulus: L,
}

impl<L: Lane> Mixture<L> {
    #[inline(always)]
    pub fn sound_speed(&self) -> L {
        (self.modulus * self.volume).sqrt()
    }

    #[inline(always)]
    pub fn side(&self) -> Side<L> {
        let steepening = self.capacity.recip().mul_add(L::splat(0.5), L::splat(1.0));
        Side { rho: self.rho, u: self.u, p: self.p, sound: self.sound_speed(), steepening }
    }
}

impl<A: EquationOfState, B: EquationOfState> Materials<A, B> {
    /// The compiler drops what a caller does not read.
    #[inline(always)]
    pub(super) fn mixture<L: Lane>(
        &self,
        &[rho, momentum, energy, mass, share]: &[L; 5],
    ) -> Mixture<L> {
        let (shares, masses) = ([share.complement(), share], [rho - mass, mass]);
        let mut densities = [rho; 2];
        if const { !B::IS_ABSENT } {
            for k in 0..2 {
                densities[k] = (masses[k].abs() + rho.abs() * TRACE) / (shares[k].abs() + TRACE);
            }
        }
        let mix = std::convert::identity(
            #[inline(always)]
            |first: L, second: L| {
                if const { B::IS_ABSENT } { first } else { shares[0] * first + shares[1] * second }
            },
        );
        let laws =
            [with_slopes(&self.first, densities[0]), with_slopes(&self.second, densities[1])];
        let [[[a0, b0], _], [[a1, b1], _]] = laws;
        let (volume, capacity) = (rho.recip(), mix(a0, a1));
        let (u, inverse) = (momentum * volume, capacity.recip());
        let p = ((momentum * -0.5).mul_add(u, energy) - mix(b0, b1)) * inverse;
        let (mut by_mass, mut by_share) = (masses, masses);
        for k in 0..2 {
            let [[a, b], [a_slope, b_slope]] = laws[k];
            by_mass[k] = a_slope.mul_add(p, b_slope);
            by_share[k] = (-densities[k]).mul_add(by_mass[k], a.mul_add(p, b));
        }
        let modulus = (mix(by_share[0], by_share[1]) + p) * inverse;
        Mixture { rho, volume, u, p, capacity, by_mass, by_share, modulus }
    }

    /// The state with this density, velocity and pressure, and the second material's mass and share.
    pub(super) fn state(&self, [rho, u, p]: [f64; 3], mass: f64, share: f64) -> [f64; 5] {
        let cold = self.mixture(&[rho, 0.0, 0.0, mass, share]);
        [rho, rho * u, (p - cold.p) * cold.capacity + 0.5 * rho * u * u, mass, share]
    }
}
