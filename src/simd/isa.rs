//! Run-time choice of the instruction set.

use super::{Portable, Vector};
use crate::selection::keeps;
use std::fmt;

/// An instruction set for the kernels. Results agree between sets to round-off.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Isa {
    /// One cell at a time.
    Scalar,
    /// The vectors of the build's target: SSE2, NEON, or what `target-cpu` allows. A build on
    /// a processor with AVX2 runs the scalar kernels in their place, unless `ALEWENO_ISAS` names them.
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

    const fn is_built(self) -> bool {
        keeps(option_env!("ALEWENO_ISAS"), self.name())
    }

    /// Whether this processor has the set, and this build has not left it out.
    pub fn is_available(self) -> bool {
        match self {
            _ if !self.is_built() => false,
            Self::Scalar | Self::Portable => true,
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => super::x86::Avx2::is_available(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => super::x86::Avx512::is_available(),
            #[cfg(not(target_arch = "x86_64"))]
            Self::Avx2 | Self::Avx512 => false,
        }
    }

    /// The name used in output and on the command line.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Scalar => "scalar",
            Self::Portable => "portable",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
        }
    }

    /// Runs `work` with this set's lane type, if the processor has it.
    pub(crate) fn with_vector<W: WithVector>(self, work: W) -> Option<W::Output> {
        if const { cfg!(portable_vectors) } {
            self.dispatch::<W, Portable>(work)
        } else {
            self.with_wide_vector(work)
        }
    }

    /// Runs `work` with this set's lane type, but with single numbers in place of the portable vectors.
    pub(crate) fn with_wide_vector<W: WithVector>(self, work: W) -> Option<W::Output> {
        self.dispatch::<W, f64>(work)
    }

    fn dispatch<W: WithVector, P: Vector>(self, work: W) -> Option<W::Output> {
        if !self.is_available() {
            return None;
        }
        // An `if const` keeps the compiler from instantiating the kernels.
        macro_rules! run_if_built {
            ($isa:ident, $lane:ty) => {
                if const { Self::$isa.is_built() } { Some(work.run::<$lane>()) } else { None }
            };
        }
        match self {
            Self::Scalar => run_if_built!(Scalar, f64),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => run_if_built!(Avx2, super::x86::Avx2),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => run_if_built!(Avx512, super::x86::Avx512),
            _ => run_if_built!(Portable, P),
        }
    }
}

impl fmt::Display for Isa {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// Runs `work`, which must be an `#[inline(always)]` closure, with the processor's widest instructions. The compiler then
/// vectorises its plain loops with those, and they keep their bits.
#[inline]
pub fn with_widest_instructions(work: impl FnOnce()) {
    struct Run<'a, F>(&'a mut Option<F>);
    impl<F: FnOnce()> WithVector for Run<'_, F> {
        type Output = ();
        fn run<L: Vector>(self) {
            if let Some(work) = self.0.take() {
                super::vectorized!(work());
            }
        }
    }
    let work = &mut Some(work);
    Isa::best().with_wide_vector(Run(work)).unwrap_or_else(|| Run(work).run::<f64>());
}
