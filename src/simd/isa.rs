//! Run-time choice of the instruction set.

use super::{Portable, Vector};
use std::fmt;

/// An instruction set for the kernels. Results agree between sets to round-off.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Isa {
    /// One cell at a time.
    Scalar,
    /// The vectors of the build's target: SSE2, NEON, or what `target-cpu` allows.
    Portable,
    /// AVX2 with FMA, four cells at a time.
    Avx2,
    /// AVX-512, eight cells at a time.
    Avx512,
}

/// Work that is generic over the lane type.
pub trait WithVector {
    type Output;
    fn run<L: Vector>(self) -> Self::Output;
}

impl Isa {
    /// Every set, narrowest first.
    pub const ALL: &'static [Self] = &[Self::Scalar, Self::Portable, Self::Avx2, Self::Avx512];

    /// The widest set that this processor has.
    pub fn best() -> Self {
        Self::ALL.iter().copied().rfind(|isa| isa.is_available()).unwrap_or(Self::Scalar)
    }

    /// Whether this processor has the set.
    pub fn is_available(self) -> bool {
        match self {
            Self::Scalar | Self::Portable => true,
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => pulp::x86::V3::is_available(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => pulp::x86::V4::is_available(),
            #[cfg(not(target_arch = "x86_64"))]
            Self::Avx2 | Self::Avx512 => false,
        }
    }

    /// The name used in output and on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Scalar => "scalar",
            Self::Portable => "portable",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
        }
    }

    /// Runs `work` with this set's lane type, if the processor has it.
    pub(crate) fn with_vector<W: WithVector>(self, work: W) -> Option<W::Output> {
        if !self.is_available() {
            return None;
        }
        Some(match self {
            Self::Scalar => work.run::<f64>(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => work.run::<super::x86::Avx2>(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => work.run::<super::x86::Avx512>(),
            _ => work.run::<Portable>(),
        })
    }
}

impl fmt::Display for Isa {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
