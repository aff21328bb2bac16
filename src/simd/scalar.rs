//! `f64` as a single lane: the debugging path, and the fallback's.

use super::{Lane, Mask, Sealed, Vector, thin};

impl Sealed for f64 {}
impl Sealed for bool {}

impl Lane for f64 {
    type Mask = bool;
    const LANES: usize = 1;

    thin! {
        fn splat(value: f64) -> Self { value }
        fn from_fn(mut f: impl FnMut(usize) -> f64) -> Self { f(0) }
        fn lane(self, _index: usize) -> f64 { self }
        fn numbers(lanes: &[Self]) -> &[f64] { bytemuck::cast_slice(lanes) }
        fn numbers_mut(lanes: &mut [Self]) -> &mut [f64] { bytemuck::cast_slice_mut(lanes) }
        fn exp(self) -> Self { f64::exp(self) }
        fn ln(self) -> Self { f64::ln(self) }
        fn sin(self) -> Self { f64::sin(self) }
        fn cos(self) -> Self { f64::cos(self) }
        fn tanh(self) -> Self { f64::tanh(self) }
        fn powf(self, exponent: f64) -> Self { f64::powf(self, exponent) }
        fn sqrt(self) -> Self { f64::sqrt(self) }
        fn abs(self) -> Self { f64::abs(self) }
        fn min(self, other: Self) -> Self { if self < other { self } else { other } }
        fn max(self, other: Self) -> Self { if self > other { self } else { other } }
        fn less(self, other: Self) -> bool { self < other }
        fn at_most(self, other: Self) -> bool { self <= other }
        fn select(mask: bool, yes: Self, no: Self) -> Self { if mask { yes } else { no } }

        fn mul_add(self, factor: Self, term: Self) -> Self {
            // Without the instruction, a fused product is a slow library call.
            if cfg!(any(target_feature = "fma", target_arch = "aarch64")) {
                f64::mul_add(self, factor, term)
            } else {
                self * factor + term
            }
        }
    }
}

impl Mask for bool {
    thin! {
        fn splat(value: bool) -> Self { value }
        fn bits(self) -> u8 { self.into() }
    }
}

impl Vector for f64 {
    thin! {
        fn load(from: &[f64]) -> Self { from[0] }
        fn store(self, to: &mut [f64]) { to[0] = self; }
    }
}
