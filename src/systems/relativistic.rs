//! The relativistic ideal gas that RRMHD and radiation hydrodynamics share.
//!
//! ```text
//! D = rho W    S = z v    tau = z - p    z = omega W^2    omega = rho + p gamma / (gamma - 1)
//! ```

use crate::{Error, Lane, Mask, require, require_positive};

/// The iteration doubles its digits each time; extreme states take about eight rounds.
const MAX_ITERATIONS: usize = 24;
/// The relative error of the pressure that one step of Newton's method takes to round-off.
const NEAR: f64 = 1e-8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct IdealGas {
    gamma: f64,
    /// `(gamma - 1) / gamma`.
    gamma1: f64,
}

/// A fluid's primitive variables. The velocity is `S * inverse_z`.
#[derive(Clone, Copy)]
pub struct Fluid<L> {
    pub rho: L,
    pub p: L,
    pub z: L,
    pub inverse_z: L,
    pub lorentz: L,
    pub inverse_lorentz: L,
}

impl IdealGas {
    pub fn new(gamma: f64) -> Result<Self, Error> {
        let causal = gamma > 1.0 && gamma <= 2.0;
        require(
            "gamma",
            gamma,
            causal,
            "greater than 1 and, for sound slower than light, at most 2",
        )?;
        Ok(Self { gamma, gamma1: (gamma - 1.0) / gamma })
    }

    pub fn gamma(&self) -> f64 {
        self.gamma
    }

    pub fn gamma1(&self) -> f64 {
        self.gamma1
    }

    /// The fluid with this density, pressure and squared speed.
    pub fn fluid(&self, rho: f64, p: f64, speed_squared: f64) -> Result<Fluid<f64>, Error> {
        require_positive("the density rho", rho)?;
        require_positive("the pressure p", p)?;
        require(
            "the speed |v|",
            speed_squared.sqrt(),
            speed_squared < 1.0,
            "below the speed of light, 1",
        )?;
        let z = (rho + p / self.gamma1) / (1.0 - speed_squared);
        let inverse_lorentz = (1.0 - speed_squared).sqrt();
        Ok(Fluid { rho, p, z, inverse_z: 1.0 / z, lorentz: 1.0 / inverse_lorentz, inverse_lorentz })
    }

    /// Whether a fluid with positive density and pressure has these `D`, `|S|^2` and `tau`.
    #[inline(always)]
    pub fn admissible<L: Lane>(d: L, momentum_squared: L, tau: L) -> L::Mask {
        d.positive() & tau.positive() & (d * d).less(tau.mul_add(tau, -momentum_squared))
    }

    /// The primitive variables, or NaN for a state that is not admissible.
    ///
    /// With `R = sqrt(z^2 - S^2)` the pressure solves `g(p) = p z - gamma1 R (R - D) = 0`. That is a
    /// quadratic plus a multiple of the concave `R`. Each round replaces `R` by its tangent and
    /// solves the quadratic, which climbs from 0 to the root and never passes it. On vectors the last
    /// round is a step of Newton's method, which needs no further square root.
    #[inline(always)]
    pub fn recover<L: Lane>(&self, d: L, momentum_squared: L, tau: L) -> Fluid<L> {
        let (gamma1, mut active) = (self.gamma1, Self::admissible(d, momentum_squared, tau));
        // In units of tau, to keep the higher powers in range.
        let unit = tau.recip();
        let (mass, s2) = (d * unit * gamma1, momentum_squared * unit * unit);
        let rest = tau.mul_add(tau, -momentum_squared) * unit * unit;
        let mut p = L::select(active, L::splat(0.0), L::splat(f64::NAN));
        // Single states are written to files, where they keep their last digit from release to release.
        let near = if L::LANES == 1 { f64::EPSILON } else { NEAR };
        let mut is_rough = L::Mask::splat(false);
        for _ in 0..MAX_ITERATIONS {
            let r2 = p.mul_add(p + 2.0, rest);
            let r = r2.sqrt();
            let (g, slope_r) = self.mismatch(p, mass, [r, r2]);
            let root = slope_r.mul_add(slope_r, g * r2 * (4.0 * gamma1 - 4.0)).sqrt();
            let step = g * r * -2.0 / (slope_r + root);
            p = L::select(active, p + step, p);
            // The tangent's error bounds the next step, so that step need not be computed.
            let (next, scale) = (mass * s2 * step * step, root * r2 * p.abs());
            let is_near = !(scale * near).less(next);
            is_rough = is_rough | (active & is_near & (scale * f64::EPSILON).less(next));
            active = active & !is_near;
            if !active.any() {
                break;
            }
        }
        let r2 = p.mul_add(p + 2.0, rest);
        let mut r = r2.sqrt();
        if is_rough.any() {
            let (g, slope_r) = self.mismatch(p, mass, [r, r2]);
            let step = L::select(is_rough, -g / slope_r, L::zeroed());
            (p, r) = (step.mul_add(r, p), step.mul_add(p + 1.0, r));
        }
        let z = p + 1.0;
        let inverse = (z * r).recip();
        let (lorentz, inverse_lorentz) = (z * z * inverse, r * r * inverse);
        let inverse_z = r * inverse * unit;
        Fluid {
            rho: d * inverse_lorentz,
            p: p * tau,
            z: z * tau,
            inverse_z,
            lorentz,
            inverse_lorentz,
        }
    }

    /// `g(p)`, and its slope times `R`.
    #[inline(always)]
    fn mismatch<L: Lane>(&self, p: L, mass: L, [r, r2]: [L; 2]) -> (L, L) {
        let (gamma1, z) = (self.gamma1, p + 1.0);
        let slope = p.mul_add(L::splat(2.0 - 2.0 * gamma1), L::splat(1.0 - 2.0 * gamma1));
        (mass.mul_add(r, p.mul_add(z, r2 * -gamma1)), slope.mul_add(r, mass * z))
    }

    #[inline(always)]
    pub fn sound_speed<L: Lane>(&self, fluid: &Fluid<L>) -> L {
        (fluid.p * fluid.inverse_z * self.gamma).sqrt() * fluid.lorentz
    }

    #[inline(always)]
    pub fn sound_waves<L: Lane>(&self, fluid: &Fluid<L>, v: &[L; 3]) -> (L, L) {
        Self::waves(fluid, v, self.sound_speed(fluid))
    }

    /// The speeds along x of the two waves that run at `c` through a fluid with the velocity `v`.
    #[inline(always)]
    pub fn waves<L: Lane>(fluid: &Fluid<L>, v: &[L; 3], c: L) -> (L, L) {
        let rest = fluid.inverse_lorentz * fluid.inverse_lorentz;
        let (slack, across) = (-(c * c) + 1.0, v[1].mul_add(v[1], v[2] * v[2]));
        let spread = c * (rest * across.mul_add(slack, rest)).sqrt();
        let scale = (c * c).mul_add(rest, slack).recip();
        ((v[0] * slack - spread) * scale, (v[0] * slack + spread) * scale)
    }

    /// The coefficients in `dz = a dtau + b (v . dS)` at constant `D`.
    #[inline(always)]
    pub fn enthalpy_slopes<L: Lane>(&self, fluid: &Fluid<L>) -> (L, L) {
        let rest = fluid.inverse_lorentz * fluid.inverse_lorentz;
        let b = (fluid.rho * fluid.lorentz * fluid.lorentz * fluid.inverse_z - 2.0) * self.gamma1;
        let a = b.mul_add(-rest + 1.0, rest.mul_add(L::splat(-self.gamma1), L::splat(1.0))).recip();
        (a, a * b)
    }
}
