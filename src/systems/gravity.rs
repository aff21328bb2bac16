//! Gravity from a given potential, and from the fluid itself.

use super::Forcing;
use crate::simd::Dual;
use crate::{Error, Lane, Roles, require_positive};

/// A gravitational potential. Write it like a [`System`](crate::System): generic, and always inlined.
pub trait Potential: Sync {
    /// The potential at `x`.
    fn at<L: Lane>(&self, x: L) -> L;

    /// The potential's name and parameters, which a checkpoint must match.
    fn signature(&self) -> String {
        String::new()
    }
}

/// The gravity of a [`Potential`], for [`Forced`](super::Forced). It acts on the variables that have the system's
/// [`ROLES`](crate::System::ROLES).
///
/// ```text
/// S = (0, rho g, rho u g)    g = -d potential / dx
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gravity<P>(P);

impl<P: Potential> Gravity<P> {
    /// The slope of the `potential` is found automatically.
    pub fn new(potential: P) -> Self {
        Self(potential)
    }
}

/// The source that the `acceleration` gives a fluid with these `roles`.
#[inline(always)]
pub(crate) fn weight<L: Lane, const N: usize>(roles: Roles, q: &[L; N], acceleration: L) -> [L; N] {
    let mut source = [L::splat(0.0); N];
    for (v, of) in roles.weighed() {
        source[v] = q[of] * acceleration;
    }
    source
}

impl<P: Potential, const N: usize> Forcing<N> for Gravity<P> {
    #[inline(always)]
    fn source<L: Lane>(&self, q: &[L; N], x: L, t: f64) -> Option<[L; N]> {
        self.source_on(Roles::FIRST, q, x, t)
    }

    #[inline(always)]
    fn source_on<L: Lane>(&self, roles: Roles, q: &[L; N], x: L, _t: f64) -> Option<[L; N]> {
        const { assert!(N >= 3, "gravity needs a mass, a momentum and an energy") };
        Some(weight(roles, q, Forcing::<N>::acceleration(self, x)?))
    }

    #[inline(always)]
    fn acceleration<L: Lane>(&self, x: L) -> Option<L> {
        Some(-self.0.at(Dual { value: x, slope: L::splat(1.0) }).slope)
    }

    fn reads_time(&self) -> bool {
        false
    }

    fn signature(&self) -> String {
        format!("gravity {}", self.0.signature())
    }
}

/// The fluid's own gravity, for [`Forced`](super::Forced); see [`ROLES`](crate::System::ROLES). In a plane, a wall
/// at 0 is a mirror; otherwise there is no mass beyond the ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SelfGravity(f64);

impl SelfGravity {
    /// With this gravitational `constant`.
    pub fn new(constant: f64) -> Result<Self, Error> {
        require_positive("the gravitational constant", constant).map(Self)
    }
}

impl<const N: usize> Forcing<N> for SelfGravity {
    const GRAVITATING: bool = true;

    fn self_gravity(&self) -> Option<f64> {
        Some(self.0)
    }

    fn reads_time(&self) -> bool {
        false
    }

    fn signature(&self) -> String {
        format!("self_gravity={:?}", self.0)
    }
}
