//! The lane trait that physics is written against, and its back ends.

mod dual;
mod isa;
mod math;
mod portable;
mod scalar;
mod several;
mod target;
#[cfg(target_arch = "x86_64")]
mod x86;

pub(crate) use dual::Dual;
pub use isa::Isa;
pub(crate) use isa::{WithVector, with_widest_instructions};
pub(crate) use portable::Portable;
pub(crate) use several::{Group, Several};
pub(crate) use target::{Target, once, vectorized};

use bytemuck::Zeroable;
use std::fmt::Debug;
use std::ops::{
    Add, AddAssign, BitAnd, BitOr, Div, DivAssign, Mul, MulAssign, Neg, Not, Sub, SubAssign,
};

/// The most lanes of any back end.
pub(crate) const MAX_LANES: usize = 8;

/// Starts to load `values` into the cache, on processors where we can ask for that.
#[inline]
#[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
pub(crate) fn prefetch(values: &[f64]) {
    #[cfg(target_arch = "x86_64")]
    values.iter().step_by(8).for_each(x86::prefetch);
}

mod sealed {
    pub trait Sealed {}
}
pub(crate) use sealed::Sealed;

/// One `f64` for each of a few cells.
///
/// Write physics once, generic over `L: Lane`, and mark each such function `#[inline(always)]`,
/// so that it is compiled with the instruction set of the kernel that calls it. Closures and
/// `array::map` may escape that rule; prefer `for` loops. Constants go on the right of an
/// operator, as in `u * 0.5`, or through [`splat`](Self::splat); `1 - u` is
/// [`u.complement()`](Self::complement). [`check`](crate::check()) finds a function that was not inlined.
///
/// `f64` is a `Lane`, so the same functions serve single states.
pub trait Lane:
    Sealed
    + Copy
    + Zeroable
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
    + Div<f64, Output = Self>
    + AddAssign
    + SubAssign
    + MulAssign
    + DivAssign
    + AddAssign<f64>
    + SubAssign<f64>
    + MulAssign<f64>
    + DivAssign<f64>
    + Debug
    + 'static
{
    /// One truth value per lane.
    type Mask: Mask;
    /// The number of lanes.
    const LANES: usize;
    /// The instructions that its operations need.
    #[doc(hidden)]
    const TARGET: Target = Target::Build;

    /// `value` in every lane.
    fn splat(value: f64) -> Self;
    /// `f(i)` in lane `i`. Automatic differentiation sees a constant; see [`map`](Self::map).
    fn from_fn(f: impl FnMut(usize) -> f64) -> Self;
    /// The value in lane `index`, which must be below [`LANES`](Self::LANES).
    fn lane(self, index: usize) -> f64;

    /// `self * factor + term`, fused where the instruction set can.
    fn mul_add(self, factor: Self, term: Self) -> Self;
    /// The square root.
    fn sqrt(self) -> Self;
    /// The absolute value.
    fn abs(self) -> Self;
    /// The smaller value; unspecified if either is NaN.
    fn min(self, other: Self) -> Self;
    /// The larger value; unspecified if either is NaN.
    fn max(self, other: Self) -> Self;
    /// `self < other`, false for NaN.
    fn less(self, other: Self) -> Self::Mask;
    /// `self <= other`, false for NaN.
    fn at_most(self, other: Self) -> Self::Mask;
    /// `yes` where `mask` holds and `no` elsewhere.
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self;

    /// Lanes as plain numbers, for a system that is given at run time. Only the types that such a
    /// system runs on have them.
    #[doc(hidden)]
    #[inline(always)]
    fn numbers(_lanes: &[Self]) -> &[f64] {
        &[]
    }

    #[doc(hidden)]
    #[inline(always)]
    fn numbers_mut(_lanes: &mut [Self]) -> &mut [f64] {
        &mut []
    }

    /// `1 / self`.
    #[inline(always)]
    fn recip(self) -> Self {
        Self::splat(1.0) / self
    }

    /// `self > 0`, false for NaN.
    #[inline(always)]
    fn positive(self) -> Self::Mask {
        Self::splat(0.0).less(self)
    }

    /// Neither infinite nor NaN.
    #[inline(always)]
    fn finite(self) -> Self::Mask {
        self.abs().less(Self::splat(f64::INFINITY))
    }

    /// Applies a scalar function lane by lane, as for a table look-up. Automatic differentiation
    /// takes its slope from a central difference.
    #[inline(always)]
    fn map(self, f: impl Fn(f64) -> f64) -> Self {
        Self::from_fn(
            #[inline(always)]
            |i| f(self.lane(i)),
        )
    }

    /// The exponential, to a few roundings.
    #[inline(always)]
    fn exp(self) -> Self {
        math::exp(self)
    }

    /// The natural logarithm, to a few roundings.
    #[inline(always)]
    fn ln(self) -> Self {
        math::ln(self)
    }

    /// The sine, to a few roundings.
    #[inline(always)]
    fn sin(self) -> Self {
        math::sine(self, 0.0, f64::sin)
    }

    /// The cosine, to a few roundings.
    #[inline(always)]
    fn cos(self) -> Self {
        math::sine(self, 1.0, f64::cos)
    }

    /// A power, to a few roundings.
    #[inline(always)]
    fn powf(self, exponent: f64) -> Self {
        math::powf(self, exponent)
    }

    /// A whole power, by products.
    #[inline(always)]
    fn powi(self, exponent: i32) -> Self {
        let (mut result, mut square, mut bits) = (Self::splat(1.0), self, exponent.unsigned_abs());
        while bits > 0 {
            if bits & 1 != 0 {
                result *= square;
            }
            (square, bits) = (square * square, bits >> 1);
        }
        if exponent < 0 { result.recip() } else { result }
    }

    /// The hyperbolic tangent, to a few roundings.
    #[inline(always)]
    fn tanh(self) -> Self {
        math::tanh(self)
    }

    /// `1 - self`.
    #[inline(always)]
    fn complement(self) -> Self {
        Self::splat(1.0) - self
    }
}

/// The result of comparing [`Lane`]s.
pub trait Mask:
    Sealed + Copy + BitAnd<Output = Self> + BitOr<Output = Self> + Not<Output = Self>
{
    /// `value` in every lane.
    fn splat(value: bool) -> Self;
    /// Bit `i` is set if lane `i` holds.
    fn bits(self) -> u8;

    /// Whether some lane holds.
    #[inline(always)]
    fn any(self) -> bool {
        self.bits() != 0
    }

    /// Whether every lane holds.
    #[inline(always)]
    fn all(self) -> bool {
        !(!self).any()
    }
}

/// A [`Lane`] that kernels can run on.
pub trait Vector: Lane + Send + Sync {
    /// Reads the first `LANES` values.
    fn load(from: &[f64]) -> Self;
    /// Writes the first `LANES` values.
    fn store(self, to: &mut [f64]);
}

/// Implements the operators of a lane type with an `f64` on the right, its assignments and `Debug`.
macro_rules! scalar_operators {
    ([$($generics:tt)*] $lane:ty) => {
        $crate::simd::scalar_operators!([$($generics)*] $lane, Add add AddAssign add_assign);
        $crate::simd::scalar_operators!([$($generics)*] $lane, Sub sub SubAssign sub_assign);
        $crate::simd::scalar_operators!([$($generics)*] $lane, Mul mul MulAssign mul_assign);
        $crate::simd::scalar_operators!([$($generics)*] $lane, Div div DivAssign div_assign);

        impl<$($generics)*> std::fmt::Debug for $lane {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                use $crate::simd::Lane;
                f.debug_list().entries((0..Self::LANES).map(|index| self.lane(index))).finish()
            }
        }
    };
    ([$($generics:tt)*] $lane:ty, $operator:ident $method:ident $assign:ident $assign_method:ident) => {
        impl<Other, $($generics)*> std::ops::$assign<Other> for $lane
        where
            Self: std::ops::$operator<Other, Output = Self>,
        {
            $crate::simd::thin! {
                fn $assign_method(&mut self, other: Other) {
                    *self = std::ops::$operator::$method(*self, other);
                }
            }
        }

        impl<$($generics)*> std::ops::$operator<f64> for $lane {
            type Output = Self;
            $crate::simd::thin! {
                fn $method(self, other: f64) -> Self {
                    std::ops::$operator::$method(self, <Self as $crate::simd::Lane>::splat(other))
                }
            }
        }
    };
}
pub(crate) use scalar_operators;

/// Inlines one-instruction functions, except in debug builds, where every inlined copy would
/// take stack of its own.
macro_rules! thin {
    ($($function:item)*) => {$(
        #[cfg_attr(debug_assertions, inline)]
        #[cfg_attr(not(debug_assertions), inline(always))]
        $function
    )*};
}
pub(crate) use thin;
