//! One or two compressible materials.

mod eos;
mod mixture;

pub(crate) use eos::with_slopes;
pub use eos::{EquationOfState, Material};

use super::hllc::Fan;
use crate::system::{Base, Compilation, Internals, Variables};
use crate::{
    Eigensystem, Error, Lane, Mask, Primitives, State, Surface, System, require, require_finite,
    require_positive,
};
use eos::{Absent, Borrowed};
use mixture::Mixture;

/// How far rounding may take a material's share of the volume or the mass out of [0, 1].
const SLACK: f64 = 1e-9;

/// The five-equation model of Allaire, Clerc and Kokh (2002, J. Comput. Phys. 181, 577).
///
/// ```text
/// Q = (rho, rho u, E, m, s)    F = (rho u, rho u^2 + p, u (E + p), m u, 0)    s_t + u s_x = 0
/// ```
///
/// `m` is the second material's mass per volume, and `s` its share of the volume. Both materials
/// have one pressure and one velocity, so a smeared interface makes no pressure waves. A moving mesh
/// follows each contact exactly, and so does not smear it at all.
///
/// The primitive variables are `rho, u, p` and each material's share. In a state that is given with
/// a share of both, both have the density `rho`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Materials<A = Material, B = A> {
    first: A,
    second: B,
    is_single: bool,
}

impl<A: EquationOfState, B: EquationOfState> Materials<A, B> {
    /// Two materials.
    pub fn new(first: A, second: B) -> Self {
        Self { first, second, is_single: false }
    }

    pub(crate) fn laws(&self) -> (&A, &B) {
        (&self.first, &self.second)
    }

    #[inline(always)]
    fn fan<L: Lane>(&self, left: &[L; 5], right: &[L; 5]) -> Fan<L> {
        Fan::between(self.mixture(left).side(), self.mixture(right).side())
    }
}

#[inline(always)]
fn hllc<L: Lane>(fan: &Fan<L>, [left, right]: [&[L; 5]; 2], velocity: L) -> [L; 5] {
    let mut flux = fan.flux([left, right], velocity);
    // With its half of the jump's product, each side then gains only the share that flows in.
    let upwinding = (fan.u - velocity).abs() * (right[4] - left[4]);
    flux[4] = velocity.mul_add(left[4] + right[4], upwinding) * -0.5;
    flux
}

impl<A: EquationOfState + Clone> Materials<A> {
    /// One material. The last two variables stay 0.
    pub fn single(material: A) -> Self {
        Self { first: material.clone(), second: material, is_single: true }
    }
}

impl<A: EquationOfState, B: EquationOfState> System<5> for Materials<A, B> {
    const NUMERICAL_WAVES: bool = false;
    const DENSITIES: &'static [usize] = &[0];
    const CONVEX: bool = true;
    const READS_POSITION: bool = false;
    const RADIAL: bool = true;
    const PRODUCTS: bool = !B::IS_ABSENT;
    const COMPILATION: Compilation =
        Compilation { is_compact: B::IS_ABSENT, has_base: !B::IS_ABSENT, ..Compilation::PLAIN };
    const POSITIVE_HLLC: bool = true;

    #[inline(always)]
    fn flux<L: Lane>(&self, q: &[L; 5]) -> [L; 5] {
        let Mixture { u, p, .. } = self.mixture(q);
        [q[1], q[1].mul_add(u, p), u * (q[2] + p), u * q[3], L::splat(0.0)]
    }

    #[inline(always)]
    fn pressure_flux<L: Lane>(&self, q: &[L; 5]) -> Option<[L; 5]> {
        let zero = L::splat(0.0);
        Some([zero, self.mixture(q).p, zero, zero, zero])
    }

    #[inline(always)]
    fn product<L: Lane>(&self, q: &[L; 5], slope: &[L; 5]) -> Option<[L; 5]> {
        let zero = L::splat(0.0);
        (!self.is_single).then_some([zero, zero, zero, zero, q[1] / q[0] * slope[4]])
    }

    /// The share jumps at the contact alone.
    #[inline(always)]
    fn jump_product<L: Lane>(&self, left: &[L; 5], right: &[L; 5]) -> Option<[L; 5]> {
        if self.is_single {
            return None;
        }
        let zero = L::splat(0.0);
        Some([zero, zero, zero, zero, self.face_velocity(left, right, zero) * (right[4] - left[4])])
    }

    #[inline(always)]
    fn wave_speeds<L: Lane>(&self, q: &[L; 5]) -> (L, L) {
        let mixture = self.mixture(q);
        (mixture.u - mixture.sound_speed(), mixture.u + mixture.sound_speed())
    }

    #[inline(always)]
    fn riemann_speeds<L: Lane>(&self, left: &[L; 5], right: &[L; 5]) -> (L, L) {
        self.fan(left, right).speeds()
    }

    #[inline(always)]
    fn sizes<L: Lane>(&self, q: &[L; 5]) -> Option<[L; 5]> {
        Some([q[0], (q[0] * q[2]).abs().sqrt(), q[2].abs(), q[0], L::splat(1.0)])
    }

    #[inline(always)]
    fn admissible<L: Lane>(&self, q: &[L; 5]) -> L::Mask {
        let half = L::splat(0.5 + SLACK);
        let are_shares =
            (q[4] - 0.5).abs().at_most(half) & (q[3] - q[0] * 0.5).abs().at_most(q[0] * half);
        q[0].positive()
            & self.mixture(q).modulus.positive()
            & (are_shares | L::Mask::splat(B::IS_ABSENT))
    }

    /// A polynomial overshoots a little at the foot of a smeared interface. The shares are cut back,
    /// at the same velocity and pressure.
    fn mend(&self, q: &[f64; 5], average: &[f64; 5]) -> Option<[f64; 5]> {
        let (here, mean) = (self.mixture(q), self.mixture(average));
        let (masses, share) = ([(q[0] - q[3]).max(0.0), q[3].max(0.0)], q[4].clamp(0.0, 1.0));
        let is_slight =
            (share - q[4]).abs() < 0.05 && (here.u - mean.u).abs() < 0.1 * mean.sound_speed();
        let mended = self.state([masses[0] + masses[1], here.u, here.p], masses[1], share);
        if self.admissible(q) { Some(*q) } else { is_slight.then_some(mended) }
    }

    #[inline(always)]
    fn mesh_velocity<L: Lane>(&self, q: &[L; 5], _x: L, _t: f64) -> Option<L> {
        Some(q[1] * q[0].recip())
    }

    /// The contact's, so that no mass passes.
    #[inline(always)]
    fn face_velocity<L: Lane>(&self, left: &[L; 5], right: &[L; 5], _mean: L) -> L {
        self.fan(left, right).u
    }

    /// At a longer step, a fresh jump leaves four times the ripples behind its rarefaction.
    fn default_cfl(&self) -> f64 {
        0.7
    }

    fn is_interface(&self, left: &[f64; 5], right: &[f64; 5]) -> bool {
        (left[4] - right[4]).abs() > 0.5
    }

    #[inline(always)]
    fn limited_waves<L: Lane>(&self, q: &[L; 5]) -> Option<Eigensystem<L, 5>> {
        let mixture @ Mixture { u, capacity, by_mass, by_share, volume, .. } = self.mixture(q);
        let (zero, one, c, fraction) =
            (L::splat(0.0), L::splat(1.0), mixture.sound_speed(), q[3] * volume);
        let (kinetic, enthalpy) = (u * u * 0.5, (q[2] + mixture.p) * volume);
        let (exchange, swap) = (by_mass[1] - by_mass[0], by_share[1] - by_share[0]);
        let right = [
            [one, u - c, (-u).mul_add(c, enthalpy), fraction, zero],
            [zero, zero, exchange, one, zero],
            [one, u, fraction.mul_add(exchange, kinetic + by_mass[0]), fraction, zero],
            [zero, zero, swap, zero, one],
            [one, u + c, u.mul_add(c, enthalpy), fraction, zero],
        ];
        // The change of the pressure, over 2 c^2.
        let (a, b) = (L::splat(0.5) / c, L::splat(0.5) / (c * c * capacity));
        let p = [(kinetic - by_mass[0]) * b, -u * b, b, -exchange * b, -swap * b];
        let left = [
            [u.mul_add(a, p[0]), p[1] - a, p[2], p[3], p[4]],
            [-fraction, zero, zero, one, zero],
            [(p[0] * 2.0).complement(), p[1] * -2.0, p[2] * -2.0, p[3] * -2.0, p[4] * -2.0],
            [zero, zero, zero, zero, one],
            [(-u).mul_add(a, p[0]), p[1] + a, p[2], p[3], p[4]],
        ];
        Some(Eigensystem::new([u - c, u, u, u, u + c], left, right))
    }

    #[inline(always)]
    fn hllc_flux<L: Lane>(&self, left: &[L; 5], right: &[L; 5], velocity: L) -> Option<[L; 5]> {
        Some(hllc(&self.fan(left, right), [left, right], velocity))
    }

    fn reflect(&self, q: &[f64; 5], velocity: f64) -> Option<[f64; 5]> {
        Some(super::hllc::reflect(q, velocity))
    }

    fn free_surface(&self, q: &[f64; 5], pressure: f64, outward: f64) -> Option<Surface<5>> {
        let mixture @ Mixture { rho, u, p, .. } = self.mixture(q);
        let velocity = mixture.side().under(pressure, outward);
        let image = self.state([rho, u, 2.0 * pressure - p], q[3], q[4]);
        let image = if self.admissible(&image) { image } else { *q };
        Some(Surface::new(
            [0.0, pressure, pressure * velocity, 0.0, -velocity * q[4]],
            velocity,
            image,
        ))
    }

    #[inline(always)]
    fn internals(&self) -> &impl Internals<5> {
        self
    }

    fn reads_time(&self) -> bool {
        false
    }

    fn signature(&self) -> String {
        format!("materials {} {}", self.first.signature(), self.second.signature())
    }
}

impl<A: EquationOfState, B: EquationOfState> Internals<5> for Materials<A, B> {
    #[inline(always)]
    fn declared(&self) -> Option<Variables<'_>> {
        Some(Variables { count: if B::IS_ABSENT { 3 } else { 5 }, ..Variables::of::<Self, 5>() })
    }

    #[inline(always)]
    fn base(&self) -> Option<Base<'_, impl System<5>>> {
        let fluid = Materials { first: Borrowed(&self.first), second: Absent, is_single: true };
        self.is_single.then_some(Base {
            fluid,
            gas: self.first.as_stiffened_gas(),
            potential: None,
        })
    }

    #[inline(always)]
    fn hllc_face<L: Lane>(
        &self,
        [left, right]: [&[L; 5]; 2],
        follows: bool,
        _share: impl FnOnce(L) -> L,
    ) -> Option<([L; 5], L)> {
        let fan = self.fan(left, right);
        let velocity = if follows { fan.u } else { L::zeroed() };
        Some((hllc(&fan, [left, right], velocity), velocity))
    }
}

impl<A: EquationOfState, B: EquationOfState> Primitives<5> for Materials<A, B> {
    const NAMES: [&'static str; 5] = ["rho", "u", "p", "first", "second"];
    const REQUIRED: &'static [&'static str] = &["rho", "u", "p"];
    const INVARIANTS: &'static [(usize, &'static str)] =
        &[(0, "mass"), (1, "momentum"), (2, "energy"), (3, "second")];

    fn complete(&self, given: [Option<f64>; 5]) -> [f64; 5] {
        let [rho, u, p, ..] = given.map(Option::unwrap_or_default);
        let first = given[3].or(given[4].map(|second| 1.0 - second));
        let first = first.unwrap_or(if self.is_single { 1.0 } else { f64::NAN });
        [rho, u, p, first, given[4].unwrap_or(1.0 - first)]
    }

    fn conserved(&self, [rho, u, p, first, second]: [f64; 5]) -> Result<State<5>, Error> {
        require_positive("the density rho", rho)?;
        require_finite("the velocity u", u)?;
        require_finite("the pressure p", p)?;
        if first.is_nan() {
            return Err(Error::Unsupported {
                reason: "the state must name its material, or give a share of the volume",
            });
        }
        for share in [first, second] {
            require(
                "a material's share of the volume",
                share,
                (0.0..=1.0).contains(&share),
                "from 0 to 1",
            )?;
        }
        let total = if self.is_single { first } else { first + second };
        require("the sum of the materials' shares", total, (total - 1.0).abs() < 1e-6, "1")?;
        let share = if self.is_single { 0.0 } else { second };
        let q = self.state([rho, u, p], rho * share, share);
        require(
            "the pressure p",
            p,
            self.admissible(&q),
            "high enough for the material to carry sound",
        )?;
        Ok(q.into())
    }

    fn primitive(&self, state: &State<5>) -> Result<[f64; 5], Error> {
        let (q, share) = (state.as_ref(), state[4].clamp(0.0, 1.0));
        let Mixture { rho, u, p, .. } = self.mixture(q);
        let is_physical = self.admissible(q) && (rho + p).is_finite();
        is_physical.then_some([rho, u, p, 1.0 - share, share]).ok_or(Error::Unphysical)
    }
}
