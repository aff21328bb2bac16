//! Resistive relativistic magnetohydrodynamics.

mod hllc;
mod waves;

use super::relativistic::{Fluid, IdealGas};
use crate::system::{Compilation, Internals};
use crate::{
    Eigensystem, Error, Lane, Primitives, Relaxation, SourceFlux, State, System, require_finite,
    require_non_negative,
};

// Where each variable starts in the state.
const D: usize = 0;
const S: usize = 1;
const TAU: usize = 4;
const E: usize = 5;
const B: usize = 8;
const PSI: usize = 11;
const PHI: usize = 12;
const CHARGE: usize = 13;

/// Resistive relativistic MHD with divergence cleaning, in units with `c = 1`.
///
/// ```text
/// D_t + (D vx)_x = 0        E_t - curl B + grad psi = -J      psi_t + Ex_x = q - kappa psi
/// S_t + (Z ex)_x = 0        B_t + curl E + grad phi = 0       phi_t + Bx_x = -kappa phi
/// tau_t + Sx_x = 0          q_t + Jx_x = 0
///
/// D = rho W     S = omega W^2 v + E x B     tau = omega W^2 - p + (E^2 + B^2) / 2
/// Z = omega W^2 v v - E E - B B + p + (E^2 + B^2) / 2
/// J = q v + sigma W (E + v x B - (E . v) v)
/// ```
///
/// The state is `D, S, tau, E, B, psi, phi, q`, and the primitive variables are
/// `rho, p, v, E, B, psi, phi, q`. A wall is a perfect conductor without slip.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rrmhd {
    gas: IdealGas,
    sigma: f64,
    kappa: f64,
    mesh_axis: Axis,
}

/// A direction in space. The mesh lies along x.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the names say it all")]
pub enum Axis {
    X,
    Y,
    Z,
}

/// A state's fields and recovered fluid.
struct Plasma<L> {
    fluid: Fluid<L>,
    v: [L; 3],
    e: [L; 3],
    b: [L; 3],
}

#[inline(always)]
fn vector<L: Lane>(q: &[L; 14], start: usize) -> [L; 3] {
    [q[start], q[start + 1], q[start + 2]]
}

#[inline(always)]
fn dot<L: Lane>(a: &[L; 3], b: &[L; 3]) -> L {
    a[0].mul_add(b[0], a[1].mul_add(b[1], a[2] * b[2]))
}

#[inline(always)]
fn cross<L: Lane>(a: &[L; 3], b: &[L; 3]) -> [L; 3] {
    [
        a[1].mul_add(b[2], -(a[2] * b[1])),
        a[2].mul_add(b[0], -(a[0] * b[2])),
        a[0].mul_add(b[1], -(a[1] * b[0])),
    ]
}

#[inline(always)]
fn field_energy<L: Lane>(e: &[L; 3], b: &[L; 3]) -> L {
    (dot(e, e) + dot(b, b)) * 0.5
}

/// The field's flux of momentum along x.
#[inline(always)]
fn maxwell_stress<L: Lane>(e: &[L; 3], b: &[L; 3]) -> [L; 3] {
    let mut stress = *e;
    for i in 0..3 {
        stress[i] = -e[0].mul_add(e[i], b[0] * b[i]);
    }
    stress[0] += field_energy(e, b);
    stress
}

/// The fluxes of the fields, with 0 for the other variables.
#[inline(always)]
fn maxwell_flux<L: Lane>(q: &[L; 14]) -> [L; 14] {
    let mut flux = [L::splat(0.0); 14];
    (flux[E], flux[E + 1], flux[E + 2]) = (q[PSI], q[B + 2], -q[B + 1]);
    (flux[B], flux[B + 1], flux[B + 2]) = (q[PHI], -q[E + 2], q[E + 1]);
    (flux[PSI], flux[PHI]) = (q[E], q[B]);
    flux
}

/// The fluid's own momentum and energy.
#[inline(always)]
fn without_field<L: Lane>(q: &[L; 14]) -> ([L; 3], L) {
    let (e, b) = (vector(q, E), vector(q, B));
    let poynting = cross(&e, &b);
    (
        [q[S] - poynting[0], q[S + 1] - poynting[1], q[S + 2] - poynting[2]],
        q[TAU] - field_energy(&e, &b),
    )
}

impl<L: Lane> Plasma<L> {
    /// `E + v x B - (E . v) v`, which vanishes in ideal MHD.
    #[inline(always)]
    fn comoving_field(&self) -> [L; 3] {
        let (mut field, along) = (cross(&self.v, &self.b), dot(&self.e, &self.v));
        for i in 0..3 {
            field[i] = (-along).mul_add(self.v[i], field[i] + self.e[i]);
        }
        field
    }
}

impl Rrmhd {
    /// A gas with the adiabatic index `gamma` in (1, 2], the conductivity `sigma` and the cleaning
    /// fields' damping rate `kappa`.
    pub fn new(gamma: f64, sigma: f64, kappa: f64) -> Result<Self, Error> {
        Ok(Self {
            gas: IdealGas::new(gamma)?,
            sigma: require_non_negative("the conductivity sigma", sigma)?,
            kappa: require_non_negative("the damping rate kappa", kappa)?,
            mesh_axis: Axis::X,
        })
    }

    /// Lets a moving mesh follow another component of the velocity than `vx`, as the paper does to
    /// distort the mesh in its Alfven wave test.
    #[must_use]
    pub fn mesh_follows(self, mesh_axis: Axis) -> Self {
        Self { mesh_axis, ..self }
    }

    /// The adiabatic index.
    pub fn gamma(&self) -> f64 {
        self.gas.gamma()
    }

    /// The electric field of ideal MHD, `-v x B`.
    pub fn ideal_field(velocity: [f64; 3], magnetic: [f64; 3]) -> [f64; 3] {
        cross(&magnetic, &velocity)
    }

    /// Sets each cell's charge to `dEx/dx`, as Gauss's law asks. `field(k)` is `Ex` on edge `k`; at
    /// a jump, take the mean of its two sides. Without that charge, a jump of `Ex` is unphysical.
    pub fn set_charges(states: &mut [State<14>], widths: &[f64], field: impl Fn(usize) -> f64) {
        let mut left = field(0);
        for (cell, (state, width)) in states.iter_mut().zip(widths).enumerate() {
            let right = field(cell + 1);
            (state[CHARGE], left) = ((right - left) / width, right);
        }
    }

    #[inline(always)]
    fn plasma<L: Lane>(&self, q: &[L; 14]) -> Plasma<L> {
        let (s, tau) = without_field(q);
        let fluid = self.gas.recover(q[D], dot(&s, &s), tau);
        let v = [s[0] * fluid.inverse_z, s[1] * fluid.inverse_z, s[2] * fluid.inverse_z];
        Plasma { fluid, v, e: vector(q, E), b: vector(q, B) }
    }

    #[inline(always)]
    fn source_of<L: Lane>(&self, q: &[L; 14], plasma: &Plasma<L>) -> [L; 14] {
        let (field, conductance) = (plasma.comoving_field(), plasma.fluid.lorentz * self.sigma);
        let mut source = self.cleaning(q);
        for i in 0..3 {
            source[E + i] = -conductance.mul_add(field[i], q[CHARGE] * plasma.v[i]);
        }
        source
    }

    #[inline(always)]
    fn cleaning<L: Lane>(&self, q: &[L; 14]) -> [L; 14] {
        let mut source = [L::splat(0.0); 14];
        source[PSI] = q[PSI].mul_add(L::splat(-self.kappa), q[CHARGE]);
        source[PHI] = q[PHI] * -self.kappa;
        source
    }

    #[inline(always)]
    fn follow<L: Lane>(&self, v: [L; 3]) -> L {
        match self.mesh_axis {
            Axis::X => v[0],
            Axis::Y => v[1],
            Axis::Z => v[2],
        }
    }
}

impl System<14> for Rrmhd {
    const NUMERICAL_WAVES: bool = false;
    const STIFF: &'static [usize] = &[E, E + 1, E + 2];
    const UNDRIVEN: &'static [usize] = &[D, S, S + 1, S + 2, TAU, B, B + 1, B + 2, CHARGE];
    const SOURCE_FLUXES: &'static [SourceFlux] = &[SourceFlux::new(CHARGE, E, -1.0)];
    /// Errors of divergence travel at the speed of light at any conductivity.
    const UNRELAXED: &'static [usize] = &[E, B, PSI, PHI, CHARGE];
    const DENSITIES: &'static [usize] = &[D];
    const CONVEX: bool = true;
    const READS_POSITION: bool = false;
    const DISSIPATIVE: bool = true;
    const COMPILATION: Compilation = Compilation { first_optional: E, ..Compilation::PLAIN };

    #[inline(always)]
    fn flux<L: Lane>(&self, q: &[L; 14]) -> [L; 14] {
        self.flux_and_mesh_velocity(q, L::splat(0.0), 0.0).0
    }

    #[inline(always)]
    fn flux_and_mesh_velocity<L: Lane>(&self, q: &[L; 14], _x: L, _t: f64) -> ([L; 14], Option<L>) {
        let Plasma { fluid, v, e, b } = self.plasma(q);
        let (mut flux, stress) = (maxwell_flux(q), maxwell_stress(&e, &b));
        flux[D] = q[D] * v[0];
        for i in 0..3 {
            flux[S + i] = (fluid.z * v[0]).mul_add(v[i], stress[i]);
        }
        (flux[S], flux[TAU]) = (flux[S] + fluid.p, q[S]);
        (flux, Some(self.follow(v)))
    }

    #[inline(always)]
    fn mesh_velocity<L: Lane>(&self, q: &[L; 14], _x: L, _t: f64) -> Option<L> {
        Some(self.follow(self.plasma(q).v))
    }

    #[inline(always)]
    fn wave_speeds<L: Lane>(&self, _q: &[L; 14]) -> (L, L) {
        (L::splat(-1.0), L::splat(1.0))
    }

    #[inline(always)]
    fn acoustic_speeds<L: Lane>(&self, q: &[L; 14]) -> (L, L) {
        let Plasma { fluid, v, .. } = self.plasma(q);
        self.gas.sound_waves(&fluid, &v)
    }

    #[inline(always)]
    fn face_velocity<L: Lane>(&self, left: &[L; 14], right: &[L; 14], mean: L) -> L {
        if self.mesh_axis == Axis::X { self.following(&self.gas_fan(left, right)) } else { mean }
    }

    #[inline(always)]
    fn limited_waves<L: Lane>(&self, q: &[L; 14]) -> Option<Eigensystem<L, 14>> {
        let mut waves = None;
        self.overwrite_waves(q, &mut waves);
        waves
    }

    #[inline(always)]
    fn internals(&self) -> &impl Internals<14> {
        self
    }

    #[inline(always)]
    fn hllc_flux<L: Lane>(&self, left: &[L; 14], right: &[L; 14], velocity: L) -> Option<[L; 14]> {
        self.relaxed_hllc_flux(left, right, velocity, L::splat(1.0))
    }

    #[inline(always)]
    fn relaxed_hllc_flux<L: Lane>(
        &self,
        left: &[L; 14],
        right: &[L; 14],
        velocity: L,
        share: L,
    ) -> Option<[L; 14]> {
        Some(Self::hllc([left, right], &self.gas_fan(left, right), velocity, share))
    }

    /// Light decays at the conductivity, and leaves waves no faster than the magnetosonic ones.
    #[inline(always)]
    fn relaxation<L: Lane>(&self, q: &[L; 14], _x: L, _t: f64) -> Option<Relaxation<L>> {
        let Plasma { fluid, v, e, b } = self.plasma(q);
        let (comoving, sound) = ((dot(&b, &b) - dot(&e, &e)).abs(), self.gas.sound_speed(&fluid));
        let alfven =
            comoving / (fluid.z * fluid.inverse_lorentz).mul_add(fluid.inverse_lorentz, comoving);
        let fast = (sound * sound).mul_add(-alfven + 1.0, alfven).sqrt();
        Some(Relaxation::new(fluid.inverse_lorentz * self.sigma, IdealGas::waves(&fluid, &v, fast)))
    }

    /// Cleaning changes the field's energy at the cost of the gas, and a cold gas may not have it.
    /// The ideal field of a gas without pressure leaves it the most.
    fn refuge(&self, q: &[f64; 14]) -> Option<[f64; 14]> {
        let (s, b) = (vector(q, S), vector(q, B));
        let velocity =
            |z: f64| [0, 1, 2].map(|i| (s[i] + dot(&s, &b) * b[i] / z) / (z + dot(&b, &b)));
        let (mut low, mut high) = (q[D], q[D] + dot(&s, &s).sqrt());
        for _ in 0..60 {
            let z = (low * high).sqrt();
            let is_low = z * z * (1.0 - dot(&velocity(z), &velocity(z))) < q[D] * q[D];
            *(if is_low { &mut low } else { &mut high }) = z;
        }
        let mut refuge = *q;
        refuge[E..E + 3].copy_from_slice(&Self::ideal_field(velocity(high), b));
        Some(refuge)
    }

    /// The charge follows the slope of the field, and has no size of its own.
    #[inline(always)]
    fn sizes<L: Lane>(&self, q: &[L; 14]) -> Option<[L; 14]> {
        let heat = (q[TAU] - q[D]).abs();
        let (mut sizes, momentum) = ([heat.sqrt(); 14], (q[TAU] * heat).sqrt());
        sizes[..E].copy_from_slice(&[q[D], momentum, momentum, momentum, heat]);
        sizes[CHARGE] = L::splat(f64::INFINITY);
        Some(sizes)
    }

    #[inline(always)]
    fn admissible<L: Lane>(&self, q: &[L; 14]) -> L::Mask {
        let (s, tau) = without_field(q);
        IdealGas::admissible(q[D], dot(&s, &s), tau)
    }

    #[inline(always)]
    fn source<L: Lane>(&self, q: &[L; 14], _x: L, _t: f64) -> Option<[L; 14]> {
        Some(self.source_of(q, &self.plasma(q)))
    }

    #[inline(always)]
    fn explicit_source<L: Lane>(&self, q: &[L; 14], _x: L, _t: f64) -> Option<[L; 14]> {
        Some(self.cleaning(q))
    }

    fn explicit_rate(&self) -> f64 {
        self.kappa
    }

    /// At fixed totals, a change of `E` takes energy and momentum from the fluid and so changes `v`.
    #[inline(always)]
    fn stiff_jacobian<L: Lane>(&self, q: &[L; 14], _x: L, _t: f64, jacobian: &mut [L]) -> [L; 14] {
        let plasma = self.plasma(q);
        let Plasma { fluid, v, e, b } = &plasma;
        let (by_energy, by_momentum) = self.gas.enthalpy_slopes(fluid);
        let (field, along, zero) = (plasma.comoving_field(), dot(e, v), L::splat(0.0));
        let momentum_slopes = [[zero, b[2], -b[1]], [-b[2], zero, b[0]], [b[1], -b[0], zero]];
        for k in 0..3 {
            let mut dv = momentum_slopes[k];
            let dz = by_momentum.mul_add(dot(v, &dv), -(by_energy * e[k]));
            for i in 0..3 {
                dv[i] = (-dz).mul_add(v[i], dv[i]) * fluid.inverse_z;
            }
            let relative_dw = fluid.lorentz * fluid.lorentz * dot(v, &dv);
            let (d_along, mut d_field) = (v[k] + dot(e, &dv), cross(&dv, b));
            d_field[k] += 1.0;
            for i in 0..3 {
                let d_field = d_field[i] - d_along.mul_add(v[i], along * dv[i]);
                let ohmic = relative_dw.mul_add(field[i], d_field);
                jacobian[3 * i + k] =
                    -(fluid.lorentz * self.sigma).mul_add(ohmic, q[CHARGE] * dv[i]);
            }
        }
        self.source_of(q, &plasma)
    }

    #[inline(always)]
    fn stiff_scale<L: Lane>(&self, q: &[L; 14]) -> L {
        field_energy(&vector(q, E), &vector(q, B)).sqrt()
    }

    /// Inversion through a point: polar vectors and the pseudoscalar change sign.
    fn reflect(&self, q: &[f64; 14], velocity: f64) -> Option<[f64; 14]> {
        let odd = |v| (S..S + 3).contains(&v) || (E..E + 3).contains(&v) || v == PHI;
        (velocity == 0.0).then(|| std::array::from_fn(|v| if odd(v) { -q[v] } else { q[v] }))
    }

    /// The source only damps.
    fn default_cfl(&self) -> f64 {
        0.9
    }

    fn reads_time(&self) -> bool {
        false
    }

    fn signature(&self) -> String {
        let mesh = ["vx", "vy", "vz"][self.mesh_axis as usize];
        format!(
            "rrmhd gamma={:?} sigma={:?} kappa={:?} mesh={mesh}",
            self.gas.gamma(),
            self.sigma,
            self.kappa
        )
    }
}

impl Internals<14> for Rrmhd {
    #[inline(always)]
    fn overwrite_waves<L: Lane>(&self, q: &[L; 14], out: &mut Option<Eigensystem<L, 14>>) -> bool {
        self.write_waves(q, out.get_or_insert_with(waves::blank));
        true
    }

    #[inline(always)]
    fn hllc_face<L: Lane>(
        &self,
        [left, right]: [&[L; 14]; 2],
        follows: bool,
        share: impl FnOnce(L) -> L,
    ) -> Option<([L; 14], L)> {
        let fan = self.gas_fan(left, right);
        let velocity = if follows { self.following(&fan) } else { L::zeroed() };
        Some((Self::hllc([left, right], &fan, velocity, share(velocity)), velocity))
    }
}

impl Primitives<14> for Rrmhd {
    const NAMES: [&'static str; 14] =
        ["rho", "p", "vx", "vy", "vz", "Ex", "Ey", "Ez", "Bx", "By", "Bz", "psi", "phi", "q"];
    const REQUIRED: &'static [&'static str] = &["rho", "p"];
    const PLOTTED: &'static [&'static str] = &["rho", "p", "vx", "vy", "By", "Bz"];
    const INVARIANTS: &'static [(usize, &'static str)] =
        &[(0, "mass"), (1, "momentum"), (TAU, "energy")];
    const SLOPE: Option<(usize, usize)> = Some((CHARGE, E));

    /// The electric field is that of ideal MHD, and all else is 0.
    fn complete(&self, given: [Option<f64>; 14]) -> [f64; 14] {
        let mut values = given.map(Option::unwrap_or_default);
        for (v, ideal) in (E..).zip(Self::ideal_field(vector(&values, 2), vector(&values, B))) {
            values[v] = given[v].unwrap_or(ideal);
        }
        values
    }

    fn conserved(&self, primitive: [f64; 14]) -> Result<State<14>, Error> {
        for (name, value) in Self::NAMES.into_iter().zip(primitive) {
            require_finite(name, value)?;
        }
        let (v, e, b) = (vector(&primitive, 2), vector(&primitive, E), vector(&primitive, B));
        let fluid = self.gas.fluid(primitive[0], primitive[1], dot(&v, &v))?;
        let mut q = primitive;
        q[D] = fluid.rho * fluid.lorentz;
        for (i, poynting) in cross(&e, &b).into_iter().enumerate() {
            q[S + i] = fluid.z * v[i] + poynting;
        }
        q[TAU] = fluid.z - fluid.p + field_energy(&e, &b);
        Ok(q.into())
    }

    fn primitive(&self, state: &State<14>) -> Result<[f64; 14], Error> {
        let mut values: [f64; 14] = (*state).into();
        let Plasma { fluid, v, .. } = self.plasma(&values);
        values[..5].copy_from_slice(&[fluid.rho, fluid.p, v[0], v[1], v[2]]);
        let physical = values.iter().all(|value| value.is_finite());
        if physical { Ok(values) } else { Err(Error::Unphysical) }
    }
}
