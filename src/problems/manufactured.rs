//! The paper's convergence test for the Euler equations.

use crate::Lane;
use crate::systems::{Euler, Forced, Forcing};
use std::f64::consts::TAU;

/// The source that makes `u = sin(2 pi x) cos(2 pi t)`, `rho = 1 + u / 2`, `p = 1` a solution.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Manufactured {
    /// `E + p` of the gas at rest.
    enthalpy: f64,
}

impl Manufactured {
    /// The Euler equations of `gas` with this source.
    pub fn system(gas: Euler) -> Forced<Euler, Self> {
        Forced::new(gas, Self::of(gas))
    }

    pub(crate) fn of(gas: Euler) -> Self {
        Self { enthalpy: gas.gamma() / (gas.gamma() - 1.0) }
    }

    /// The exact `rho, u, p`.
    pub fn exact(x: f64, t: f64) -> [f64; 3] {
        let u = (TAU * x).sin() * (TAU * t).cos();
        [1.0 + 0.5 * u, u, 1.0]
    }
}

impl Forcing<3> for Manufactured {
    /// State and flux are polynomials in `u`, so `S = Q'(u) u_t + F'(u) u_x`.
    #[inline(always)]
    fn source<L: Lane>(&self, _q: &[L; 3], x: L, t: f64) -> Option<[L; 3]> {
        let (sine, cosine, (sin_t, cos_t)) =
            ((x * TAU).sin(), (x * TAU).cos(), (TAU * t).sin_cos());
        let (u, u_t, u_x) = (sine * cos_t, sine * (-TAU * sin_t), cosine * (TAU * cos_t));
        let (momentum_slope, kinetic_slope) = (u + 1.0, u * (u * 0.75 + 1.0));
        Some([
            u_t * 0.5 + u_x * momentum_slope,
            u_t * momentum_slope + u_x * kinetic_slope * 2.0,
            u_t * kinetic_slope + u_x * (u * u * (u + 1.5) + self.enthalpy),
        ])
    }

    fn signature(&self) -> String {
        "manufactured".into()
    }
}
