//! High-order one-step ALE ADER-WENO finite volumes for `Q_t + F(Q)_x + B(Q) Q_x = G(Q, Q_x)_x + S(Q, x, t)` in
//! planes, cylinders and spheres, on fixed and moving meshes, with sources that may be stiff.
//!
//! ```
//! use aleweno::{Boundary, Degree, Mesh, Primitives, Scheme, Solver, systems::Euler};
//!
//! let gas = Euler::new(1.4)?;
//! let (left, right) = (gas.conserved([1.0, 0.0, 1.0])?, gas.conserved([0.125, 0.0, 0.1])?);
//! let (scheme, mesh) = (Scheme::new(Degree::<4>), Mesh::uniform(-1.0, 1.0, 200)?);
//! let sod = |x| if x < 0.0 { left } else { right };
//! let mut solver = Solver::new(gas, scheme, [Boundary::OUTFLOW; 2], mesh, sod)?;
//! solver.run_to(0.4)?;
//!
//! let [_rho, u, p] = gas.primitive(&solver.states()[110])?;
//! assert!((u - 0.927).abs() < 1e-3 && (p - 0.303).abs() < 1e-3);
//! # Ok::<(), aleweno::Error>(())
//! ```
//!
//! | you own | use |
//! | --- | --- |
//! | nothing | [`Solver`] |
//! | the arrays, the ghost cells and the time loop | [`Stepper`] on [`Cells`] |
//! | the whole scheme | the single kernels of a [`Batch`] |
//! | the equations | the [`System`] trait, or [`systems::Forced`]; [`check()`] tests them |
//!
//! The crate is not for more than one dimension (though it can step the pencils of a split
//! scheme).
//!
//! Depend on it with `default-features = false` to leave out the command line and its
//! dependencies. The feature `threads` adds rayon, and `ffi` the C interface.

mod api;
mod atomic;
mod basis;
#[cfg(feature = "cli")]
mod case;
mod check;
#[cfg(feature = "cli")]
mod cli;
#[cfg(any(feature = "cli", feature = "ffi"))]
#[cfg_attr(
    not(all(feature = "cli", feature = "ffi")),
    allow(dead_code, reason = "each front uses a part")
)]
mod dynamic;
mod eigen;
mod error;
#[cfg(feature = "cli")]
mod export;
#[cfg(feature = "cli")]
mod failure;
#[cfg(feature = "ffi")]
mod ffi;
#[cfg(any(feature = "ffi", feature = "python"))]
mod float_mode;
#[cfg(feature = "cli")]
mod formula;
mod geometry;
#[cfg(feature = "cli")]
mod job;
mod kernels;
pub mod problems;
#[cfg(feature = "profile")]
pub mod profile;
#[cfg(feature = "python")]
mod python;
#[cfg(feature = "cli")]
mod report;
mod samples;
mod scalar;
mod scheme;
mod selection;
mod simd;
mod solver;
mod stages;
mod system;
pub mod systems;
#[cfg(feature = "cli")]
mod table;

pub use api::{BATCH_CELLS, Batch, Boundary, Cells, Polynomial, Solver, Stepper};
pub use atomic::write_atomically;
pub use basis::{AnyDegree, Basis, Degree, MAX_ORDER, Order};
pub use check::{Finding, check, check_conversions};
#[cfg(feature = "cli")]
pub use cli::Command;
pub use error::{
    Cause, CheckpointError, Error, require, require_finite, require_non_negative, require_positive,
};
pub use geometry::Geometry;
/// The crate of [`State`] and of the matrices of [`Basis`].
pub use nalgebra;
pub use scheme::{Flux, MeshMotion, Reconstruction, Scheme, Settings};
pub use simd::{Isa, Lane, Mask};
pub use solver::{Checkpoint, Mesh, StepReport, Trouble, Wear, fit_step};
#[doc(hidden)]
pub use system::Compilation;
pub use system::{
    Dry, Eigensystem, Primitives, Relaxation, Roles, SourceFlux, State, Surface, System,
};
