//! AVX2+FMA and AVX-512 through `pulp`, whatever the build's target.
#![allow(unsafe_code, reason = "SIMD dispatch")]

use super::{Lane, Mask, Sealed, Vector, scalar_operators, thin};
use bytemuck::{Zeroable, cast};
use pulp::x86::{V3, V4};
use pulp::{Simd, b8, f64x4, f64x8, m64x4};
use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

/// Calls one of `pulp`'s operations, from a function that has the instructions for it.
///
/// The compiler reduces that function to one instruction before it inlines it. `pulp`'s own wrappers are
/// inlined first, and would make every kernel several times as much code to optimise.
macro_rules! native {
    ($lane:ident $features:literal, $output:ident: $call:ident($($name:ident: $type:ty = $value:expr),*)) => {{
        #[target_feature(enable = $features)]
        #[inline]
        fn operation($($name: &$type),*) -> $output {
            $output($lane::token().$call($($name.0),*))
        }
        // SAFETY: as for the token.
        unsafe { operation($(&$value),*) }
    }};
}

macro_rules! binary {
    ($lane:ident $features:literal, $type:ident: $($operator:ident $method:ident $call:ident),*) => {$(
        impl $operator for $type {
            type Output = Self;
            thin! {
                fn $method(self, other: Self) -> Self {
                    native!($lane $features, $type: $call(a: $type = self, b: $type = other))
                }
            }
        }
    )*};
}

/// The methods of two lanes.
macro_rules! pairwise {
    ($lane:ident $features:literal, $($method:ident $call:ident -> $output:ident),*) => {$(
        thin! {
            fn $method(self, other: Self) -> $output {
                native!($lane $features, $output: $call(a: $lane = self, b: $lane = other))
            }
        }
    )*};
}

macro_rules! backend {
    ($lane:ident($vector:ty; $lanes:literal, $bytes:literal), $mask:ident($bits:ty), $level:ty, $features:literal) => {
        // `pulp` aligns its vectors like one `f64`, so spilled values would straddle cache lines.
        #[derive(Clone, Copy, Zeroable)]
        #[repr(C, align($bytes))]
        pub struct $lane($vector);

        // SAFETY: the vector is plain numbers, and its size is its alignment, so nothing pads it.
        unsafe impl bytemuck::Pod for $lane {}

        #[derive(Clone, Copy)]
        pub struct $mask($bits);

        impl $lane {
            thin! {
                fn token() -> $level {
                    // SAFETY: the type cannot be named outside this module's parent, where only
                    // `Isa::dispatch` passes it on, after it has detected the instructions.
                    unsafe { <$level>::new_unchecked() }
                }
            }
        }

        impl Sealed for $lane {}
        impl Sealed for $mask {}

        binary!($lane $features, $lane:
            Add add add_f64s, Sub sub sub_f64s, Mul mul mul_f64s, Div div div_f64s);
        binary!($lane $features, $mask: BitAnd bitand and_m64s, BitOr bitor or_m64s);
        scalar_operators!([] $lane);

        impl Neg for $lane {
            type Output = Self;
            // Unlike a flipped sign bit, this folds into a fused multiply-add.
            thin! { fn neg(self) -> Self { Self::splat(-0.0) - self } }
        }

        impl Not for $mask {
            type Output = Self;
            thin! { fn not(self) -> Self { native!($lane $features, $mask: not_m64s(a: $mask = self)) } }
        }

        impl Lane for $lane {
            type Mask = $mask;
            const LANES: usize = $lanes;

            pairwise!($lane $features, min min_f64s -> $lane, max max_f64s -> $lane,
                less less_than_f64s -> $mask, at_most less_than_or_equal_f64s -> $mask);

            thin! {
                fn splat(value: f64) -> Self { native!($lane $features, $lane: splat_f64s(a: (f64,) = (value,))) }
                fn from_fn(f: impl FnMut(usize) -> f64) -> Self {
                    Self(cast::<[f64; $lanes], _>(std::array::from_fn(f)))
                }
                fn lane(self, index: usize) -> f64 { cast::<_, [f64; $lanes]>(self.0)[index] }
                fn mul_add(self, factor: Self, term: Self) -> Self {
                    native!($lane $features, $lane: mul_add_f64s(a: $lane = self, b: $lane = factor, c: $lane = term))
                }
                fn numbers(lanes: &[Self]) -> &[f64] { bytemuck::cast_slice(lanes) }
                fn numbers_mut(lanes: &mut [Self]) -> &mut [f64] { bytemuck::cast_slice_mut(lanes) }
                fn sqrt(self) -> Self { native!($lane $features, $lane: sqrt_f64s(a: $lane = self)) }
                fn abs(self) -> Self { native!($lane $features, $lane: abs_f64s(a: $lane = self)) }
                fn select(mask: $mask, yes: Self, no: Self) -> Self {
                    native!($lane $features, $lane: select_f64s(a: $mask = mask, b: $lane = yes, c: $lane = no))
                }
            }
        }

        impl Vector for $lane {
            thin! {
                fn load(from: &[f64]) -> Self {
                    Self(*bytemuck::from_bytes(bytemuck::cast_slice(&from[..$lanes])))
                }
                fn store(self, to: &mut [f64]) {
                    *bytemuck::from_bytes_mut(bytemuck::cast_slice_mut(&mut to[..$lanes])) = self.0;
                }
                fn vectorize<R>(f: impl FnOnce() -> R) -> R { Self::token().vectorize(f) }
            }
        }
    };
}

backend!(Avx2(f64x4; 4, 32), Avx2Mask(m64x4), V3, "avx2,fma");
backend!(Avx512(f64x8; 8, 64), Avx512Mask(b8), V4, "avx512f,avx512dq");

impl Mask for Avx2Mask {
    thin! {
        fn splat(value: bool) -> Self { Self(Avx2::token().splat_m64x4(pulp::m64::new(value))) }
        fn bits(self) -> u8 { Avx2::token().avx._mm256_movemask_pd(cast(self.0)) as u8 }
    }
}

impl Mask for Avx512Mask {
    thin! {
        fn splat(value: bool) -> Self { Self(b8(if value { u8::MAX } else { 0 })) }
        fn bits(self) -> u8 { self.0.0 }
    }
}
