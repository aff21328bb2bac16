//! Eigenvalues and eigenvectors of small matrices, one matrix in each lane.
//!
//! These kernels know only the size of the matrix, so all systems share them.

mod matrix;
mod values;
mod vectors;

pub use matrix::{Matrix, apply, identity, multiply, unrolled};
pub use vectors::Eigenvectors;

use crate::simd::{Lane, vectorized};
use values::Eigenvalues;

/// The size of the largest matrix.
pub const MOST: usize = 16;
/// The share of the eigenvalues' spread within which they count as one.
pub const SAME_SPEED: f64 = 1e-3;

/// The rows and columns of a Jacobian that belong to the variables that are not frozen.
#[derive(Clone, Copy)]
pub struct Block<'a, L> {
    entries: &'a [L],
    pub stride: usize,
    pub live: &'a [usize],
}

impl<'a, L: Lane> Block<'a, L> {
    #[inline(always)]
    pub fn of<const N: usize>(jacobian: &'a Matrix<L, N>, live: &'a ([usize; N], usize)) -> Self {
        Self { entries: jacobian.as_flattened(), stride: N, live: &live.0[..live.1] }
    }

    /// The eigenvalues and the block's size. As a constant, that size lets the loops of small systems unroll.
    #[inline(always)]
    pub fn eigenvalues<const K: usize>(self, tolerance: f64) -> (Eigenvalues<L, K>, usize) {
        let size = if K <= 4 { K } else { self.live.len().min(K) };
        let mut matrix = [[L::zeroed(); K]; K];
        for row in 0..size {
            for column in 0..size {
                matrix[row][column] =
                    self.entries[self.live[row] * self.stride + self.live[column]];
            }
        }
        (Eigenvalues::of(matrix, size, tolerance), size)
    }
}

/// Calls the `kernel` for the size of the `block`, in a system of `N` variables.
macro_rules! sized {
    ($kernel:ident($block:expr $(, $argument:expr)*)) => {{
        let block = $block;
        match block.live.len() {
            2 => $kernel::<L, 2>(block $(, $argument)*),
            3 => $kernel::<L, 3>(block $(, $argument)*),
            4 if const { N >= 4 } => $kernel::<L, 4>(block $(, $argument)*),
            9.. if const { N > 8 } => $kernel::<L, { $crate::eigen::MOST }>(block $(, $argument)*),
            _ => $kernel::<L, 8>(block $(, $argument)*),
        }
    }};
}
pub(crate) use sized;

/// The least and the greatest eigenvalue, and the lanes in which some are complex.
#[inline(never)]
pub fn extremes<L: Lane, const K: usize>(block: Block<L>) -> ((L, L), L::Mask) {
    vectorized! {
        let speeds = block.eigenvalues::<K>(SAME_SPEED).0;
        (speeds.extremes(), speeds.is_complex)
    }
}
