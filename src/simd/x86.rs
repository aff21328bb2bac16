//! AVX2+FMA and AVX-512, whatever the build's target.
#![allow(unsafe_code, reason = "SIMD dispatch")]

use super::{Lane, Mask, Sealed, Target, Vector, scalar_operators, thin};
use bytemuck::{Pod, Zeroable, cast};
use std::arch::x86_64::*;
use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

/// Starts to load the cache line of `value`.
#[inline(always)]
pub fn prefetch(value: &f64) {
    // SAFETY: every x86-64 processor has SSE, and a prefetch reads nothing.
    unsafe { _mm_prefetch::<_MM_HINT_T1>(std::ptr::from_ref(value).cast()) }
}

/// Evaluates an expression of intrinsics, in a function that has the instructions for it.
///
/// The compiler reduces that function to one instruction before it inlines it. Inlined first, its casts
/// would make every kernel several times as much code to optimise.
macro_rules! native {
    ($features:literal, $output:ident: ($($name:ident: $type:ty = $value:expr),*) => $result:expr) => {{
        #[target_feature(enable = $features)]
        #[inline]
        fn operation($($name: &$type),*) -> $output {
            $(let $name = cast($name.0);)*
            $output(cast($result))
        }
        // SAFETY: the lane types cannot be named outside this module's parent, where only
        // `Isa::dispatch` passes one on, after it has detected the instructions.
        unsafe { operation($(&$value),*) }
    }};
}

/// A method of two lanes or two masks.
macro_rules! pairwise {
    ($features:literal, $method:ident($type:ty) -> $output:ident = $call:expr) => {
        thin! {
            fn $method(self, other: Self) -> $output {
                native!($features, $output: (a: $type = self, b: $type = other) => $call(a, b))
            }
        }
    };
}

macro_rules! backend {
    (
        $lane:ident[$lanes:literal; $bytes:literal], $mask:ident, $features:literal, detect: [$($feature:tt),*],
        operators: [$($operator:ident $method:ident $call:ident),*],
        splat: $splat:ident, mul_add: $mul_add:ident, sqrt: $sqrt:ident, min: $min:ident, max: $max:ident,
        and_not: $and_not:ident, compare: $compare:ident, select: |$m:ident, $yes:ident, $no:ident| $select:expr,
    ) => {
        #[derive(Clone, Copy, Pod, Zeroable)]
        #[repr(C, align($bytes))]
        pub struct $lane([f64; $lanes]);

        impl $lane {
            pub fn is_available() -> bool {
                $(is_x86_feature_detected!($feature))&&*
            }
        }

        impl Sealed for $lane {}
        impl Sealed for $mask {}

        $(impl $operator for $lane {
            type Output = Self;
            pairwise!($features, $method($lane) -> $lane = $call);
        })*
        scalar_operators!([] $lane);

        impl Neg for $lane {
            type Output = Self;
            // Unlike a flipped sign bit, this folds into a fused multiply-add.
            thin! { fn neg(self) -> Self { Self::splat(-0.0) - self } }
        }

        impl Lane for $lane {
            type Mask = $mask;
            const LANES: usize = $lanes;
            const TARGET: Target = Target::$lane;

            pairwise!($features, min($lane) -> $lane = $min);
            pairwise!($features, max($lane) -> $lane = $max);
            pairwise!($features, less($lane) -> $mask = $compare::<_CMP_LT_OQ>);
            pairwise!($features, at_most($lane) -> $mask = $compare::<_CMP_LE_OQ>);

            thin! {
                fn splat(value: f64) -> Self { native!($features, $lane: (a: (f64,) = (value,)) => $splat(a)) }
                fn from_fn(f: impl FnMut(usize) -> f64) -> Self { Self(std::array::from_fn(f)) }
                fn lane(self, index: usize) -> f64 { self.0[index] }
                fn numbers(lanes: &[Self]) -> &[f64] { bytemuck::cast_slice(lanes) }
                fn numbers_mut(lanes: &mut [Self]) -> &mut [f64] { bytemuck::cast_slice_mut(lanes) }
                fn sqrt(self) -> Self { native!($features, $lane: (a: $lane = self) => $sqrt(a)) }
                fn abs(self) -> Self { native!($features, $lane: (a: $lane = self) => $and_not($splat(-0.0), a)) }
                fn mul_add(self, factor: Self, term: Self) -> Self {
                    native!($features, $lane: (a: $lane = self, b: $lane = factor, c: $lane = term) => $mul_add(a, b, c))
                }
                fn select(mask: $mask, yes: Self, no: Self) -> Self {
                    native!($features, $lane: ($m: $mask = mask, $yes: $lane = yes, $no: $lane = no) => $select)
                }
            }
        }

        impl Vector for $lane {
            thin! {
                fn load(from: &[f64]) -> Self { Self(*from.first_chunk().expect("a row has spare lanes")) }
                fn store(self, to: &mut [f64]) { *to.first_chunk_mut().expect("a row has spare lanes") = self.0; }
            }
        }
    };
}

backend! {
    Avx2[4; 32], Avx2Mask, "avx2,fma,bmi1,bmi2", detect: ["avx2", "fma", "bmi1", "bmi2"],
    operators: [Add add _mm256_add_pd, Sub sub _mm256_sub_pd, Mul mul _mm256_mul_pd, Div div _mm256_div_pd],
    splat: _mm256_set1_pd, mul_add: _mm256_fmadd_pd, sqrt: _mm256_sqrt_pd, min: _mm256_min_pd, max: _mm256_max_pd,
    and_not: _mm256_andnot_pd, compare: _mm256_cmp_pd, select: |mask, yes, no| _mm256_blendv_pd(no, yes, mask),
}

backend! {
    Avx512[8; 64], Bits, "avx512f,avx512dq,avx512bw,avx512vl", detect: ["avx512f", "avx512dq", "avx512bw", "avx512vl"],
    operators: [Add add _mm512_add_pd, Sub sub _mm512_sub_pd, Mul mul _mm512_mul_pd, Div div _mm512_div_pd],
    splat: _mm512_set1_pd, mul_add: _mm512_fmadd_pd, sqrt: _mm512_sqrt_pd, min: _mm512_min_pd, max: _mm512_max_pd,
    and_not: _mm512_andnot_pd, compare: _mm512_cmp_pd_mask, select: |mask, yes, no| _mm512_mask_blend_pd(mask, no, yes),
}

/// All bits of each lane that holds.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub struct Avx2Mask([u64; 4]);

impl BitAnd for Avx2Mask {
    type Output = Self;
    pairwise!("avx2", bitand(Avx2Mask) -> Avx2Mask = _mm256_and_pd);
}

impl BitOr for Avx2Mask {
    type Output = Self;
    pairwise!("avx2", bitor(Avx2Mask) -> Avx2Mask = _mm256_or_pd);
}

impl Not for Avx2Mask {
    type Output = Self;
    thin! {
        fn not(self) -> Self {
            native!("avx2", Avx2Mask: (a: Avx2Mask = self, b: Avx2Mask = Self::splat(true)) => _mm256_xor_pd(a, b))
        }
    }
}

impl Mask for Avx2Mask {
    thin! {
        fn splat(value: bool) -> Self { Self([if value { u64::MAX } else { 0 }; 4]) }
        fn bits(self) -> u8 { native!("avx2", Bits: (a: Avx2Mask = self) => _mm256_movemask_pd(a) as u8).0 }
    }
}

/// One bit for each lane.
#[derive(Clone, Copy)]
pub struct Bits(u8);

impl BitAnd for Bits {
    type Output = Self;
    thin! { fn bitand(self, other: Self) -> Self { Self(self.0 & other.0) } }
}

impl BitOr for Bits {
    type Output = Self;
    thin! { fn bitor(self, other: Self) -> Self { Self(self.0 | other.0) } }
}

impl Not for Bits {
    type Output = Self;
    thin! { fn not(self) -> Self { Self(!self.0) } }
}

impl Mask for Bits {
    thin! {
        fn splat(value: bool) -> Self { Self(if value { u8::MAX } else { 0 }) }
        fn bits(self) -> u8 { self.0 }
    }
}
