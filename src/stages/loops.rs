//! What the loops of all stages share.

use super::row::CAPACITY;
use crate::simd::{Lane, Vector};
use crate::system::{Base, Declared, Internals, System};

/// Whether a system takes general kernels on these lanes. Special ones lengthen the build, and gain
/// little unless the physics is cheap and runs on vectors.
pub const fn shares_kernels<S: System<N>, L: Lane, const N: usize>() -> bool {
    S::COMPACT || S::PRODUCTS || S::DISSIPATIVE || L::LANES == 1
}

/// Whether a system's [`Base`] may have kernels that are worth their share of the build.
pub const fn takes_base<S: System<N>, L: Lane, const N: usize>() -> bool {
    S::COMPILATION.has_base && (S::COMPACT || S::PRODUCTS) && L::LANES > 1
}

#[inline(always)]
pub fn base_of<S: System<N>, const N: usize>(system: &S) -> Base<'_, impl System<N>> {
    system.internals().base().expect("the settings say that it has one")
}

/// The first cell of each vector. The bound lets the compiler drop the rows' index checks.
#[inline(always)]
pub fn blocks<L: Lane>(count: usize) -> impl Iterator<Item = usize> {
    (0..count.min(CAPACITY).div_ceil(L::LANES)).map(|block| block * L::LANES % CAPACITY)
}

/// The lanes of the vector at `cell` that lie before the `end`.
#[inline(always)]
pub fn real_lanes<L: Vector>(cell: usize, end: usize) -> L::Mask {
    L::from_fn(|lane| lane as f64).less(L::splat(f64::from((end - cell) as i32)))
}

/// The part of a tile's `bits` that belongs to the vector at `cell`.
#[inline(always)]
pub fn lanes_at<L: Lane>(bits: u64, cell: usize) -> u64 {
    bits >> cell & ((1 << L::LANES) - 1)
}

/// The part of a tile's `bits` that belongs to the vector at `cell`, as a mask.
#[inline(always)]
pub fn mask_at<L: Lane>(bits: u64, cell: usize) -> L::Mask {
    L::from_fn(
        #[inline(always)]
        |lane| f64::from((bits >> cell >> lane & 1) as u8),
    )
    .positive()
}

#[inline(always)]
pub fn largest<L: Lane>(values: L) -> f64 {
    (1..L::LANES).fold(values.lane(0), |most, lane| Lane::max(most, values.lane(lane)))
}
