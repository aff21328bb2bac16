//! Materials with any equation of state, of which each cell holds one.

mod law;
mod rows;

pub use law::PressureLaw;

use super::hllc::{Fan, Side};
use crate::eigen::Matrix;
use crate::error::unsupported_unless;
use crate::system::{Compilation, Internals, Variables};
use crate::{
    Eigensystem, Error, Isa, Lane, Mask, Primitives, State, Surface, System, require,
    require_finite, require_positive,
};

/// How far a cell's number may be from that of its material. Beyond that it is a mixture, which has no pressure.
const PURE: f64 = 1e-2;

/// The Euler equations of up to eight materials, each with any [`PressureLaw`].
///
/// ```text
/// Q = (rho, rho u, E, rho k)    F = (rho u, rho u^2 + p, u (E + p), rho k u)    p = p_k(rho, e)
/// ```
///
/// The primitive variables are `rho, u, p` and the material's number `k`, from 0. Several materials need a moving mesh with a face on
/// each interface, which it then follows. [`Materials`](super::Materials) lets two of them mix.
#[derive(Clone, Debug, PartialEq)]
pub struct Media<P>(Vec<P>);

/// A state's primitive variables, and the slopes of its pressure.
#[derive(Clone, Copy)]
struct Medium<L> {
    side: Side<L>,
    /// By the energy per volume, and by the density at a constant such energy.
    grueneisen: L,
    by_density: L,
}

impl<P: PressureLaw> Media<P> {
    /// The most materials.
    pub const MOST: usize = 8;

    /// One material for each of the `laws`.
    pub fn new(laws: Vec<P>) -> Result<Self, Error> {
        require(
            "the number of materials",
            laws.len() as f64,
            (1..=Self::MOST).contains(&laws.len()),
            "from 1 to 8",
        )?;
        Ok(Self(laws))
    }

    #[inline(always)]
    fn medium<L: Lane>(&self, q: &[L; 4]) -> Medium<L> {
        let volume = q[0].recip();
        let (u, number) = (q[1] * volume, q[3] * volume);
        let (e, mut found) = (q[2] * volume - u * u * 0.5, [L::splat(f64::NAN); 3]);
        for (k, law) in self.0.iter().enumerate() {
            let lanes = (number - k as f64).abs().less(L::splat(PURE));
            if lanes.any() {
                let own = law.with_slopes(q[0], e);
                for part in 0..3 {
                    found[part] = L::select(lanes, own[part], found[part]);
                }
            }
        }
        let ([p, by_density, _], grueneisen) = (found, found[2] * volume);
        let (sound, steepening) =
            ((by_density + grueneisen * p * volume).sqrt(), grueneisen.abs() * 0.5 + 1.0);
        Medium {
            side: Side { rho: q[0], u, p, sound, steepening },
            grueneisen,
            by_density: by_density - grueneisen * e,
        }
    }

    #[inline(always)]
    fn fan<L: Lane>(&self, left: &[L; 4], right: &[L; 4]) -> Fan<L> {
        Fan::between(self.medium(left).side, self.medium(right).side)
    }
}

impl<P: PressureLaw> System<4> for Media<P> {
    const NUMERICAL_WAVES: bool = false;
    const DENSITIES: &'static [usize] = &[0];
    const READS_POSITION: bool = false;
    const RADIAL: bool = true;
    const POSITIVE_HLLC: bool = true;
    const COMPILATION: Compilation = Compilation { has_jacobian: true, ..Compilation::COMPACT };

    #[inline(always)]
    fn internals(&self) -> &impl Internals<4> {
        self
    }

    #[inline(always)]
    fn flux<L: Lane>(&self, q: &[L; 4]) -> [L; 4] {
        let Side { u, p, .. } = self.medium(q).side;
        [q[1], q[1].mul_add(u, p), u * (q[2] + p), u * q[3]]
    }

    #[inline(always)]
    fn pressure_flux<L: Lane>(&self, q: &[L; 4]) -> Option<[L; 4]> {
        Some([L::zeroed(), self.medium(q).side.p, L::zeroed(), L::zeroed()])
    }

    #[inline(always)]
    fn wave_speeds<L: Lane>(&self, q: &[L; 4]) -> (L, L) {
        let Side { u, sound, .. } = self.medium(q).side;
        (u - sound, u + sound)
    }

    #[inline(always)]
    fn riemann_speeds<L: Lane>(&self, left: &[L; 4], right: &[L; 4]) -> (L, L) {
        self.fan(left, right).speeds()
    }

    #[inline(always)]
    fn sizes<L: Lane>(&self, q: &[L; 4]) -> Option<[L; 4]> {
        let Side { u, sound, .. } = self.medium(q).side;
        Some([q[0], q[0] * (u.abs() + sound), q[2].abs() + q[0] * sound * sound, q[0]])
    }

    #[inline(always)]
    fn admissible<L: Lane>(&self, q: &[L; 4]) -> L::Mask {
        let Side { p, sound, .. } = self.medium(q).side;
        q[0].positive() & sound.positive() & (p + sound).finite()
    }

    #[inline(always)]
    fn mesh_velocity<L: Lane>(&self, q: &[L; 4], _x: L, _t: f64) -> Option<L> {
        Some(q[1] * q[0].recip())
    }

    /// The contact's, so that no mass passes.
    #[inline(always)]
    fn face_velocity<L: Lane>(&self, left: &[L; 4], right: &[L; 4], _mean: L) -> L {
        self.fan(left, right).u
    }

    /// As for [`Materials`](super::Materials).
    fn default_cfl(&self) -> f64 {
        0.7
    }

    fn is_interface(&self, left: &[f64; 4], right: &[f64; 4]) -> bool {
        self.0.len() > 1 && (left[3] / left[0] - right[3] / right[0]).abs() > 0.5
    }

    #[inline(always)]
    fn limited_waves<L: Lane>(&self, q: &[L; 4]) -> Option<Eigensystem<L, 4>> {
        let Medium { side: Side { u, p, sound: c, .. }, grueneisen, by_density } = self.medium(q);
        let (zero, one, kinetic, enthalpy, number) =
            (L::zeroed(), L::splat(1.0), u * u * 0.5, (q[2] + p) / q[0], q[3] / q[0]);
        let right = [
            [one, u - c, enthalpy - u * c, number],
            [one, u, kinetic - by_density / grueneisen, number],
            [zero, zero, zero, one],
            [one, u + c, enthalpy + u * c, number],
        ];
        // The change of the pressure, over 2 c^2.
        let (a, b) = (L::splat(0.5) / c, L::splat(0.5) / (c * c));
        let p = [(by_density + grueneisen * kinetic) * b, -grueneisen * u * b, grueneisen * b];
        let mut waves = Eigensystem::new(
            [u - c, u, u, u + c],
            [
                [p[0] + u * a, p[1] - a, p[2], zero],
                [(p[0] * 2.0).complement(), p[1] * -2.0, p[2] * -2.0, zero],
                [-number, zero, zero, one],
                [p[0] - u * a, p[1] + a, p[2], zero],
            ],
            right,
        );
        // Where the pressure does not feel the energy, that is what a contact changes.
        let is_barotropic = !right[1][2].finite();
        let (own, contact) = ([-enthalpy + u * u, -u, one, zero], [zero, zero, one, zero]);
        for v in 0..4 {
            waves.left[1][v] = L::select(is_barotropic, own[v], waves.left[1][v]);
            waves.right[1][v] = L::select(is_barotropic, contact[v], right[1][v]);
        }
        Some(waves)
    }

    #[inline(always)]
    fn hllc_flux<L: Lane>(&self, left: &[L; 4], right: &[L; 4], velocity: L) -> Option<[L; 4]> {
        Some(self.fan(left, right).flux([left, right], velocity))
    }

    fn reflect(&self, q: &[f64; 4], velocity: f64) -> Option<[f64; 4]> {
        Some(super::hllc::reflect(q, velocity))
    }

    fn free_surface(&self, q: &[f64; 4], pressure: f64, outward: f64) -> Option<Surface<4>> {
        let Medium { side, grueneisen, .. } = self.medium(q);
        let (velocity, image) = (
            side.under(pressure, outward),
            [q[0], q[1], q[2] + 2.0 * (pressure - side.p) / grueneisen, q[3]],
        );
        let image = if self.admissible(&image) { image } else { *q };
        Some(Surface::new([0.0, pressure, pressure * velocity, 0.0], velocity, image))
    }

    fn reads_time(&self) -> bool {
        false
    }

    fn signature(&self) -> String {
        format!("media {}", Vec::from_iter(self.0.iter().map(P::signature)).join(" "))
    }
}

impl<P: PressureLaw> Internals<4> for Media<P> {
    #[inline(always)]
    fn declared(&self) -> Option<Variables<'_>> {
        Some(Variables { label: (self.0.len() > 1).then_some(3), ..Variables::of::<Self, 4>() })
    }

    /// A law that is given at run time has no dual numbers.
    #[inline(always)]
    fn own_jacobian<L: Lane>(&self, q: &[L; 4]) -> Option<Matrix<L, 4>> {
        let Medium { side: Side { u, p, .. }, grueneisen, by_density } = self.medium(q);
        let (zero, enthalpy, number) = (L::zeroed(), (q[2] + p) / q[0], q[3] / q[0]);
        let slopes = [by_density + grueneisen * u * u * 0.5, -grueneisen * u, grueneisen];
        Some([
            [zero, L::splat(1.0), zero, zero],
            [slopes[0] - u * u, slopes[1] + u * 2.0, slopes[2], zero],
            [u * (slopes[0] - enthalpy), u * slopes[1] + enthalpy, u * (slopes[2] + 1.0), zero],
            [-u * number, number, zero, u],
        ])
    }
}

impl<P: PressureLaw> Primitives<4> for Media<P> {
    const NAMES: [&'static str; 4] = ["rho", "u", "p", "material"];
    const REQUIRED: &'static [&'static str] = &["rho", "u", "p"];
    const INVARIANTS: &'static [(usize, &'static str)] =
        &[(0, "mass"), (1, "momentum"), (2, "energy")];

    fn conserved(&self, [rho, u, p, number]: [f64; 4]) -> Result<State<4>, Error> {
        require_positive("the density rho", rho)?;
        require_finite("the velocity u", u)?;
        require_finite("the pressure p", p)?;
        let is_known = number.fract() == 0.0 && (0.0..self.0.len() as f64).contains(&number);
        unsupported_unless(
            is_known,
            "the state must name one material; only two with a built-in equation of state can mix",
        )?;
        let law = |e| self.0[number as usize].with_slopes(rho, e);
        let state = |e: f64| [rho, rho * u, rho * (e + 0.5 * u * u), rho * number];
        let is_barotropic =
            law(0.0)[2] == 0.0 && (law(0.0)[0] - p).abs() <= 1e-9 * rho * law(0.0)[1];
        let e = if is_barotropic { Some(0.0) } else { law::energy_at(&law, rho, p) };
        require(
            "the pressure p",
            p,
            e.is_some(),
            "one that the equation of state reaches at this density",
        )?;
        let q = state(e.unwrap_or_default());
        require("the pressure p", p, self.admissible(&q), "one at which the material carries sound")
            .map(|_| q.into())
    }

    fn convert_rows(&self, to_conserved: bool, rows: &mut [f64]) -> bool {
        to_conserved && Isa::best().with_wide_vector(rows::ToConserved(self, rows)).is_some()
    }

    fn primitive(&self, state: &State<4>) -> Result<[f64; 4], Error> {
        let (q, Side { rho, u, p, .. }) = (state.as_ref(), self.medium(state.as_ref()).side);
        self.admissible::<f64>(q)
            .then(|| [rho, u, p, (q[3] / rho).round().abs()])
            .ok_or(Error::Unphysical)
    }
}
