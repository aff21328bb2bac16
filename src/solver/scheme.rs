//! The choices that make up a scheme, and their defaults for a system.

use crate::basis::Order;
use crate::error::{Error, require, require_positive, unsupported_unless};
use crate::geometry::Geometry;
use crate::kernels::courant::CAUTIOUS;
use crate::kernels::flux::Riemann;
use crate::kernels::{law::ROOM, waves};
use crate::simd::Isa;
use crate::system::{System, has_stand_in};
use std::f64::consts::PI;

/// The numerical flux.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Flux {
    /// Works for any system, and smears contacts.
    Rusanov,
    /// Keeps contacts. Needs [`System::eigensystem`] or [`System::NUMERICAL_WAVES`].
    Osher,
    /// Needs [`System::hllc_flux`].
    Hllc,
}

/// The variables in which WENO limits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reconstruction {
    /// The conserved variables, one by one.
    Componentwise,
    /// The waves of the cell's average state. Needs [`System::limited_waves`] or [`System::NUMERICAL_WAVES`].
    Characteristic,
}

/// How the mesh moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MeshMotion {
    /// Not at all.
    Fixed,
    /// With [`System::mesh_velocity`]: the fluid's, or any other through
    /// [`Forced`](crate::systems::Forced).
    Lagrangian,
}

macro_rules! names {
    ($($type:ty { $($variant:ident $name:literal),* })*) => {$(
        impl $type {
            /// Every choice.
            pub const ALL: &'static [Self] = &[$(Self::$variant),*];

            /// The name used in case files, checkpoints and output.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name),* }
            }
        }
    )*};
}
names! {
    Flux { Rusanov "rusanov", Osher "osher", Hllc "hllc" }
    Reconstruction { Componentwise "componentwise", Characteristic "characteristic" }
    MeshMotion { Fixed "fixed", Lagrangian "lagrangian" }
}

/// A degree and the other choices of the method.
///
/// By default a system gets the most that it supports: the Osher flux, characteristic
/// reconstruction and a moving mesh, or else HLLC or Rusanov, componentwise and fixed. A scalar law
/// has no waves to part, and takes Rusanov's flux. The CFL
/// number is the system's [default](System::default_cfl), or at most 0.5 where HLLC replaces Osher's flux on a
/// moving mesh. The instruction set is the processor's widest.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Scheme<D> {
    pub(crate) degree: D,
    flux: Option<Flux>,
    reconstruction: Option<Reconstruction>,
    motion: Option<MeshMotion>,
    isa: Option<Isa>,
    cfl: Option<f64>,
    max_dt: Option<f64>,
    weno_threshold: Option<f64>,
    upkeep: Option<bool>,
    geometry: Option<Geometry>,
    refine: Option<usize>,
    fine_start: Option<usize>,
    threads: usize,
}

impl<D: Order> Scheme<D> {
    /// The default scheme of this degree.
    pub fn new(degree: D) -> Self {
        Self {
            degree,
            flux: None,
            reconstruction: None,
            motion: None,
            isa: None,
            cfl: None,
            max_dt: None,
            weno_threshold: None,
            upkeep: None,
            geometry: None,
            refine: None,
            fine_start: None,
            threads: 1,
        }
    }

    /// Sets the numerical flux.
    pub fn flux(self, flux: Flux) -> Self {
        Self { flux: Some(flux), ..self }
    }

    /// Sets the variables of the reconstruction.
    pub fn reconstruction(self, reconstruction: Reconstruction) -> Self {
        Self { reconstruction: Some(reconstruction), ..self }
    }

    /// Sets the mesh's motion.
    pub fn motion(self, motion: MeshMotion) -> Self {
        Self { motion: Some(motion), ..self }
    }

    /// Sets the Courant number, above 0 and at most 1. At a violent jump it is at most 0.5.
    pub fn cfl(self, cfl: f64) -> Self {
        Self { cfl: Some(cfl), ..self }
    }

    /// Sets the longest step, which is infinite by default. A solver finds the pulses of ends and sources
    /// by itself, unless they are shorter than 1/4096 of the run.
    pub fn max_dt(self, max_dt: f64) -> Self {
        Self { max_dt: Some(max_dt), ..self }
    }

    /// Sets the share of a variable's size below which WENO takes its variation for smooth: the
    /// square root of the paper's epsilon, free of units.
    ///
    /// The default of 1e-13 limits everything above round-off. A steady state may need 1e-4,
    /// or the weights never stop switching; jumps below the threshold may then overshoot.
    pub fn weno_threshold(self, weno_threshold: f64) -> Self {
        Self { weno_threshold: Some(weno_threshold), ..self }
    }

    /// Turns the upkeep of a moving mesh on, as it is by default, or off. It merges cells that are
    /// squeezed 32 times, or that leave by an anchored end, and splits others in their place.
    pub fn upkeep(self, upkeep: bool) -> Self {
        Self { upkeep: Some(upkeep), ..self }
    }

    /// Lets a [`Solver`](crate::Solver) halve cells at shocks, contacts and kinks, up to `times` times
    /// from their initial widths, and merge them again. The default is 0, and the limit 12.
    pub fn refine(self, times: usize) -> Self {
        Self { refine: Some(times), ..self }
    }

    /// Has a [`Solver`](crate::Solver) halve all cells `times` more times for its first steps, and undo one
    /// halving every 64 steps. That shrinks the error that initial jumps leave in rarefactions and at contacts.
    /// The default is 0, and the limit 6.
    pub fn fine_start(self, times: usize) -> Self {
        Self { fine_start: Some(times), ..self }
    }

    /// Sets the geometry, which is planar by default. The others need [`System::RADIAL`].
    pub fn geometry(self, geometry: Geometry) -> Self {
        Self { geometry: Some(geometry), ..self }
    }

    #[cfg(feature = "cli")]
    pub(crate) fn is_fixed(&self) -> bool {
        self.motion == Some(MeshMotion::Fixed)
    }

    /// The mesh's motion, the refinement and the fine start, where they have been set.
    #[cfg(feature = "cli")]
    pub(crate) fn mesh_choices(&self) -> (Option<MeshMotion>, Option<usize>, Option<usize>) {
        (self.motion, self.refine, self.fine_start)
    }

    pub(crate) fn shape(&self) -> Geometry {
        self.geometry.unwrap_or_default()
    }

    pub(crate) fn start_halvings(&self) -> Result<usize, Error> {
        let times = self.fine_start.unwrap_or(0);
        require("fine_start", times as f64, times <= 6, "from 0 to 6").map(|_| times)
    }

    /// Forces an instruction set.
    pub fn isa(self, isa: Isa) -> Self {
        Self { isa: Some(isa), ..self }
    }

    /// Shares a large mesh among up to `threads` threads of the current rayon pool. The
    /// result is the same to the bit. More than one needs the `threads` feature.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// This scheme, with the choices that it leaves open taken from `other`. The degree, the
    /// instruction set and the threads stay its own.
    pub fn or<E>(self, other: &Scheme<E>) -> Self {
        Self {
            flux: self.flux.or(other.flux),
            reconstruction: self.reconstruction.or(other.reconstruction),
            motion: self.motion.or(other.motion),
            cfl: self.cfl.or(other.cfl),
            max_dt: self.max_dt.or(other.max_dt),
            weno_threshold: self.weno_threshold.or(other.weno_threshold),
            upkeep: self.upkeep.or(other.upkeep),
            geometry: self.geometry.or(other.geometry),
            refine: self.refine.or(other.refine),
            fine_start: self.fine_start.or(other.fine_start),
            ..self
        }
    }

    /// Fills in the defaults, and refuses what the system cannot do.
    pub(crate) fn resolve<S: System<N>, const N: usize>(
        &self,
        system: &S,
    ) -> Result<Settings, Error> {
        let weno_threshold = self.weno_threshold.unwrap_or(1e-13);
        require(
            "weno_threshold",
            weno_threshold,
            (0.0..=1.0).contains(&weno_threshold),
            "from 0 to 1",
        )?;
        let refine = self.refine.unwrap_or(0);
        require("refine", refine as f64, refine <= 12, "from 0 to 12")?;
        require("threads", self.threads as f64, self.threads > 0, "at least 1")?;
        unsupported_unless(
            self.threads == 1 || cfg!(feature = "threads"),
            "more than one thread needs the `threads` feature",
        )?;

        let probe = [1.0; N];
        let has_waves = system.eigensystem(&probe).is_some();
        let has_basis = system.limited_waves(&probe).is_some();
        let has_hllc = system.hllc_flux(&probe, &probe, 0.0).is_some();
        let finds_waves = S::NUMERICAL_WAVES && N <= waves::MOST;
        let parts_waves = finds_waves && waves::live(system).1 > 1;
        let can_move = system.mesh_velocity(&probe, 0.0, 0.0).is_some();
        let has_source = system.source(&probe, 0.0, 0.0).is_some();
        let has_products = system.product(&probe, &probe).is_some();
        let diffuses = system.curved_diffusion(&probe, &probe, (1.0, 0.0), self.shape()).is_some();
        let image =
            (diffuses && self.shape().is_radial()).then(|| system.reflect(&probe, 0.0)).flatten();
        let pull = system
            .self_gravity()
            .map(|constant| require_positive("self_gravity", constant))
            .transpose()?;
        let motion = self.motion.unwrap_or(if can_move && system.dry().is_none() {
            MeshMotion::Lagrangian
        } else {
            MeshMotion::Fixed
        });
        // In place of Osher's flux on a moving mesh, HLLC rings behind shocks at long steps.
        let rings = has_waves && self.flux == Some(Flux::Hllc) && motion != MeshMotion::Fixed;
        let cfl = self.cfl.unwrap_or(system.default_cfl().min(if rings {
            CAUTIOUS
        } else {
            f64::INFINITY
        }));
        require("cfl", cfl, cfl > 0.0 && cfl <= 1.0, "above 0 and, for stability, at most 1")?;
        let max_dt = self.max_dt.unwrap_or(f64::INFINITY);
        if max_dt != f64::INFINITY {
            require_positive("max_dt", max_dt)?;
        }
        let reconstruction = self.reconstruction.unwrap_or(if has_basis || parts_waves {
            Reconstruction::Characteristic
        } else {
            Reconstruction::Componentwise
        });
        let finds_basis = !has_basis && reconstruction == Reconstruction::Characteristic;
        let settings = Settings {
            order: self.degree.order(),
            flux: self.flux.unwrap_or(match (has_waves, has_hllc) {
                (true, _) => Flux::Osher,
                (false, true) => Flux::Hllc,
                (false, false) if parts_waves => Flux::Osher,
                (false, false) => Flux::Rusanov,
            }),
            reconstruction,
            motion,
            isa: self.isa.unwrap_or_else(Isa::best),
            cfl,
            max_dt,
            weno_threshold,
            upkeep: self.upkeep.unwrap_or(true),
            threads: self.threads,
            is_stiff: !system.stiff().is_empty(),
            geometry: self.shape(),
            refine,
            fine_start: self.start_halvings()?,
            has_source: has_source || has_products || self.shape().is_radial() || pull.is_some(),
            diffuses,
            odd: image
                .iter()
                .flatten()
                .take(16)
                .enumerate()
                .map(|(v, &q)| u16::from(q < 0.0) << v)
                .sum(),
            pull: pull.map(|constant| 4.0 * PI * constant),
            has_interfaces: has_products
                || (S::PRODUCTS && !S::RUN_TIME)
                || system.label().is_some(),
            has_products,
            has_stand_in: has_stand_in(system),
            has_basis: has_basis || (finds_basis && parts_waves),
            finds_basis,
            has_many_waves: finds_basis && waves::live(system).1 > 4,
            has_eigensystem: has_waves,
            reads_time: has_source && system.reads_time(),
        };
        unsupported_unless(
            has_waves || finds_waves || settings.flux != Flux::Osher,
            "the Osher flux needs eigenvectors, which this system does not supply; use Rusanov",
        )?;
        unsupported_unless(
            has_hllc || settings.flux != Flux::Hllc,
            "this system has no HLLC flux; use Rusanov",
        )?;
        unsupported_unless(
            finds_waves || !finds_basis,
            "characteristic reconstruction needs eigenvectors, which this system does not supply",
        )?;
        unsupported_unless(
            can_move || !settings.moving(),
            "a moving mesh needs a mesh velocity, which this system does not supply",
        )?;
        unsupported_unless(
            (S::RADIAL && S::SOURCE_FLUXES.is_empty()) || !settings.geometry.is_radial(),
            "this system is written for planar geometry alone: it lacks the terms that curvature gives its vectors and tensors",
        )?;
        unsupported_unless(
            S::PRODUCTS || !has_products,
            "a system with a product must set `PRODUCTS`",
        )?;
        check_declarations::<S, N>(has_source)?;
        check_couplings(system, &settings)?;
        if let Some(dry) = system.dry() {
            unsupported_unless(
                !settings.moving(),
                "a system that may run dry needs a fixed mesh, since a shore would crush the dry cells before it",
            )?;
            let is_live = |v: usize| v < system.variables() && !system.frozen().contains(&v);
            unsupported_unless(
                is_live(dry.depth)
                    && !dry.carries(dry.depth)
                    && (0..64).all(|v| dry.carried >> v & 1 == 0 || is_live(v)),
                "the depth and what it carries must be different variables, and none of them frozen",
            )?;
            unsupported_unless(
                dry.bed.is_none_or(|bed| system.frozen().contains(&bed) && has_products),
                "a bed must be a frozen variable, with no flux or source, and must act through the products",
            )?;
        }
        Ok(settings)
    }
}

fn check_couplings<S: System<N>, const N: usize>(
    system: &S,
    settings: &Settings,
) -> Result<(), Error> {
    unsupported_unless(
        !settings.diffuses || (S::DIFFUSIVE && N <= ROOM),
        "a system with diffusion must set `DIFFUSIVE`, and have at most 16 variables",
    )?;
    unsupported_unless(
        settings.pull.is_none() || (S::GRAVITATING && (3..ROOM).contains(&N)),
        "a system with self-gravity must set `GRAVITATING`, and have from 3 to 15 variables",
    )?;
    unsupported_unless(
        !settings.diffuses || system.dry().is_none(),
        "a system that may run dry takes no diffusion, which would reach across its shores",
    )?;
    unsupported_unless(
        system.label().is_none() || settings.moving(),
        "these materials need a moving mesh, since only two with a built-in equation of state can share a cell",
    )
}

fn check_declarations<S: System<N>, const N: usize>(has_source: bool) -> Result<(), Error> {
    unsupported_unless(N > 0, "a system needs at least one variable")?;
    unsupported_unless(
        S::STIFF.is_sorted_by(|a, b| a < b) && S::STIFF.iter().all(|&v| v < N),
        "`STIFF` must list variables of the system in ascending order",
    )?;
    unsupported_unless(
        has_source || S::STIFF.is_empty() || S::MAY_BE_EXPLICIT,
        "stiff variables need a source",
    )?;
    unsupported_unless(
        !S::DISSIPATIVE || !S::STIFF.is_empty(),
        "`DISSIPATIVE` describes a stiff source, but `STIFF` is empty",
    )?;
    unsupported_unless(
        S::FROZEN.iter().chain(S::DENSITIES).all(|&v| v < N),
        "`FROZEN` and `DENSITIES` must list variables of the system",
    )?;
    unsupported_unless(S::SOURCE_FLUXES.len() <= N, "there are more source fluxes than variables")?;
    unsupported_unless(
        S::SOURCE_FLUXES.iter().all(|term| term.variable < N && S::STIFF.contains(&term.source)),
        "a source flux must add a stiff source to the flux of a variable of the system",
    )
}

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
    /// See [`System::stand_in`].
    pub(crate) has_stand_in: bool,
    /// Whether jumps may stand still on a moving mesh.
    pub(crate) has_interfaces: bool,
    pub(crate) diffuses: bool,
    /// See [`Coupling::odd`](crate::kernels::coupling::Coupling::odd).
    pub(crate) odd: u16,
    /// With self-gravity, `4 pi G`.
    pub(crate) pull: Option<f64>,
    /// Whether the system has waves to limit.
    pub(crate) has_basis: bool,
    /// Whether the waves that are limited come from the Jacobian.
    pub(crate) finds_basis: bool,
    /// Whether there are more of those than a gas with a dye has.
    pub(crate) has_many_waves: bool,
    has_eigensystem: bool,
    pub(crate) is_stiff: bool,
    /// Whether the system has a source that may read the time.
    pub(crate) reads_time: bool,
}

impl Settings {
    #[inline]
    pub(crate) fn riemann(&self) -> Riemann {
        match self.flux {
            Flux::Rusanov => Riemann::Rusanov,
            Flux::Osher if self.has_eigensystem => Riemann::Osher,
            Flux::Osher => Riemann::NumericalOsher,
            Flux::Hllc => Riemann::Hllc,
        }
    }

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
        self.diffuses || self.pull.is_some()
    }

    /// Whether curvature or products act.
    pub(crate) fn has_terms(&self) -> bool {
        self.has_products || self.geometry.is_radial()
    }

    pub(crate) fn moving(&self) -> bool {
        self.motion == MeshMotion::Lagrangian
    }
}
