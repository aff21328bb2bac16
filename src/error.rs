//! Errors.

use std::{fmt, io, path::PathBuf};

/// Why a call was refused or a step failed. In either case no state has changed.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// A number is out of range.
    #[non_exhaustive]
    Parameter {
        /// What the number stands for.
        name: &'static str,
        /// The number.
        value: f64,
        /// What it must be.
        requirement: &'static str,
    },
    /// The system, scheme, boundaries and processor do not go together.
    #[non_exhaustive]
    Unsupported {
        /// What is missing.
        reason: &'static str,
    },
    /// A slice has the wrong length.
    #[non_exhaustive]
    Length {
        /// The slice.
        name: &'static str,
        /// Its length.
        found: usize,
        /// The nearest length that would do.
        expected: usize,
    },
    /// The mesh has fewer cells than the order needs.
    #[non_exhaustive]
    TooFewCells {
        /// The number of cells.
        cells: usize,
        /// The order, which is the least number of cells.
        order: usize,
    },
    /// No physical primitive variables belong to a conserved state.
    Unphysical,
    /// A cell of the input is unusable.
    #[non_exhaustive]
    InvalidCell {
        /// Its index among the interior cells; ghost cells lie outside their range.
        cell: isize,
        /// What is wrong with it.
        cause: Cause,
        /// For a ghost cell, the end that it lies beyond: 0 on the left, and 1 on the right.
        end: Option<usize>,
    },
    /// A step could not be taken.
    #[non_exhaustive]
    StepFailed {
        /// The index of the interior cell where it failed.
        cell: usize,
        /// The centre of that cell.
        position: f64,
        /// The time at the start of the step.
        time: f64,
        /// What went wrong there.
        cause: Cause,
    },
    /// The state that was given as an equilibrium is not steady.
    #[non_exhaustive]
    NotSteady {
        /// Where it fails.
        position: f64,
        /// The index of the conserved variable whose terms do not cancel.
        variable: usize,
        /// What is left of those terms, as a share of their sizes.
        imbalance: f64,
    },
    /// The phases of a step were called out of order.
    #[non_exhaustive]
    OutOfOrder {
        /// What has to come first.
        reason: &'static str,
    },
    /// A mesh does not fit the memory.
    #[non_exhaustive]
    Memory {
        /// The number of its cells.
        cells: usize,
        /// About what they need beside what is in use.
        bytes: u64,
    },
    /// A checkpoint was refused.
    Checkpoint(CheckpointError),
    /// A file could not be read or written.
    #[non_exhaustive]
    Io {
        /// The file.
        path: PathBuf,
        /// The operating system's error.
        source: io::Error,
    },
}

/// What is wrong with a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// The state is not finite, or not physical.
    State,
    /// The width is not positive, or the geometry is not finite.
    Geometry,
    /// The moving mesh has squeezed the cell below the least width.
    MeshCollapse,
    /// Newton's method for the stiff source did not converge.
    StiffSolve,
    /// The stable time step is too short to make progress.
    TimeStep,
    /// In radial geometry, the cell reaches past the centre.
    PastCentre,
    /// The flow, a source or an end changed faster than the step could follow. A shorter one will do.
    StepTooLong,
    /// The Jacobian of the flux has complex eigenvalues.
    NotHyperbolic,
}

/// Why a checkpoint was refused.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CheckpointError {
    /// The file does not start like a checkpoint.
    NotACheckpoint,
    /// The file has a format version that this release does not know.
    Version(u32),
    /// The file ends early.
    Truncated,
    /// The content does not match its checksum.
    Damaged,
    /// The file belongs to another set-up.
    #[non_exhaustive]
    Mismatch {
        /// The setting that differs.
        setting: &'static str,
        /// Its value in the file.
        stored: String,
        /// Its value in this run.
        current: String,
    },
}

/// Passes `value` on if it is finite and `holds`. The [`Error::Parameter`] otherwise reads
/// "`name` must be `requirement`".
pub fn require(
    name: &'static str,
    value: f64,
    holds: bool,
    requirement: &'static str,
) -> Result<f64, Error> {
    match (value.is_finite(), holds) {
        (true, true) => Ok(value),
        (true, false) => Err(Error::Parameter { name, value, requirement }),
        (false, _) => Err(Error::Parameter { name, value, requirement: "a finite number" }),
    }
}

/// Passes `value` on if it is finite.
pub fn require_finite(name: &'static str, value: f64) -> Result<f64, Error> {
    require(name, value, true, "")
}

/// Passes `value` on if it is positive.
pub fn require_positive(name: &'static str, value: f64) -> Result<f64, Error> {
    require(name, value, value > 0.0, "positive")
}

/// Passes `value` on if it is zero or positive.
pub fn require_non_negative(name: &'static str, value: f64) -> Result<f64, Error> {
    require(name, value, value >= 0.0, "zero or positive")
}

pub(crate) fn require_length(
    name: &'static str,
    found: usize,
    expected: usize,
) -> Result<(), Error> {
    if found == expected { Ok(()) } else { Err(Error::Length { name, found, expected }) }
}

pub(crate) fn unsupported_unless(holds: bool, reason: &'static str) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::Unsupported { reason }) }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Parameter { name, value, requirement }
                if value.fract() == 0.0 && value.abs() < 1e15 =>
            {
                write!(f, "{name} must be {requirement}, but is {value}")
            }
            Self::Parameter { name, value, requirement } => {
                write!(f, "{name} must be {requirement}, but is {value:?}")
            }
            Self::Unsupported { reason } | Self::OutOfOrder { reason } => f.write_str(reason),
            Self::Length { name, found, expected } => {
                write!(f, "{name} has {found} entries where {expected} would fit")
            }
            Self::NotSteady { position, variable, imbalance } => write!(
                f,
                "the equilibrium is not steady: at x = {position}, the terms of equation {} miss their balance by {:.1} %",
                variable + 1,
                100.0 * imbalance
            ),
            Self::TooFewCells { cells, order } => {
                write!(
                    f,
                    "too few cells: order {order} needs at least {order}, but there are {cells}"
                )
            }
            Self::Memory { cells, bytes } => {
                write!(
                    f,
                    "a mesh of {cells} cells needs about {} MiB more memory, which is not available",
                    bytes.div_ceil(1 << 20)
                )
            }
            Self::Unphysical => f.write_str("the conserved state is unphysical"),
            Self::InvalidCell { cause, end: Some(end), .. } => {
                let side = if *end == 0 { "left" } else { "right" };
                write!(
                    f,
                    "what the {side} boundary gives on its end, or in the ghost cells beyond, is invalid: {cause}"
                )
            }
            Self::InvalidCell { cell, cause, .. } => write!(f, "cell {cell} is invalid: {cause}"),
            Self::StepFailed { cell, position, time, cause } => {
                write!(
                    f,
                    "the step from t = {time:?} failed in cell {cell} at x = {position:?}: {cause}"
                )
            }
            Self::Checkpoint(cause) => cause.fmt(f),
            Self::Io { path, source } => write!(f, "{}: {source}", path.display()),
        }
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::State => "the state is unphysical or not finite",
            Self::Geometry => "the width is not positive or the position is not finite",
            Self::MeshCollapse => "the moving mesh has collapsed",
            Self::StiffSolve => "the stiff source's Newton iteration did not converge",
            Self::TimeStep => "the stable time step is too short to make progress",
            Self::StepTooLong => "the step is too long for what happens during it",
            Self::NotHyperbolic => {
                "the system is not hyperbolic at the state that it reaches: its Jacobian has complex eigenvalues"
            }
            Self::PastCentre => {
                "the left end has reached the centre; start from a wall at x = 0, or anchor the end"
            }
        })
    }
}

impl fmt::Display for CheckpointError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotACheckpoint => f.write_str("the file is not an aleweno checkpoint"),
            Self::Version(version) => {
                write!(
                    f,
                    "the checkpoint has format version {version}, which this release cannot read"
                )
            }
            Self::Truncated => f.write_str("the checkpoint is truncated"),
            Self::Damaged => f.write_str("the checkpoint is damaged: its checksum does not match"),
            Self::Mismatch { setting, stored, current } => write!(
                f,
                "the checkpoint does not match this run: its {setting} is {stored:?}, not {current:?}"
            ),
        }
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        match self {
            Self::Io { source, .. } => Some(source),
            _ => None,
        }
    }
}

impl From<CheckpointError> for Error {
    fn from(cause: CheckpointError) -> Self {
        Self::Checkpoint(cause)
    }
}
