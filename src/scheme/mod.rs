//! The choices that make up a scheme, and their defaults for a system.

mod choices;
mod resolve;
mod settings;

pub use choices::{Flux, MeshMotion, Reconstruction};
pub use settings::Settings;

use crate::basis::{AnyDegree, Order};
use crate::error::{Error, require};
use crate::geometry::Geometry;
use crate::simd::Isa;
#[cfg(doc)]
use crate::system::System;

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

    /// This scheme, with its degree as a number.
    pub(crate) fn erased(&self) -> Scheme<AnyDegree> {
        Scheme {
            isa: self.isa,
            threads: self.threads,
            ..Scheme::new(AnyDegree::of(self.degree)).or(self)
        }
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
}
