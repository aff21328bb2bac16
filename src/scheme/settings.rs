//! A scheme as a solver runs it.

#[cfg(doc)]
use super::Scheme;
use super::choices::{Flux, MeshMotion, Reconstruction};
use crate::error::{Error, unsupported_unless};
use crate::geometry::Geometry;
use crate::kernels::flux::Riemann;
use crate::kernels::waves::LimitedIn;
use crate::simd::Isa;

/// A [`Scheme`] with its defaults filled in.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The order of accuracy.
    pub order: usize,
    /// The numerical flux.
    pub flux: Flux,
    /// The variables of the reconstruction.
    pub reconstruction: Reconstruction,
    /// The mesh's motion.
    pub motion: MeshMotion,
    /// The instruction set.
    pub isa: Isa,
    /// The Courant number.
    pub cfl: f64,
    /// See [`Scheme::max_dt`].
    pub max_dt: f64,
    /// See [`Scheme::weno_threshold`].
    pub weno_threshold: f64,
    /// See [`Scheme::upkeep`].
    pub upkeep: bool,
    /// The most threads that a step uses.
    pub threads: usize,
    /// See [`Scheme::refine`].
    pub refine: usize,
    /// See [`Scheme::fine_start`].
    pub fine_start: usize,
    /// The geometry.
    pub geometry: Geometry,
    /// Whether cells gain anything beside their fluxes: from a source, products or curvature.
    pub(crate) has_source: bool,
    pub(crate) has_products: bool,
    /// Whether the system runs on the kernels of a [`Base`](crate::system::Base).
    pub(crate) has_base: bool,
    /// Whether that base is a stiffened gas.
    pub(crate) is_gas: bool,
    /// Whether jumps may stand still on a moving mesh.
    pub(crate) has_interfaces: bool,
    pub(crate) diffuses: bool,
    /// See [`Coupling::odd`](crate::kernels::coupling::Coupling::odd).
    pub(crate) odd: u16,
    /// With self-gravity, the constant of Poisson's equation.
    pub(crate) four_pi_g: Option<f64>,
    /// Whether the system has waves to limit.
    pub(crate) has_basis: bool,
    pub(crate) basis: LimitedIn,
    /// Whether the Jacobian supplies more waves to limit than a gas with a dye has.
    pub(crate) has_many_waves: bool,
    pub(crate) riemann: Riemann,
    pub(crate) is_stiff: bool,
    /// Whether the system has a source that may read the time.
    pub(crate) reads_time: bool,
    /// Whether cells with equal stencils have equal results, wherever they lie.
    pub(crate) is_homogeneous: bool,
}

impl Settings {
    /// The cells beyond a face's own two that its limit on the step may read.
    #[inline]
    pub(crate) fn time_step_halo(&self) -> usize {
        if self.moving() { (self.order - 1).min(2) } else { 0 }
    }

    /// The share of the narrowest initial width that refinement may reach.
    pub(crate) fn finest_share(&self) -> f64 {
        1.0 / f64::from(1 << self.refine)
    }

    /// Whether a cell's prediction has a [`Coupling`](crate::kernels::coupling::Coupling).
    #[inline]
    pub(crate) fn is_coupled(&self) -> bool {
        self.diffuses || self.four_pi_g.is_some()
    }

    /// Fails if a tile's cells cannot be predicted without the others.
    pub(crate) fn require_uncoupled(&self) -> Result<(), Error> {
        unsupported_unless(
            !self.is_coupled(),
            "diffusion and self-gravity couple the cells, and so need a stepper, not a batch",
        )
    }

    /// Whether curvature or products act.
    #[inline]
    pub(crate) fn has_terms(&self) -> bool {
        self.has_products || self.geometry.is_radial()
    }

    #[inline]
    pub(crate) fn moving(&self) -> bool {
        self.motion == MeshMotion::Lagrangian
    }
}
