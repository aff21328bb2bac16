//! `wide`'s vectors, which use the instructions of the build's own target.

use super::{Lane, Mask, Sealed, Vector, thin};

/// The target's native width.
#[cfg(target_feature = "avx")]
pub type Portable = wide::f64x4;
/// The target's native width.
#[cfg(not(target_feature = "avx"))]
pub type Portable = wide::f64x2;

const LANES: usize = size_of::<Portable>() / size_of::<f64>();

impl Sealed for Portable {}

impl Lane for Portable {
    type Mask = Self;
    const LANES: usize = LANES;

    thin! {
        fn splat(value: f64) -> Self { Self::splat(value) }
        fn from_fn(f: impl FnMut(usize) -> f64) -> Self { Self::from_array(std::array::from_fn(f)) }
        fn lane(self, index: usize) -> f64 { self.to_array()[index] }
        fn mul_add(self, factor: Self, term: Self) -> Self { self.mul_add(factor, term) }
        fn sqrt(self) -> Self { self.sqrt() }
        fn abs(self) -> Self { self.abs() }
        fn min(self, other: Self) -> Self { self.fast_min(other) }
        fn max(self, other: Self) -> Self { self.fast_max(other) }
        fn less(self, other: Self) -> Self { self.simd_lt(other) }
        fn at_most(self, other: Self) -> Self { self.simd_le(other) }
        fn select(mask: Self, yes: Self, no: Self) -> Self { mask.select(yes, no) }
    }
}

impl Mask for Portable {
    thin! {
        fn splat(value: bool) -> Self { if value { !Self::ZERO } else { Self::ZERO } }
        fn bits(self) -> u8 { self.to_bitmask() as u8 }
    }
}

impl Vector for Portable {
    thin! {
        fn load(from: &[f64]) -> Self {
            bytemuck::pod_read_unaligned(bytemuck::cast_slice(&from[..LANES]))
        }
        fn store(self, to: &mut [f64]) { to[..LANES].copy_from_slice(self.as_array()); }
    }
}
