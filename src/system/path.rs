//! The straight path between two states, and the three-point Gauss rule along it.

use crate::simd::Lane;

/// A node's offset from the middle of the path, and its weight.
pub type Node = (f64, f64);

pub const MIDDLE: Node = (0.0, 8.0 / 18.0);
/// The offset is the root of 0.15.
pub const AFTER: Node = (0.387_298_334_620_741_7, 5.0 / 18.0);
pub const BEFORE: Node = (-AFTER.0, AFTER.1);

pub struct Path<L, const N: usize> {
    pub middle: [L; N],
    /// The right state less the left one.
    pub jump: [L; N],
}

impl<L: Lane, const N: usize> Path<L, N> {
    #[inline(always)]
    pub fn between(left: &[L; N], right: &[L; N]) -> Self {
        let (mut middle, mut jump) = (*left, *left);
        for v in 0..N {
            (middle[v], jump[v]) = ((left[v] + right[v]) * 0.5, right[v] - left[v]);
        }
        Self { middle, jump }
    }

    /// The state at this `offset` from the middle. The path runs from -1/2 to 1/2.
    #[inline(always)]
    pub fn at(&self, offset: f64) -> [L; N] {
        let mut q = self.middle;
        for v in 0..N {
            q[v] = self.jump[v].mul_add(L::splat(offset), self.middle[v]);
        }
        q
    }
}
