//! The stiffened gas, as far as a predictor needs it. One kernel for each degree then serves the Euler equations and
//! any single material of this form, under gravity and in any geometry.

use super::System;
use crate::simd::Lane;

/// `p = grueneisen (rho e - offset)`.
#[derive(Clone, Copy)]
pub struct StiffenedGas {
    /// `gamma - 1`.
    pub grueneisen: f64,
    /// The internal energy per volume at no pressure.
    pub offset: f64,
}

impl StiffenedGas {
    #[inline(always)]
    fn velocity_and_pressure<L: Lane>(&self, &[rho, momentum, energy]: &[L; 3]) -> (L, L) {
        let u = momentum * rho.recip();
        (u, (momentum * -0.5).mul_add(u, energy - self.offset) * self.grueneisen)
    }
}

impl System<3> for StiffenedGas {
    const RADIAL: bool = true;

    #[inline(always)]
    fn flux<L: Lane>(&self, q: &[L; 3]) -> [L; 3] {
        let (u, p) = self.velocity_and_pressure(q);
        [q[1], q[1].mul_add(u, p), u * (q[2] + p)]
    }

    #[inline(always)]
    fn pressure_flux<L: Lane>(&self, q: &[L; 3]) -> Option<[L; 3]> {
        Some([L::zeroed(), self.velocity_and_pressure(q).1, L::zeroed()])
    }

    /// `p + p_inf > 0`.
    #[inline(always)]
    fn admissible<L: Lane>(&self, &[rho, momentum, energy]: &[L; 3]) -> L::Mask {
        let p_inf = self.offset * self.grueneisen / (self.grueneisen + 1.0);
        rho.positive()
            & (momentum * -0.5).mul_add(momentum * rho.recip(), energy - p_inf).positive()
    }

    #[inline(always)]
    fn mesh_velocity<L: Lane>(&self, q: &[L; 3], _x: L, _t: f64) -> Option<L> {
        Some(self.velocity_and_pressure(q).0)
    }
}
