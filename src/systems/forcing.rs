//! What can be added to a system.

use crate::system::Slope;
use crate::{Lane, Roles};
#[cfg(doc)]
use {super::Forced, crate::System};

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

    /// The [`source`](Self::source) on a fluid with these `roles`.
    #[doc(hidden)]
    #[inline(always)]
    fn source_on<L: Lane>(&self, roles: Roles, q: &[L; N], x: L, t: f64) -> Option<[L; N]> {
        self.source(q, x, t)
    }

    /// Whether the source reads `t`; see [`System::reads_time`].
    fn reads_time(&self) -> bool {
        true
    }

    #[doc(hidden)]
    fn reads_position(&self) -> bool {
        true
    }

    /// If the forcing is nothing but a potential that is given at run time, or nothing at all, that potential's slope.
    #[doc(hidden)]
    fn only_potential(&self) -> Option<Option<&Slope>> {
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
    /// The system must have its [`ROLES`](System::ROLES) and a [`pressure_flux`](System::pressure_flux).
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
