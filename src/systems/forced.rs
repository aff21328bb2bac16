//! A system with an added source, viscosity or self-gravity, or another mesh velocity.

use super::transport::{pressure, viscous_fluxes};
use crate::system::{Matrix, NodalFunction, Slope, WithStandIn};
use crate::{
    Dry, Eigensystem, Error, Geometry, Lane, Primitives, Relaxation, SourceFlux, State, Surface,
    System,
};

/// What [`Forced`] adds to a system. Write it like a [`System`]: generic, and always inlined.
#[allow(unused_variables)]
pub trait Forcing<const N: usize>: Sync {
    #[doc(hidden)]
    const COMPACT: bool = false;

    /// A source `S(Q, x, t)` that is added to the system's. It must not be stiff.
    #[inline(always)]
    fn source<L: Lane>(&self, q: &[L; N], x: L, t: f64) -> Option<[L; N]> {
        None
    }

    /// Whether the source reads `t`; see [`System::reads_time`].
    fn reads_time(&self) -> bool {
        true
    }

    #[doc(hidden)]
    fn reads_position(&self) -> bool {
        true
    }

    /// If it is at most the pull of a potential that is given at run time, that potential's slope.
    #[doc(hidden)]
    fn mere_slope(&self) -> Option<Option<&Slope>> {
        None
    }

    /// The [`acceleration`](System::acceleration) that the source gives.
    #[inline(always)]
    fn acceleration<L: Lane>(&self, x: L) -> Option<L> {
        None
    }

    /// A mesh velocity `V(Q, x, t)` that replaces the system's.
    #[inline(always)]
    fn mesh_velocity<L: Lane>(&self, q: &[L; N], x: L, t: f64) -> Option<L> {
        None
    }

    /// Whether there may be a [`transport`](Self::transport).
    const DIFFUSIVE: bool = false;

    /// The viscosity and the conductivity of a fluid with this density and pressure. The heat flux is `-conductivity (p / rho)_x`.
    /// The system's first variables must be its mass, momentum and energy, and it must have a [`pressure_flux`](System::pressure_flux).
    #[inline(always)]
    fn transport<L: Lane>(&self, rho: L, p: L, x: L, t: f64) -> Option<[L; 2]> {
        None
    }

    /// The energy that such a fluid gains per volume and time.
    #[inline(always)]
    fn heating<L: Lane>(&self, rho: L, p: L, x: L, t: f64) -> Option<L> {
        None
    }

    /// Whether the heating is solved for implicitly, as it must be if it reads `p`. The system must have no stiff variables of its own.
    const STIFF_HEATING: bool = false;

    #[doc(hidden)]
    #[inline(always)]
    fn heats_stiffly(&self) -> bool {
        Self::STIFF_HEATING
    }

    /// Whether there may be [`self_gravity`](Self::self_gravity).
    const GRAVITATING: bool = false;

    /// See [`System::self_gravity`].
    fn self_gravity(&self) -> Option<f64> {
        None
    }

    /// The forcing's name and parameters, which a checkpoint must match.
    fn signature(&self) -> String {
        String::new()
    }
}

const ENERGY: usize = 2;

/// The system `S` under the [`Forcing`] `F`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Forced<S, F> {
    system: S,
    forcing: F,
}

impl<S, F> Forced<S, F> {
    /// Combines the two.
    pub fn new(system: S, forcing: F) -> Self {
        Self { system, forcing }
    }

    /// The forcing's source, with its heating.
    #[inline(always)]
    fn added<L: Lane, const N: usize>(&self, q: &[L; N], x: L, t: f64) -> Option<[L; N]>
    where
        S: System<N>,
        F: Forcing<N>,
    {
        let source = self.forcing.source(q, x, t);
        let Some(heating) = self.forcing.heating(q[0], pressure(&self.system, q), x, t) else {
            return source;
        };
        let mut source = source.unwrap_or([L::zeroed(); N]);
        source[ENERGY.min(N - 1)] += heating;
        Some(source)
    }
}

#[inline(always)]
fn add<L: Lane, const N: usize>(mut sum: [L; N], term: Option<[L; N]>) -> [L; N] {
    if let Some(term) = term {
        for v in 0..N {
            sum[v] += term[v];
        }
    }
    sum
}

// An item that is left out would take its default in silence. A test does the same for the constants.
#[deny(clippy::missing_trait_methods)]
impl<S: System<N>, F: Forcing<N>, const N: usize> System<N> for Forced<S, F> {
    /// The forcing may drive any variable, and read `x`.
    const UNDRIVEN: &'static [usize] = &[];
    const AWAKE: usize = N;
    const READS_POSITION: bool = true;
    /// Rows of nodes would pass the forcing by.
    const RUN_TIME: bool = false;
    const DISSIPATIVE: bool = S::DISSIPATIVE;
    const TAME: bool = S::TAME;
    const STIFF: &'static [usize] = {
        assert!(
            !F::STIFF_HEATING || (S::STIFF.is_empty() && N > ENERGY),
            "stiff heating needs a fluid with no stiff variables"
        );
        if F::STIFF_HEATING { &[ENERGY] } else { S::STIFF }
    };
    const MAY_BE_EXPLICIT: bool = F::STIFF_HEATING || S::MAY_BE_EXPLICIT;
    const DIFFUSIVE: bool = S::DIFFUSIVE || F::DIFFUSIVE;
    const GRAVITATING: bool = S::GRAVITATING || F::GRAVITATING;
    const LABELLED: bool = S::LABELLED;
    const SOURCE_FLUXES: &'static [SourceFlux] = S::SOURCE_FLUXES;
    const UNRELAXED: &'static [usize] = S::UNRELAXED;
    const RADIAL: bool = S::RADIAL;
    const PRODUCTS: bool = S::PRODUCTS;
    const FROZEN: &'static [usize] = S::FROZEN;
    const DENSITIES: &'static [usize] = S::DENSITIES;
    const CONVEX: bool = S::CONVEX;
    const DRY: Option<Dry> = S::DRY;
    const NUMERICAL_WAVES: bool = S::NUMERICAL_WAVES;
    const POSITIVE_HLLC: bool = S::POSITIVE_HLLC;
    const COMPACT: bool = F::COMPACT;

    #[inline(always)]
    fn acceleration<L: Lane>(&self, x: L) -> Option<L> {
        match (self.system.acceleration(x), self.forcing.acceleration(x)) {
            (Some(own), Some(added)) => Some(own + added),
            (own, added) => own.or(added),
        }
    }

    #[inline(always)]
    fn pressure_flux<L: Lane>(&self, q: &[L; N]) -> Option<[L; N]> {
        self.system.pressure_flux(q)
    }

    #[inline(always)]
    fn product<L: Lane>(&self, q: &[L; N], slope: &[L; N]) -> Option<[L; N]> {
        self.system.product(q, slope)
    }

    #[inline(always)]
    fn jump_product<L: Lane>(&self, left: &[L; N], right: &[L; N]) -> Option<[L; N]> {
        self.system.jump_product(left, right)
    }

    #[inline(always)]
    fn sizes<L: Lane>(&self, q: &[L; N]) -> Option<[L; N]> {
        self.system.sizes(q)
    }

    fn reads_time(&self) -> bool {
        self.system.reads_time() || self.forcing.reads_time()
    }

    fn reads_position(&self) -> bool {
        self.system.reads_position() || self.forcing.reads_position()
    }

    fn stand_in(&self, slope: Option<&Slope>, work: impl WithStandIn<N>) {
        if const { F::COMPACT }
            && let (None, Some(slope)) = (slope, self.forcing.mere_slope())
        {
            self.system.stand_in(slope, work);
        }
    }

    fn label(&self) -> Option<usize> {
        self.system.label()
    }

    fn self_gravity(&self) -> Option<f64> {
        self.forcing.self_gravity().or(self.system.self_gravity())
    }

    #[inline(always)]
    fn diffusion<L: Lane>(&self, q: &[L; N], slope: &[L; N], x: L, t: f64) -> Option<[L; N]> {
        Some(self.curved_diffusion(q, slope, (x, t), Geometry::Planar)?[0])
    }

    #[inline(always)]
    fn curved_diffusion<L: Lane>(
        &self,
        q: &[L; N],
        slope: &[L; N],
        (x, t): (L, f64),
        geometry: Geometry,
    ) -> Option<[[L; N]; 2]> {
        let own = self.system.curved_diffusion(q, slope, (x, t), geometry);
        let Some(transport) = self.forcing.transport(q[0], pressure(&self.system, q), x, t) else {
            return own;
        };
        let added = viscous_fluxes(&self.system, [q, slope], transport, (geometry, x));
        Some(match own {
            Some([flux, stress]) => [add(flux, Some(added[0])), add(stress, Some(added[1]))],
            None => added,
        })
    }

    fn default_cfl(&self) -> f64 {
        self.system.default_cfl()
    }

    fn is_interface(&self, left: &[f64; N], right: &[f64; N]) -> bool {
        self.system.is_interface(left, right)
    }

    #[inline(always)]
    fn source<L: Lane>(&self, q: &[L; N], x: L, t: f64) -> Option<[L; N]> {
        match (self.system.source(q, x, t), self.added(q, x, t)) {
            (Some(own), added) => Some(add(own, added)),
            (None, added) => added,
        }
    }

    #[inline(always)]
    fn explicit_source<L: Lane>(&self, q: &[L; N], x: L, t: f64) -> Option<[L; N]> {
        let added = self.added(q, x, t);
        let Some(mut own) = self.system.explicit_source(q, x, t) else { return added };
        for &v in S::UNDRIVEN {
            own[v] = L::zeroed();
        }
        Some(add(own, added))
    }

    #[inline(always)]
    fn relaxed_hllc_face<L: Lane>(
        &self,
        sides: [&[L; N]; 2],
        follows: bool,
        share: impl FnOnce(L) -> L,
    ) -> Option<([L; N], L)> {
        let is_prescribed = self.forcing.mesh_velocity(sides[0], L::splat(0.0), 0.0).is_some();
        if is_prescribed { None } else { self.system.relaxed_hllc_face(sides, follows, share) }
    }

    #[inline(always)]
    fn write_limited_waves<L: Lane>(&self, q: &[L; N], out: &mut Option<Eigensystem<L, N>>) {
        self.system.write_limited_waves(q, out);
    }

    #[inline(always)]
    fn variables(&self) -> usize {
        self.system.variables()
    }

    #[inline(always)]
    fn stiff(&self) -> &[usize] {
        if self.forcing.heats_stiffly() { Self::STIFF } else { self.system.stiff() }
    }

    #[inline(always)]
    fn frozen(&self) -> &[usize] {
        self.system.frozen()
    }

    #[inline(always)]
    fn dry(&self) -> Option<Dry> {
        self.system.dry()
    }

    #[inline(always)]
    fn densities(&self) -> &[usize] {
        self.system.densities()
    }

    #[inline(always)]
    fn jacobian<L: Lane>(&self, q: &[L; N]) -> Matrix<L, N> {
        self.system.jacobian(q)
    }

    #[inline(always)]
    fn at_nodes<L: Lane>(&self, _: NodalFunction, _: &[L], _: &[L], _: f64, _: &mut [L]) -> bool {
        false
    }

    #[inline(always)]
    fn stiff_jacobian<L: Lane>(&self, q: &[L; N], x: L, t: f64, jacobian: &mut [L]) -> [L; N] {
        if const { !F::STIFF_HEATING } {
            return add(self.system.stiff_jacobian(q, x, t, jacobian), self.added(q, x, t));
        }
        // A heating that is given at run time has no dual numbers.
        let (v, zeros, mut warmer) = (ENERGY.min(N - 1), [L::zeroed(); N], *q);
        warmer[v] += (q[v].abs() + pressure(&self.system, q).abs()) * 1e-8;
        let source = self.source(q, x, t).unwrap_or(zeros);
        jacobian[0] =
            (self.source(&warmer, x, t).unwrap_or(zeros)[v] - source[v]) / (warmer[v] - q[v]);
        source
    }

    #[inline(always)]
    fn mesh_velocity<L: Lane>(&self, q: &[L; N], x: L, t: f64) -> Option<L> {
        self.forcing.mesh_velocity(q, x, t).or(self.system.mesh_velocity(q, x, t))
    }

    #[inline(always)]
    fn flux_and_mesh_velocity<L: Lane>(&self, q: &[L; N], x: L, t: f64) -> ([L; N], Option<L>) {
        let (flux, velocity) = self.system.flux_and_mesh_velocity(q, x, t);
        (flux, self.forcing.mesh_velocity(q, x, t).or(velocity))
    }

    #[inline(always)]
    fn face_velocity<L: Lane>(&self, left: &[L; N], right: &[L; N], mean: L) -> L {
        let is_prescribed = self.forcing.mesh_velocity(left, L::splat(0.0), 0.0).is_some();
        if is_prescribed { mean } else { self.system.face_velocity(left, right, mean) }
    }

    #[inline(always)]
    fn acoustic_speeds<L: Lane>(&self, q: &[L; N]) -> (L, L) {
        self.system.acoustic_speeds(q)
    }

    fn mend(&self, q: &[f64; N], average: &[f64; N]) -> Option<[f64; N]> {
        self.system.mend(q, average)
    }

    #[inline(always)]
    fn relaxation<L: Lane>(&self, q: &[L; N], x: L, t: f64) -> Option<Relaxation<L>> {
        self.system.relaxation(q, x, t)
    }

    #[inline(always)]
    fn relaxed_hllc_flux<L: Lane>(
        &self,
        left: &[L; N],
        right: &[L; N],
        velocity: L,
        share: L,
    ) -> Option<[L; N]> {
        self.system.relaxed_hllc_flux(left, right, velocity, share)
    }

    #[inline(always)]
    fn is_astray<L: Lane>(&self, q: &[L; N]) -> L::Mask {
        self.system.is_astray(q)
    }

    fn refuge(&self, q: &[f64; N]) -> Option<[f64; N]> {
        self.system.refuge(q)
    }

    fn free_surface(&self, q: &[f64; N], pressure: f64, outward: f64) -> Option<Surface<N>> {
        self.system.free_surface(q, pressure, outward)
    }

    fn signature(&self) -> String {
        format!("{} forced({})", self.system.signature(), self.forcing.signature())
    }

    #[inline(always)]
    fn flux<L: Lane>(&self, q: &[L; N]) -> [L; N] {
        self.system.flux(q)
    }

    #[inline(always)]
    fn wave_speeds<L: Lane>(&self, q: &[L; N]) -> (L, L) {
        self.system.wave_speeds(q)
    }

    #[inline(always)]
    fn riemann_speeds<L: Lane>(&self, left: &[L; N], right: &[L; N]) -> (L, L) {
        self.system.riemann_speeds(left, right)
    }

    #[inline(always)]
    fn admissible<L: Lane>(&self, q: &[L; N]) -> L::Mask {
        self.system.admissible(q)
    }

    #[inline(always)]
    fn stiff_scale<L: Lane>(&self, q: &[L; N]) -> L {
        self.system.stiff_scale(q)
    }

    #[inline(always)]
    fn eigensystem<L: Lane>(&self, q: &[L; N]) -> Option<Eigensystem<L, N>> {
        self.system.eigensystem(q)
    }

    #[inline(always)]
    fn limited_waves<L: Lane>(&self, q: &[L; N]) -> Option<Eigensystem<L, N>> {
        self.system.limited_waves(q)
    }

    #[inline(always)]
    fn hllc_flux<L: Lane>(&self, left: &[L; N], right: &[L; N], velocity: L) -> Option<[L; N]> {
        self.system.hllc_flux(left, right, velocity)
    }

    #[inline(always)]
    fn source_rate<L: Lane>(&self, q: &[L; N], x: L, t: f64) -> Option<L> {
        self.system.source_rate(q, x, t)
    }

    fn explicit_rate(&self) -> f64 {
        self.system.explicit_rate()
    }

    fn reflect(&self, q: &[f64; N], velocity: f64) -> Option<[f64; N]> {
        self.system.reflect(q, velocity)
    }
}

impl<S: Primitives<N>, F: Forcing<N>, const N: usize> Primitives<N> for Forced<S, F> {
    const NAMES: [&'static str; N] = S::NAMES;
    const REQUIRED: &'static [&'static str] = S::REQUIRED;
    const PLOTTED: &'static [&'static str] = S::PLOTTED;
    const SLOPE: Option<(usize, usize)> = S::SLOPE;

    fn complete(&self, given: [Option<f64>; N]) -> [f64; N] {
        self.system.complete(given)
    }

    fn conserved(&self, primitive: [f64; N]) -> Result<State<N>, Error> {
        self.system.conserved(primitive)
    }

    fn convert_rows(&self, to_conserved: bool, rows: &mut [f64]) -> bool {
        self.system.convert_rows(to_conserved, rows)
    }

    fn primitive(&self, state: &State<N>) -> Result<[f64; N], Error> {
        self.system.primitive(state)
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_constant_of_a_system_is_given() {
        let constants = |text: &'static str| {
            text.lines().filter_map(|line| line.strip_prefix("    const ")?.split(':').next())
        };
        let given: Vec<_> = constants(include_str!("forced.rs")).collect();
        let all: Vec<_> = constants(include_str!("../system/mod.rs")).collect();
        assert!(all.contains(&"STIFF") && all.iter().all(|name| given.contains(name)), "{all:?}");
    }
}
