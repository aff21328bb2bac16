//! The waves of a system that gives no eigenvectors, from its Jacobian `A = dF/dQ + B`.
//!
//! The kernels know only the size of the matrix, so all systems share them. Frozen variables are left out.

mod basis;
mod osher;
mod speeds;
#[cfg(test)]
mod tests;

pub use osher::dissipation;

use super::standing::{has_frozen, standing_basis};
use crate::simd::{Lane, vectorized};
use crate::system::{Eigensystem, Matrix, System};
use basis::Basis;
use speeds::{Speeds, identity};

/// The most variables whose waves are found.
pub const MOST: usize = 16;
/// The share of the speeds' spread within which waves count as one, for their speeds and for a basis. Closer
/// ones may have nearly parallel eigenvectors, in which a limiter would make large errors.
const SAME_SPEED: f64 = 1e-3;
const SAME_WAVE: f64 = 2e-2;

/// The rows and columns of a Jacobian that belong to the variables that are not frozen.
#[derive(Clone, Copy)]
struct Block<'a, L> {
    entries: &'a [L],
    stride: usize,
    live: &'a [usize],
}

impl<'a, L: Lane> Block<'a, L> {
    #[inline(always)]
    fn of<const N: usize>(jacobian: &'a Matrix<L, N>, live: &'a ([usize; N], usize)) -> Self {
        Self { entries: jacobian.as_flattened(), stride: N, live: &live.0[..live.1] }
    }

    /// As a constant, the size lets the loops of small systems unroll.
    #[inline(always)]
    fn speeds<const K: usize>(self, tolerance: f64) -> (Speeds<L, K>, usize) {
        let size = if K <= 3 { K } else { self.live.len().min(K) };
        let mut matrix = [[L::zeroed(); K]; K];
        for row in 0..size {
            for column in 0..size {
                matrix[row][column] =
                    self.entries[self.live[row] * self.stride + self.live[column]];
            }
        }
        (Speeds::of(matrix, size, tolerance), size)
    }
}

/// Calls the `kernel` for the size of the `block`, in a system of `N` variables.
macro_rules! sized {
    ($kernel:ident($block:expr $(, $argument:expr)*)) => {{
        let block = $block;
        match block.live.len() {
            2 => $kernel::<L, 2>(block $(, $argument)*),
            3 => $kernel::<L, 3>(block $(, $argument)*),
            9.. if const { N > 8 } => $kernel::<L, { $crate::kernels::waves::MOST }>(block $(, $argument)*),
            _ => $kernel::<L, 8>(block $(, $argument)*),
        }
    }};
}
use sized;

/// The variables that are not frozen, and their count.
#[inline(always)]
pub fn live<S: System<N> + ?Sized, const N: usize>(system: &S) -> ([usize; N], usize) {
    let (mut live, mut count) = ([0; N], 0);
    for v in 0..system.variables() {
        if !system.frozen().contains(&v) {
            (live[count], count) = (v, count + 1);
        }
    }
    (live, count.max(1))
}

/// The least and the greatest eigenvalue at `q`, and the lanes in which some are complex.
#[inline(always)]
pub fn extremes<S: System<N> + ?Sized, L: Lane, const N: usize>(
    system: &S,
    q: &[L; N],
) -> ((L, L), L::Mask) {
    let (jacobian, live) = (system.jacobian(q), live(system));
    sized!(extremes_of(Block::of(&jacobian, &live)))
}

/// The same as a system's speeds, which are NaN where it is not hyperbolic.
#[inline(always)]
pub fn wave_speeds<S: System<N> + ?Sized, L: Lane, const N: usize>(
    system: &S,
    q: &[L; N],
) -> (L, L) {
    let (((slowest, fastest), is_complex), none) = (extremes(system, q), L::splat(f64::NAN));
    (L::select(is_complex, none, slowest), L::select(is_complex, none, fastest))
}

/// Whether the system is known to have complex eigenvalues at `q`.
pub fn is_elliptic<S: System<N>, const N: usize>(system: &S, q: &[f64; N]) -> bool {
    (const { S::NUMERICAL_WAVES && N <= MOST }) && extremes(system, q).1
}

#[inline(never)]
fn extremes_of<L: Lane, const K: usize>(block: Block<L>) -> ((L, L), L::Mask) {
    vectorized! {
        let speeds = block.speeds::<K>(SAME_SPEED).0;
        (speeds.extremes(), speeds.is_complex)
    }
}

/// The waves at `q` to limit one by one. Each frozen variable has its standing wave.
#[inline(always)]
pub fn limited<S: System<N>, L: Lane, const N: usize>(system: &S, q: &[L; N]) -> Eigensystem<L, N> {
    let (jacobian, live) = (system.jacobian(q), live(system));
    let mut waves = if const { has_frozen::<S, N>() } && !system.frozen().is_empty() {
        standing_basis(system, q)
    } else {
        Eigensystem::new([L::zeroed(); N], identity(), identity())
    };
    let vectors = [waves.left.as_flattened_mut(), waves.right.as_flattened_mut()];
    sized!(turn_to_waves(Block::of(&jacobian, &live), system.frozen(), vectors));
    waves.pattern = const { &paddings::<N>() }.get(system.variables());
    waves
}

/// For each count of variables below `N`, the pattern of a basis in which the others are padding.
const fn paddings<const N: usize>() -> [[[u32; N]; 2]; N] {
    let (mut patterns, mut index) = ([[[0; N]; 2]; N], 0);
    while index < N * N {
        let (count, k) = (index / N, index % N);
        let entries = if k < count { (1 << (count % 32)) - 1 } else { 1 << (k % 32) };
        (patterns[count][0][k], patterns[count][1][k], index) = (entries, entries, index + 1);
    }
    patterns
}

/// Replaces the live variables in a basis by their waves.
#[inline(never)]
fn turn_to_waves<L: Lane, const K: usize>(
    block: Block<L>,
    frozen: &[usize],
    [left, right]: [&mut [L]; 2],
) {
    vectorized! {
        let ((speeds, size), Block { stride, live, .. }) = (block.speeds::<K>(SAME_WAVE), block);
        let basis = Basis::of(&speeds, size);
        for &column in frozen {
            let mut amplitudes = [L::zeroed(); K];
            for k in 0..size {
                for v in 0..size {
                    amplitudes[k] = basis.left[k][v].mul_add(left[live[v] * stride + column], amplitudes[k]);
                }
            }
            for k in 0..size {
                left[live[k] * stride + column] = amplitudes[k];
            }
        }
        for k in 0..size {
            for v in 0..size {
                let entry = live[k] * stride + live[v];
                (left[entry], right[entry]) = (basis.left[k][v], basis.right[k][v]);
            }
        }
    }
}
