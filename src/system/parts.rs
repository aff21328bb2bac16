//! What a system's optional functions return.

#[cfg(doc)]
use super::System;
use crate::simd::Lane;

/// The eigen-decomposition of a flux Jacobian, with `left` the inverse of `right`.
///
/// List the waves in ascending order of speed: mirrored data then gives mirrored bits.
#[derive(Clone, Copy, Debug)]
pub struct Eigensystem<L, const N: usize> {
    pub(crate) speeds: [L; N],
    pub(crate) left: [[L; N]; N],
    pub(crate) right: [[L; N]; N],
    /// For the left and the right eigenvectors: bit `v` of entry `k` is set unless variable `v` of
    /// wave `k` is always 0.
    pub(crate) pattern: Option<&'static [[u32; N]; 2]>,
}

impl<L: Lane, const N: usize> Eigensystem<L, N> {
    /// Wave `k` has the speed `speeds[k]` and the eigenvectors `left[k]` and `right[k]`.
    #[inline(always)]
    pub fn new(speeds: [L; N], left: [[L; N]; N], right: [[L; N]; N]) -> Self {
        Self { speeds, left, right, pattern: None }
    }

    /// The eigenvalues.
    #[inline(always)]
    pub fn speeds(&self) -> [L; N] {
        self.speeds
    }

    /// The amplitude of each wave in `q`.
    #[inline(always)]
    pub fn decompose(&self, q: &[L; N]) -> [L; N] {
        let mut amplitudes = *q;
        for k in 0..N {
            amplitudes[k] = self.left[k][0] * q[0];
            for v in 1..N {
                amplitudes[k] = self.left[k][v].mul_add(q[v], amplitudes[k]);
            }
        }
        amplitudes
    }

    /// The sum of the waves with these amplitudes.
    #[inline(always)]
    pub fn compose(&self, amplitudes: &[L; N]) -> [L; N] {
        let mut q = [L::splat(-0.0); N];
        for v in 0..N {
            // Opposite waves are added first and unfused, so their order does not show.
            for k in 0..N / 2 {
                let (slow, fast) = (k, N - 1 - k);
                let pair =
                    self.right[slow][v] * amplitudes[slow] + self.right[fast][v] * amplitudes[fast];
                q[v] += pair;
            }
            if N % 2 == 1 {
                q[v] = self.right[N / 2][v].mul_add(amplitudes[N / 2], q[v]);
            }
        }
        q
    }
}

/// What a stiff source leaves of a system's waves.
#[derive(Clone, Copy, Debug)]
pub struct Relaxation<L> {
    pub(crate) rate: L,
    pub(crate) speeds: (L, L),
}

impl<L: Lane> Relaxation<L> {
    /// The fast waves decay at `rate`. `speeds` are the least and the greatest of the others.
    #[inline(always)]
    pub fn new(rate: L, speeds: (L, L)) -> Self {
        Self { rate, speeds }
    }
}

/// What happens at a free surface.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Surface<const N: usize> {
    pub(crate) flux: [f64; N],
    pub(crate) velocity: f64,
    pub(crate) image: [f64; N],
}

impl<const N: usize> Surface<N> {
    /// The surface moves at `velocity`, and `flux` is `F - V Q` on it. `image` is an admissible
    /// state that continues the inner one across it, for the ghost cells.
    pub fn new(flux: [f64; N], velocity: f64, image: [f64; N]) -> Self {
        Self { flux, velocity, image }
    }
}

/// A term `factor * S[source]` in the flux of `variable`, such as the current in the charge's flux.
///
/// Evaluating a stiff source at an interpolated state multiplies the interpolation error by the
/// stiffness. For these terms the solver interpolates the source that its predictor solved for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SourceFlux {
    pub(crate) variable: usize,
    pub(crate) source: usize,
    pub(crate) factor: f64,
}

impl SourceFlux {
    /// `source` must be one of [`System::STIFF`].
    pub const fn new(variable: usize, source: usize, factor: f64) -> Self {
        Self { variable, source, factor }
    }
}
