//! Relativistic radiation hydrodynamics.

use super::relativistic::{Fluid, IdealGas};
use crate::{
    Eigensystem, Error, Lane, Mask, Primitives, Relaxation, State, System, require_finite,
    require_non_negative, require_positive,
};

/// The speed of radiation waves in the fluid's frame, `1 / sqrt 3`.
const RADIATION_SPEED: f64 = 0.577_350_269_189_625_8;
/// Where sound and radiation waves have equal speeds, the eigenvectors do not exist. Closer than
/// this in the fluid's frame, the coupling between the two is faded out.
const RESONANCE: f64 = 0.05;

/// Special relativistic radiation hydrodynamics in the optically thick limit, with `c = 1`.
///
/// ```text
/// D_t + (D v)_x = 0       S_t + (Z + Rr)_x = 0       Sr_t + Rr_x = -G
///                         tau_t + S_x = 0            taur_t + Sr_x = -Gt
///
/// Sr = 4/3 Er W^2 v + W fr (1 + v^2)      G  = chi_t (Er - a T^4) v W + (chi_t + chi_s) fr
/// taur = 4/3 Er W^2 + 2 W fr v - Er / 3   Gt = chi_t (Er - a T^4) W + (chi_t + chi_s) v fr
/// ```
///
/// The state is `D, S, tau, Sr, taur`, where `S` and `tau` are the totals of gas and radiation.
/// That conserves them at any stiffness and leaves two stiff variables. The primitive variables are
/// `rho, p, v, Er, fr`; `T = p / rho`, and each `chi` is `rho` times an opacity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Radiation {
    gas: IdealGas,
    a_rad: f64,
    thermal: f64,
    scattering: f64,
}

/// A state's primitive variables.
#[derive(Clone, Copy)]
struct Medium<L> {
    fluid: Fluid<L>,
    v: L,
    energy: L,
    /// The flux in the fluid's frame, `fr / W`.
    flow: L,
}

/// The relativistic sums of `v` with `-speed` and `speed`.
#[inline(always)]
fn boost<L: Lane>(v: L, speed: L) -> (L, L) {
    (
        (v - speed) / (-v).mul_add(speed, L::splat(1.0)),
        (v + speed) / v.mul_add(speed, L::splat(1.0)),
    )
}

/// `1 / gap`, fading linearly to 0 within `width` of the pole.
#[inline(always)]
fn faded_inverse<L: Lane>(gap: L, width: L) -> L {
    gap / (gap * gap).max(width * width)
}

impl Radiation {
    /// A gas with the adiabatic index `gamma` in (1, 2], the radiation constant `a_rad`, and the
    /// thermal and scattering opacities per unit density.
    pub fn new(gamma: f64, a_rad: f64, thermal: f64, scattering: f64) -> Result<Self, Error> {
        Ok(Self {
            gas: IdealGas::new(gamma)?,
            a_rad: require_positive("a_rad", a_rad)?,
            thermal: require_non_negative("the thermal opacity", thermal)?,
            scattering: require_non_negative("the scattering opacity", scattering)?,
        })
    }

    #[inline(always)]
    fn medium<L: Lane>(&self, &[d, s, tau, sr, taur]: &[L; 5]) -> Medium<L> {
        let fluid = self.gas.recover(d, (s - sr) * (s - sr), tau - taur);
        let v = (s - sr) * fluid.inverse_z;
        // The boost to the fluid's frame, with the closure `Rr - taur = -2/3 Er`.
        let w2 = fluid.lorentz * fluid.lorentz;
        let both = v.mul_add(v, L::splat(1.0));
        let energy = w2 * both.mul_add(taur, v * sr * -2.0)
            / (w2 * v * v).mul_add(L::splat(2.0 / 3.0), L::splat(1.0));
        let flow = w2 * both.mul_add(sr, v * energy.mul_add(L::splat(2.0 / 3.0), taur * -2.0));
        Medium { fluid, v, energy, flow }
    }

    /// The wave speeds, widened until a first-order flux with them leaves the totals room for heat.
    /// That is needed only where the radiation's flux is too large for the closure.
    #[inline(always)]
    fn safe_speeds<L: Lane>(&self, q: &[L; 5]) -> (L, L) {
        let Medium { fluid, v, energy, flow } = self.medium(q);
        let (slow, fast) = boost(v, self.gas.sound_speed(&fluid).max(L::splat(RADIATION_SPEED)));
        let strained = (energy * RADIATION_SPEED).less(flow.abs());
        if !strained.any() {
            return (slow, fast);
        }
        let (flux, mut speeds) = (self.flux(q), [slow, fast]);
        for (speed, sign) in speeds.iter_mut().zip([-1.0, 1.0]) {
            for doublings in 0..8 {
                let mut part = [v; 3];
                for i in 0..3 {
                    part[i] = (*speed * q[i] - flux[i]) * sign;
                }
                let is_safe = !strained | IdealGas::admissible(part[0], part[1] * part[1], part[2]);
                *speed =
                    L::select(is_safe, *speed, *speed + sign * 0.125 * f64::from(1 << doublings));
            }
        }
        (speeds[0], speeds[1])
    }

    /// The waves of the gas alone, as right eigenvectors in `(D, S, tau)`.
    #[inline(always)]
    fn gas_waves<L: Lane>(&Medium { fluid, v, .. }: &Medium<L>, c: L) -> [[L; 3]; 3] {
        let d = fluid.rho * fluid.lorentz;
        let (slow, fast) = ((-v).mul_add(c, L::splat(1.0)), v.mul_add(c, L::splat(1.0)));
        [
            [d * slow, fluid.z * slow * (v - c), fluid.z * slow * slow],
            [d, d * fluid.lorentz * v, d * fluid.lorentz],
            [d * fast, fluid.z * fast * (v + c), fluid.z * fast * fast],
        ]
    }
}

/// The rows that are dual to three vectors.
#[inline(always)]
fn dual_basis<L: Lane>(vectors: &[[L; 3]; 3]) -> [[L; 3]; 3] {
    let mut dual = *vectors;
    for k in 0..3 {
        let (a, b) = (&vectors[(k + 1) % 3], &vectors[(k + 2) % 3]);
        let mut length = L::splat(0.0);
        for i in 0..3 {
            dual[k][i] = a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3];
            length = dual[k][i].mul_add(vectors[k][i], length);
        }
        let scale = length.recip();
        for i in 0..3 {
            dual[k][i] *= scale;
        }
    }
    dual
}

impl System<5> for Radiation {
    const NUMERICAL_WAVES: bool = false;
    const STIFF: &'static [usize] = &[3, 4];
    const UNDRIVEN: &'static [usize] = &[0, 1, 2];
    const DENSITIES: &'static [usize] = &[0];
    const CONVEX: bool = true;
    const READS_POSITION: bool = false;
    const DISSIPATIVE: bool = true;

    #[inline(always)]
    fn flux<L: Lane>(&self, q: &[L; 5]) -> [L; 5] {
        self.flux_and_mesh_velocity(q, L::splat(0.0), 0.0).0
    }

    #[inline(always)]
    fn flux_and_mesh_velocity<L: Lane>(&self, q: &[L; 5], _x: L, _t: f64) -> ([L; 5], Option<L>) {
        let (&[d, s, _, sr, taur], Medium { fluid, v, energy, .. }) = (q, self.medium(q));
        let stress = energy.mul_add(L::splat(-2.0 / 3.0), taur);
        ([d * v, (s - sr).mul_add(v, fluid.p) + stress, s, stress, sr], Some(v))
    }

    #[inline(always)]
    fn mesh_velocity<L: Lane>(&self, q: &[L; 5], _x: L, _t: f64) -> Option<L> {
        Some(self.medium(q).v)
    }

    #[inline(always)]
    fn wave_speeds<L: Lane>(&self, q: &[L; 5]) -> (L, L) {
        let Medium { fluid, v, .. } = self.medium(q);
        boost(v, self.gas.sound_speed(&fluid).max(L::splat(RADIATION_SPEED)))
    }

    #[inline(always)]
    fn riemann_speeds<L: Lane>(&self, left: &[L; 5], right: &[L; 5]) -> (L, L) {
        let (left, right) = (self.safe_speeds(left), self.safe_speeds(right));
        (left.0.min(right.0), left.1.max(right.1))
    }

    #[inline(always)]
    fn sizes<L: Lane>(&self, q: &[L; 5]) -> Option<[L; 5]> {
        let heat = (q[2] - q[0]).abs();
        Some([q[0], (q[2] * heat).sqrt(), heat, q[4].abs(), q[4].abs()])
    }

    #[inline(always)]
    fn admissible<L: Lane>(&self, q: &[L; 5]) -> L::Mask {
        let [d, s, tau, sr, taur] = *q;
        let gas = IdealGas::admissible(d, (s - sr) * (s - sr), tau - taur);
        // Such radiation has a positive energy in every frame, so no recovery is needed.
        let timelike = sr.abs().less(taur);
        if timelike.all() { gas } else { gas & (timelike | self.medium(q).energy.positive()) }
    }

    #[inline(always)]
    fn source<L: Lane>(&self, q: &[L; 5], _x: L, _t: f64) -> Option<[L; 5]> {
        let Medium { fluid, v, energy, flow } = self.medium(q);
        let squared_temperature = (fluid.p / fluid.rho) * (fluid.p / fluid.rho);
        let emission = (squared_temperature * self.a_rad).mul_add(squared_temperature, -energy);
        let (heating, drag) =
            (emission * q[0] * self.thermal, flow * q[0] * -(self.thermal + self.scattering));
        let zero = L::splat(0.0);
        Some([zero, zero, zero, heating.mul_add(v, drag), drag.mul_add(v, heating)])
    }

    #[inline(always)]
    fn explicit_source<L: Lane>(&self, _q: &[L; 5], _x: L, _t: f64) -> Option<[L; 5]> {
        Some([L::splat(0.0); 5])
    }

    #[inline(always)]
    fn stiff_scale<L: Lane>(&self, q: &[L; 5]) -> L {
        q[4].abs()
    }

    /// The flux decays within a mean free path. Sound remains, in the gas alone or with the
    /// radiation's pressure.
    #[inline(always)]
    fn relaxation<L: Lane>(&self, q: &[L; 5], _x: L, _t: f64) -> Option<Relaxation<L>> {
        let Medium { fluid, v, energy, .. } = self.medium(q);
        let enthalpy = fluid.z * fluid.inverse_lorentz * fluid.inverse_lorentz;
        let mixed =
            (fluid.p * self.gas.gamma() + energy * (4.0 / 9.0)) / (enthalpy + energy * (4.0 / 3.0));
        let speeds = boost(v, mixed.sqrt().max(self.gas.sound_speed(&fluid)));
        Some(Relaxation::new(fluid.rho * (self.thermal + self.scattering), speeds))
    }

    /// Where the gas is thin, the closure lets the flux exceed the energy, which then passes through
    /// 0. In the refuge the radiation moves with the gas, and holds half of all heat.
    fn refuge(&self, &[d, s, tau, ..]: &[f64; 5]) -> Option<[f64; 5]> {
        let share = 0.5 * (1.0 - d / (tau * tau - s * s).sqrt());
        Some([d, s, tau, share * s, share * tau])
    }

    /// A flux beyond the speed of light takes from the totals' room for heat. Half must stay.
    #[inline(always)]
    fn is_astray<L: Lane>(&self, &[d, s, tau, sr, taur]: &[L; 5]) -> L::Mask {
        let spacelike = taur.less(sr.abs());
        if !spacelike.any() {
            return spacelike;
        }
        let total = tau - d.mul_add(d, s * s).sqrt();
        let gas = (tau - taur) - d.mul_add(d, (s - sr) * (s - sr)).sqrt();
        spacelike & total.less(gas * 0.5)
    }

    /// The gas's flux does not depend on the radiation, so the Jacobian is block triangular: gas
    /// waves carry some radiation, and radiation waves leave the gas alone. The waves are listed
    /// as radiation, sound, entropy, sound, radiation.
    #[inline(always)]
    fn eigensystem<L: Lane>(&self, q: &[L; 5]) -> Option<Eigensystem<L, 5>> {
        let medium @ Medium { fluid, v, .. } = self.medium(q);
        let (c, zero, one) = (self.gas.sound_speed(&fluid), L::splat(0.0), L::splat(1.0));
        let ((back, forth), (slow, fast)) = (boost(v, L::splat(RADIATION_SPEED)), boost(v, c));
        let gas_right = Self::gas_waves(&medium, c);
        let gas_left = dual_basis(&gas_right);

        // `Rr = (back + forth) Sr - back forth taur`, and a sound wave changes v by c / W^2.
        let (d_back, d_forth) = (one - back * back, one - forth * forth);
        let forcing = c * ((d_back + d_forth) * q[3] - (d_back * forth + back * d_forth) * q[4]);
        let carried = [
            -forcing * faded_inverse(slow - back, d_back * RESONANCE) / (slow - forth),
            zero,
            forcing * faded_inverse(fast - forth, d_forth * RESONANCE) / (fast - back),
        ];

        let speeds = [back, slow, v, fast, forth];
        let (mut left, mut right) = ([[zero; 5]; 5], [[zero; 5]; 5]);
        let split = (forth - back).recip();
        for side in 0..2 {
            let (wave, other, sign) = (4 * side, speeds[4 - 4 * side], [-1.0, 1.0][side]);
            right[wave] = [zero, speeds[wave], one, speeds[wave], one];
            (left[wave][3], left[wave][4]) = (split * sign, other * split * -sign);
        }
        for k in 0..3 {
            let ([d, s, tau], [by_d, by_s, by_tau]) = (gas_right[k], gas_left[k]);
            let (sr, taur) = (carried[k] * speeds[k + 1], carried[k]);
            right[k + 1] = [d, s + sr, tau + taur, sr, taur];
            left[k + 1] = [by_d, by_s, by_tau, -by_s, -by_tau];
        }
        for side in 0..2 {
            let (wave, other, sign) = (4 * side, speeds[4 - 4 * side], [-1.0, 1.0][side]);
            for sound in 0..2 {
                let k = 2 * sound;
                let overlap = carried[k] * (speeds[k + 1] - other) * split * sign;
                for i in 0..5 {
                    left[wave][i] -= overlap * left[k + 1][i];
                }
            }
        }
        Some(Eigensystem::new(speeds, left, right))
    }

    fn reflect(&self, &[d, s, tau, sr, taur]: &[f64; 5], velocity: f64) -> Option<[f64; 5]> {
        (velocity == 0.0).then_some([d, -s, tau, -sr, taur])
    }

    /// The source only damps.
    fn default_cfl(&self) -> f64 {
        0.9
    }

    fn reads_time(&self) -> bool {
        false
    }

    fn signature(&self) -> String {
        let Self { gas, a_rad, thermal, scattering } = self;
        format!(
            "radiation gamma={:?} a_rad={a_rad:?} thermal={thermal:?} scattering={scattering:?}",
            gas.gamma()
        )
    }
}

impl Primitives<5> for Radiation {
    const NAMES: [&'static str; 5] = ["rho", "p", "v", "Er", "fr"];
    const REQUIRED: &'static [&'static str] = &["rho", "p", "v", "Er"];
    const INVARIANTS: &'static [(usize, &'static str)] =
        &[(0, "mass"), (1, "momentum"), (2, "energy")];

    fn conserved(&self, [rho, p, v, energy, fr]: [f64; 5]) -> Result<State<5>, Error> {
        let Fluid { z, lorentz: w, .. } = self.gas.fluid(rho, p, v * v)?;
        require_positive("the radiation energy Er", energy)?;
        require_finite("the radiation flux fr", fr)?;
        let enthalpy = 4.0 / 3.0 * energy * w * w;
        let (sr, taur) =
            (enthalpy * v + w * fr * (1.0 + v * v), enthalpy + 2.0 * w * fr * v - energy / 3.0);
        Ok([rho * w, z * v + sr, z - p + taur, sr, taur].into())
    }

    fn primitive(&self, state: &State<5>) -> Result<[f64; 5], Error> {
        let Medium { fluid, v, energy, flow } = self.medium(state.as_ref());
        let values = [fluid.rho, fluid.p, v, energy, flow * fluid.lorentz];
        let physical = energy > 0.0 && values.iter().all(|value| value.is_finite());
        if physical { Ok(values) } else { Err(Error::Unphysical) }
    }
}
