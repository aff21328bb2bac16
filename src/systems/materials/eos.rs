//! Equations of state.

use crate::simd::{Dual, vectorized};
use crate::{Error, Lane, require, require_finite, require_non_negative, require_positive};

/// An equation of state of Mie-Grueneisen form: at each density, energy is linear in pressure.
/// Write it like a [`System`](crate::System): generic, and always inlined.
pub trait EquationOfState: Sync {
    #[doc(hidden)]
    const IS_ABSENT: bool = false;

    /// `[a, b]`, where the internal energy per volume is `a p + b` at the density `rho`. The speed
    /// of sound follows automatically. In a cell that holds a mere trace of the material, `rho` is
    /// near the other's density, and the result must still be finite.
    fn energy<L: Lane>(&self, rho: L) -> [L; 2];

    /// The material's name and parameters, which a checkpoint must match.
    fn signature(&self) -> String {
        String::new()
    }

    /// `gamma - 1` and `b`, if neither `a` nor `b` depends on the density.
    #[doc(hidden)]
    fn as_stiffened_gas(&self) -> Option<[f64; 2]> {
        None
    }
}

/// The second material where there is one alone.
#[derive(Clone, Copy)]
pub struct Absent;

impl EquationOfState for Absent {
    const IS_ABSENT: bool = true;

    #[inline(always)]
    fn energy<L: Lane>(&self, _: L) -> [L; 2] {
        [L::zeroed(); 2]
    }
}

pub struct Borrowed<'a, A>(pub &'a A);

impl<A: EquationOfState> EquationOfState for Borrowed<'_, A> {
    #[inline(always)]
    fn energy<L: Lane>(&self, rho: L) -> [L; 2] {
        self.0.energy(rho)
    }
}

/// `[a, b]` of an equation of state, and their slopes by the density.
#[inline(always)]
pub fn with_slopes<L: Lane>(eos: &impl EquationOfState, rho: L) -> [[L; 2]; 2] {
    let [a, b] = eos.energy(Dual { value: rho, slope: L::splat(1.0) });
    [[a.value, b.value], [a.slope, b.slope]]
}

/// An ideal gas, a stiffened gas, or the detonation products of Jones, Wilkins and Lee.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Material {
    /// `1 / (gamma - 1)`.
    capacity: f64,
    law: Law,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Law {
    /// The energy at no pressure.
    Stiffened(f64),
    /// The amplitude and `R rho0` of each term.
    Jwl([[f64; 2]; 2]),
}

impl Material {
    /// `p = (gamma - 1) rho e`.
    pub fn ideal(gamma: f64) -> Result<Self, Error> {
        Self::stiffened(gamma, 0.0)
    }

    /// `p = (gamma - 1) rho e - gamma p_inf`.
    pub fn stiffened(gamma: f64, p_inf: f64) -> Result<Self, Error> {
        let capacity = (require("gamma", gamma, gamma > 1.0, "greater than 1")? - 1.0).recip();
        let offset = gamma * require_non_negative("p_inf", p_inf)? * capacity;
        Ok(Self { capacity, law: Law::Stiffened(offset) })
    }

    /// With `w = gamma - 1`, `v = rho0 / rho`, the `amplitudes` `[A, B]` and the `rates` `[R1, R2]`:
    ///
    /// ```text
    /// p = w rho e + A (1 - w / (R1 v)) exp(-R1 v) + B (1 - w / (R2 v)) exp(-R2 v)
    /// ```
    pub fn jwl(
        gamma: f64,
        rho0: f64,
        amplitudes: [f64; 2],
        rates: [f64; 2],
    ) -> Result<Self, Error> {
        let rho0 = require_positive("rho0", rho0)?;
        let terms = [
            [require_finite("A", amplitudes[0])?, require_positive("R1", rates[0])? * rho0],
            [require_finite("B", amplitudes[1])?, require_positive("R2", rates[1])? * rho0],
        ];
        Ok(Self { law: Law::Jwl(terms), ..Self::ideal(gamma)? })
    }
}

/// Inlined, its exponentials would swell each kernel of every material.
#[inline(never)]
fn jwl_offset<L: Lane>(terms: &[[f64; 2]; 2], capacity: f64, rho: L) -> L {
    vectorized! {
        let (volume, mut sum) = (rho.abs().recip(), L::splat(0.0));
        for &[amplitude, scale] in terms {
            sum += (rho * scale.recip() - capacity) * (volume * -scale).exp() * amplitude;
        }
        sum
    }
}

impl EquationOfState for Material {
    #[inline(always)]
    fn energy<L: Lane>(&self, rho: L) -> [L; 2] {
        let offset = match &self.law {
            Law::Stiffened(offset) => L::splat(*offset),
            Law::Jwl(terms) => jwl_offset(terms, self.capacity, rho),
        };
        [L::splat(self.capacity), offset]
    }

    fn signature(&self) -> String {
        match self.law {
            Law::Stiffened(offset) => format!("stiffened({:?},{offset:?})", self.capacity),
            Law::Jwl(terms) => format!("jwl({:?},{terms:?})", self.capacity),
        }
    }

    fn as_stiffened_gas(&self) -> Option<[f64; 2]> {
        let Law::Stiffened(offset) = self.law else { return None };
        Some([self.capacity.recip(), offset])
    }
}
