//! Moving states between rows of nodes, one row for each variable, and the arrays that a system takes.

use super::ROOM;
use crate::simd::{Group, Lane, Vector};
use crate::system::System;

/// Whether a system's expensive functions work on several nodes at once. Narrower vectors have no divider to spare.
pub const fn has_groups<S: System<N>, L: Lane, const N: usize>() -> bool {
    S::DISSIPATIVE && L::LANES >= 4
}

/// Whether the next group is a pair or else a triple, when this many nodes are `left`.
#[inline(always)]
pub fn takes_pair(left: usize) -> bool {
    left < 3 || left == 4
}

/// Calls `work` on each of `N` variables. The compiler would not unroll such a loop, and would keep the states in memory.
#[inline(always)]
pub fn each_variable<const N: usize>(mut work: impl FnMut(usize)) {
    macro_rules! unrolled {
        ($($v:literal)*) => { $(if const { $v < N } { work($v); })* };
    }
    unrolled!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
    if const { N > ROOM } {
        for v in ROOM..N {
            work(v);
        }
    }
}

/// The states in the group of nodes from `first` on, out of rows of `count`. Past the last node, that one is repeated.
#[inline(always)]
pub fn gather<L: Vector, G: Group<L>, const N: usize>(
    rows: &[L],
    count: usize,
    first: usize,
) -> [G; N] {
    // With these bounds the compiler needs no check for each row.
    let (count, first) = (count & 15, first & 15);
    assert!(first < count && N * count <= rows.len());
    let mut q = [G::zeroed(); N];
    each_variable::<N>(
        #[inline(always)]
        |v| q[v] = G::gather(&rows[v * count..][..count], first),
    );
    q
}

#[inline(always)]
pub fn scatter<L: Vector, G: Group<L>, const N: usize>(
    q: &[G; N],
    rows: &mut [L],
    count: usize,
    first: usize,
) {
    let (count, first) = (count & 15, first & 15);
    assert!(first < count && N * count <= rows.len());
    each_variable::<N>(
        #[inline(always)]
        |v| q[v].scatter(&mut rows[v * count..][..count], first),
    );
}
