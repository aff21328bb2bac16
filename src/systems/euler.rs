//! Compressible gas dynamics.

use super::hllc::{Fan, Side};
use crate::simd::with_widest_instructions;
use crate::system::{Base, Compilation, Internals};
use crate::{
    Eigensystem, Error, Lane, Mask, Primitives, State, Surface, System, require, require_finite,
    require_positive,
};

/// Impedances whose squares are this close need no weighting.
const ALIKE: f64 = 1e-3;

/// The Euler equations of an ideal gas.
///
/// ```text
/// Q = (rho, rho u, E)    F = (rho u, rho u^2 + p, u (E + p))    p = (gamma - 1) (E - rho u^2 / 2)
/// ```
///
/// The primitive variables are `rho, u, p`. A moving mesh follows `u`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Euler {
    gamma: f64,
    /// `gamma - 1`, which the kernels would otherwise compute at every node.
    grueneisen: f64,
}

/// A state's primitive variables, and its specific volume.
#[derive(Clone, Copy)]
struct Gas<L> {
    rho: L,
    volume: L,
    u: L,
    p: L,
}

impl Euler {
    /// A gas with the adiabatic index `gamma`, which must exceed 1.
    pub fn new(gamma: f64) -> Result<Self, Error> {
        require("gamma", gamma, gamma > 1.0, "greater than 1")?;
        Ok(Self { gamma, grueneisen: gamma - 1.0 })
    }

    /// The adiabatic index.
    pub fn gamma(&self) -> f64 {
        self.gamma
    }

    #[inline(always)]
    fn gas<L: Lane>(&self, &[rho, momentum, energy]: &[L; 3]) -> Gas<L> {
        let volume = rho.recip();
        let u = momentum * volume;
        Gas { rho, volume, u, p: (momentum * -0.5).mul_add(u, energy) * self.grueneisen }
    }

    #[inline]
    fn state(&self, [rho, u, p]: [f64; 3]) -> [f64; 3] {
        [rho, rho * u, p / self.grueneisen + 0.5 * rho * u * u]
    }

    #[inline(always)]
    fn sound_speed<L: Lane>(&self, gas: Gas<L>) -> L {
        (gas.p * self.gamma * gas.volume).sqrt()
    }

    #[inline(always)]
    fn side<L: Lane>(&self, q: &[L; 3]) -> Side<L> {
        let gas @ Gas { rho, u, p, .. } = self.gas(q);
        Side {
            rho,
            u,
            p,
            sound: self.sound_speed(gas),
            steepening: L::splat(0.5 * (self.gamma + 1.0)),
        }
    }
}

impl System<3> for Euler {
    const NUMERICAL_WAVES: bool = false;
    const DENSITIES: &'static [usize] = &[0];
    const CONVEX: bool = true;
    const READS_POSITION: bool = false;
    const RADIAL: bool = true;
    const COMPILATION: Compilation = Compilation { has_base: true, ..Compilation::PLAIN };

    #[inline(always)]
    fn flux<L: Lane>(&self, q: &[L; 3]) -> [L; 3] {
        let Gas { u, p, .. } = self.gas(q);
        [q[1], q[1].mul_add(u, p), u * (q[2] + p)]
    }

    #[inline(always)]
    fn pressure_flux<L: Lane>(&self, q: &[L; 3]) -> Option<[L; 3]> {
        Some([L::splat(0.0), self.gas(q).p, L::splat(0.0)])
    }

    #[inline(always)]
    fn wave_speeds<L: Lane>(&self, q: &[L; 3]) -> (L, L) {
        let gas = self.gas(q);
        let c = self.sound_speed(gas);
        (gas.u - c, gas.u + c)
    }

    /// A shock that changes a gas's velocity by `du` runs into it at no more than
    /// `c + (gamma + 1) du / 2`. The acoustic solution gives each side's `du`.
    #[inline(always)]
    fn riemann_speeds<L: Lane>(&self, left: &[L; 3], right: &[L; 3]) -> (L, L) {
        let (left, right, zero) = (self.gas(left), self.gas(right), L::splat(0.0));
        let (left_sound, right_sound) = (self.sound_speed(left), self.sound_speed(right));
        let (a, b) = (left.rho * left_sound, right.rho * right_sound);
        let (closing, push) = (left.u - right.u, left.p - right.p);
        let steepening = L::splat(0.5 * (self.gamma + 1.0)) / (a + b);
        let into_left = steepening.mul_add(b.mul_add(closing, -push).max(zero), left_sound);
        let into_right = steepening.mul_add(a.mul_add(closing, push).max(zero), right_sound);
        (
            (left.u - into_left).min(right.u - right_sound),
            (right.u + into_right).max(left.u + left_sound),
        )
    }

    #[inline(always)]
    fn sizes<L: Lane>(&self, q: &[L; 3]) -> Option<[L; 3]> {
        Some([q[0], (q[0] * q[2]).sqrt(), q[2]])
    }

    #[inline(always)]
    fn admissible<L: Lane>(&self, q: &[L; 3]) -> L::Mask {
        q[0].positive() & self.gas(q).p.positive()
    }

    /// In very cold flow the kinetic energy's error exceeds the heat. Only the energy is raised, so
    /// the density and the velocity keep their order.
    fn mend(&self, q: &[f64; 3], average: &[f64; 3]) -> Option<[f64; 3]> {
        let (gas, mean) = (self.gas(q), self.gas(average));
        let is_smooth = (gas.rho - mean.rho).abs() < 0.25 * mean.rho;
        let is_slight = -gas.p < mean.p.max(1e-2 * self.grueneisen * average[2].max(q[2]));
        let heat = (1e-3 * mean.p / self.grueneisen).max(16.0 * f64::EPSILON * q[2]);
        (is_smooth && is_slight).then_some([q[0], q[1], 0.5 * q[1] * gas.u + heat])
    }

    #[inline(always)]
    fn mesh_velocity<L: Lane>(&self, q: &[L; 3], _x: L, _t: f64) -> Option<L> {
        Some(self.gas(q).u)
    }

    /// The mean that is weighted by the impedances `rho c`, so a dense gas leads its face.
    #[inline(always)]
    fn face_velocity<L: Lane>(&self, left: &[L; 3], right: &[L; 3], mean: L) -> L {
        let (left, right) = (self.gas(left), self.gas(right));
        let (a, b) = (left.rho * left.p, right.rho * right.p);
        let alike = (a - b).abs().less((a + b) * ALIKE);
        if alike.all() {
            return mean;
        }
        let (a, b) = (left.rho * self.sound_speed(left), right.rho * self.sound_speed(right));
        L::select(alike, mean, (a * left.u + b * right.u) / (a + b))
    }

    #[inline(always)]
    fn eigensystem<L: Lane>(&self, q: &[L; 3]) -> Option<Eigensystem<L, 3>> {
        let gas @ Gas { u, .. } = self.gas(q);
        let c = self.sound_speed(gas);
        let (one, kinetic, enthalpy) = (L::splat(1.0), u * u * 0.5, (q[2] + gas.p) * gas.volume);
        let right = [
            [one, u - c, (-u).mul_add(c, enthalpy)],
            [one, u, kinetic],
            [one, u + c, u.mul_add(c, enthalpy)],
        ];
        // With a = 1 / 2c and b = (gamma - 1) / 2c^2.
        let half_inverse = q[0] / (gas.p * (2.0 * self.gamma));
        let (a, b) = (half_inverse * c, half_inverse * self.grueneisen);
        let (bu, bk) = (b * u, b * kinetic);
        let left = [
            [u.mul_add(a, bk), -a - bu, b],
            [bk.mul_add(L::splat(-2.0), one), bu * 2.0, b * -2.0],
            [(-u).mul_add(a, bk), a - bu, b],
        ];
        Some(Eigensystem::new([u - c, u, u + c], left, right))
    }

    #[inline(always)]
    fn hllc_flux<L: Lane>(&self, left: &[L; 3], right: &[L; 3], velocity: L) -> Option<[L; 3]> {
        Some(Fan::between(self.side(left), self.side(right)).flux([left, right], velocity))
    }

    #[inline]
    fn reflect(&self, q: &[f64; 3], velocity: f64) -> Option<[f64; 3]> {
        Some(super::hllc::reflect(q, velocity))
    }

    /// The exact shock or rarefaction that takes the gas to `pressure`.
    fn free_surface(&self, q: &[f64; 3], pressure: f64, outward: f64) -> Option<Surface<3>> {
        let (gas @ Gas { rho, u, p, .. }, gamma) = (self.gas(q), self.gamma);
        let (gain, image_p) = if pressure > p {
            let mass_flux = (0.5 * rho * ((gamma + 1.0) * pressure + self.grueneisen * p)).sqrt();
            ((p - pressure) / mass_flux, 2.0 * pressure - p)
        } else {
            let cooling = ((pressure / p).ln() * self.grueneisen / (2.0 * gamma)).exp_m1();
            let escape = 2.0 * self.sound_speed(gas) / self.grueneisen;
            (-escape * cooling, (pressure * pressure / p).max(0.01 * p))
        };
        let (velocity, image_rho) = (u + outward * gain, rho * (image_p / p).powf(1.0 / gamma));
        // Far from 0 the kinetic energy's rounding could swallow the image's pressure.
        let image = [image_rho, image_rho * u, image_p / self.grueneisen + 0.5 * image_rho * u * u];
        let image = if self.admissible(&image) { image } else { *q };
        Some(Surface::new([0.0, pressure, pressure * velocity], velocity, image))
    }

    #[inline(always)]
    fn internals(&self) -> &impl Internals<3> {
        self
    }

    fn reads_time(&self) -> bool {
        false
    }

    fn signature(&self) -> String {
        format!("euler gamma={:?}", self.gamma)
    }
}

impl Internals<3> for Euler {
    #[inline(always)]
    fn base(&self) -> Option<Base<'_, impl System<3>>> {
        Some(Base { fluid: *self, gas: Some([self.grueneisen, 0.0]), potential: None })
    }
}

impl Primitives<3> for Euler {
    const NAMES: [&'static str; 3] = ["rho", "u", "p"];
    const INVARIANTS: &'static [(usize, &'static str)] =
        &[(0, "mass"), (1, "momentum"), (2, "energy")];

    fn conserved(&self, [rho, u, p]: [f64; 3]) -> Result<State<3>, Error> {
        require_positive("the density rho", rho)?;
        require_finite("the velocity u", u)?;
        require_positive("the pressure p", p)?;
        Ok(self.state([rho, u, p]).into())
    }

    fn convert_rows(&self, to_conserved: bool, rows: &mut [f64]) -> bool {
        let count = rows.len() / 3;
        let Ok([first, second, third]) =
            rows.get_disjoint_mut([0..count, count..2 * count, 2 * count..3 * count])
        else {
            return false;
        };
        with_widest_instructions(
            #[inline(always)]
            || {
                for ((a, b), c) in first.iter_mut().zip(second).zip(third) {
                    let (q, Gas { u, p, .. }) = ([*a, *b, *c], self.gas(&[*a, *b, *c]));
                    let (image, p) =
                        if to_conserved { (self.state(q), q[2]) } else { ([q[0], u, p], p) };
                    // Unlike `is_finite`, this runs on vectors.
                    let is_finite = (image[0] + image[2]) * 0.0 == 0.0;
                    let factor = if (q[0] > 0.0) & (p > 0.0) & is_finite { 1.0 } else { f64::NAN };
                    [*a, *b, *c] = image.map(|value| value * factor);
                }
            },
        );
        true
    }

    fn primitive(&self, state: &State<3>) -> Result<[f64; 3], Error> {
        let Gas { rho, u, p, .. } = self.gas(state.as_ref());
        if rho > 0.0 && p > 0.0 && (rho + p).is_finite() {
            Ok([rho, u, p])
        } else {
            Err(Error::Unphysical)
        }
    }
}
