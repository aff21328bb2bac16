//! Viscosity and conduction in a fluid.

use super::Forcing;
use crate::simd::Dual;
use crate::{Error, Geometry, Lane, Roles, System, require_non_negative};

/// A constant viscosity and conductivity, for [`Forced`](super::Forced). Implement [`Forcing::transport`] for others.
///
/// ```text
/// G = (0, tau, tau u + conductivity (p / rho)_x)    tau = viscosity (2 u_x - 2/3 div u)
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transport([f64; 2]);

impl Transport {
    /// Neither may be negative.
    pub fn new(viscosity: f64, conductivity: f64) -> Result<Self, Error> {
        Ok(Self([
            require_non_negative("viscosity", viscosity)?,
            require_non_negative("conductivity", conductivity)?,
        ]))
    }
}

impl<const N: usize> Forcing<N> for Transport {
    const DIFFUSIVE: bool = true;

    #[inline(always)]
    fn transport<L: Lane>(&self, _rho: L, _p: L, _x: L, _t: f64) -> Option<[L; 2]> {
        Some([L::splat(self.0[0]), L::splat(self.0[1])])
    }

    fn reads_time(&self) -> bool {
        false
    }

    fn signature(&self) -> String {
        format!("transport={:?}", self.0)
    }
}

/// A fluid's pressure, or NaN if the system names none.
#[inline(always)]
pub(super) fn pressure<S: System<N>, L: Lane, const N: usize>(system: &S, q: &[L; N]) -> L {
    match system.pressure_flux(q) {
        Some(flux) if N > 2 => flux[S::ROLES.momentum.min(N - 1)],
        _ => L::splat(f64::NAN),
    }
}

/// `G`, and the stress along the shells.
#[inline(always)]
pub(super) fn viscous_fluxes<S: System<N>, L: Lane, const N: usize>(
    system: &S,
    [q, slope]: [&[L; N]; 2],
    [viscosity, conductivity]: [L; 2],
    (geometry, x): (Geometry, L),
) -> [[L; N]; 2] {
    let (mut dual, Roles { mass, momentum, energy }) = ([Dual::splat(0.0); N], S::ROLES);
    let (mass, momentum, energy) = (mass.min(N - 1), momentum.min(N - 1), energy.min(N - 1));
    for v in 0..N {
        dual[v] = Dual { value: q[v], slope: slope[v] };
    }
    let volume = dual[mass].recip();
    let (u, temperature) = (dual[momentum] * volume, pressure(system, &dual) * volume);
    let (mut spreading, mut found) = (L::zeroed(), [[L::zeroed(); N]; 2]);
    if geometry.is_radial() {
        spreading = L::select(x.abs().positive(), u.value / x, u.slope);
    }
    let mean = (u.slope + spreading * geometry.power()) * (1.0 / 3.0);
    let stress = viscosity * (u.slope - mean) * 2.0;
    (found[0][momentum], found[0][energy]) =
        (stress, stress * u.value + conductivity * temperature.slope);
    found[1][momentum] = viscosity * (spreading - mean) * 2.0;
    found
}
