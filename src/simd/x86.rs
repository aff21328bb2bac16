//! AVX2+FMA and AVX-512 through `pulp`, whatever the build's target.
#![allow(unsafe_code, reason = "SIMD dispatch")]

use super::{Lane, Mask, Sealed, Vector, scalar_operators, thin};
use bytemuck::{Zeroable, cast};
use pulp::x86::{V3, V4};
use pulp::{Simd, b8, f64x4, f64x8, m64x4};
use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

macro_rules! binary {
    ($type:ty, $token:expr, $($operator:ident $method:ident $call:ident),*) => {$(
        impl $operator for $type {
            type Output = Self;
            thin! { fn $method(self, other: Self) -> Self { Self($token.$call(self.0, other.0)) } }
        }
    )*};
}

macro_rules! backend {
    ($lane:ident($vector:ty; $lanes:literal, $bytes:literal), $mask:ident($bits:ty), $level:ty) => {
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

        binary!($lane, $lane::token(),
            Add add add_f64s, Sub sub sub_f64s, Mul mul mul_f64s, Div div div_f64s);
        binary!($mask, $lane::token(), BitAnd bitand and_m64s, BitOr bitor or_m64s);
        scalar_operators!([] $lane);

        impl Neg for $lane {
            type Output = Self;
            // Unlike a flipped sign bit, this folds into a fused multiply-add.
            thin! { fn neg(self) -> Self { Self::splat(-0.0) - self } }
        }

        impl Not for $mask {
            type Output = Self;
            thin! { fn not(self) -> Self { Self($lane::token().not_m64s(self.0)) } }
        }

        impl Lane for $lane {
            type Mask = $mask;
            const LANES: usize = $lanes;

            thin! {
                fn splat(value: f64) -> Self { Self(Self::token().splat_f64s(value)) }
                fn from_fn(f: impl FnMut(usize) -> f64) -> Self {
                    Self(cast::<[f64; $lanes], _>(std::array::from_fn(f)))
                }
                fn lane(self, index: usize) -> f64 { cast::<_, [f64; $lanes]>(self.0)[index] }
                fn mul_add(self, factor: Self, term: Self) -> Self {
                    Self(Self::token().mul_add_f64s(self.0, factor.0, term.0))
                }
                fn numbers(lanes: &[Self]) -> &[f64] { bytemuck::cast_slice(lanes) }
                fn numbers_mut(lanes: &mut [Self]) -> &mut [f64] { bytemuck::cast_slice_mut(lanes) }
                fn sqrt(self) -> Self { Self(Self::token().sqrt_f64s(self.0)) }
                fn abs(self) -> Self { Self(Self::token().abs_f64s(self.0)) }
                fn min(self, other: Self) -> Self { Self(Self::token().min_f64s(self.0, other.0)) }
                fn max(self, other: Self) -> Self { Self(Self::token().max_f64s(self.0, other.0)) }
                fn less(self, other: Self) -> $mask {
                    $mask(Self::token().less_than_f64s(self.0, other.0))
                }
                fn at_most(self, other: Self) -> $mask {
                    $mask(Self::token().less_than_or_equal_f64s(self.0, other.0))
                }
                fn select(mask: $mask, yes: Self, no: Self) -> Self {
                    Self(Self::token().select_f64s(mask.0, yes.0, no.0))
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

backend!(Avx2(f64x4; 4, 32), Avx2Mask(m64x4), V3);
backend!(Avx512(f64x8; 8, 64), Avx512Mask(b8), V4);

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
