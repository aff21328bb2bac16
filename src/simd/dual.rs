//! Dual numbers: forward differentiation of anything written against [`Lane`].

use super::{Lane, Sealed, scalar_operators, thin};
use bytemuck::Zeroable;
use std::ops::{Add, Div, Mul, Neg, Sub};

/// A value and its derivative in one direction.
#[derive(Clone, Copy, Zeroable)]
pub struct Dual<L> {
    pub value: L,
    pub slope: L,
}

impl<L: Lane> Dual<L> {
    thin! {
        pub fn constant(value: L) -> Self {
            Self { value, slope: L::splat(0.0) }
        }

        /// The chain rule. A constant stays one even where the outer slope is infinite.
        fn chain(self, value: L, outer_slope: L) -> Self {
            let slope = L::select(self.slope.abs().positive(), outer_slope * self.slope, self.slope);
            Self { value, slope }
        }
    }
}

impl<L: Lane> Add for Dual<L> {
    type Output = Self;
    thin! {
        fn add(self, other: Self) -> Self {
            Self { value: self.value + other.value, slope: self.slope + other.slope }
        }
    }
}

impl<L: Lane> Sub for Dual<L> {
    type Output = Self;
    thin! {
        fn sub(self, other: Self) -> Self {
            Self { value: self.value - other.value, slope: self.slope - other.slope }
        }
    }
}

impl<L: Lane> Mul for Dual<L> {
    type Output = Self;
    thin! {
        fn mul(self, other: Self) -> Self {
            let slope = self.slope.mul_add(other.value, self.value * other.slope);
            Self { value: self.value * other.value, slope }
        }
    }
}

impl<L: Lane> Div for Dual<L> {
    type Output = Self;
    thin! {
        fn div(self, other: Self) -> Self {
            let value = self.value / other.value;
            Self { value, slope: (-value).mul_add(other.slope, self.slope) / other.value }
        }
    }
}

impl<L: Lane> Neg for Dual<L> {
    type Output = Self;
    thin! { fn neg(self) -> Self { Self { value: -self.value, slope: -self.slope } } }
}

scalar_operators!([L: Lane] Dual<L>);

impl<L> Sealed for Dual<L> {}

impl<L: Lane> Lane for Dual<L> {
    type Mask = L::Mask;
    const TARGET: super::Target = L::TARGET;
    const LANES: usize = L::LANES;

    thin! {
        fn splat(value: f64) -> Self { Self::constant(L::splat(value)) }
        fn from_fn(f: impl FnMut(usize) -> f64) -> Self { Self::constant(L::from_fn(f)) }
        fn lane(self, index: usize) -> f64 { self.value.lane(index) }
        fn abs(self) -> Self { Self::select(self.less(Self::splat(0.0)), -self, self) }
        fn min(self, other: Self) -> Self { Self::select(self.less(other), self, other) }
        fn max(self, other: Self) -> Self { Self::select(other.less(self), self, other) }
        fn less(self, other: Self) -> L::Mask { self.value.less(other.value) }
        fn at_most(self, other: Self) -> L::Mask { self.value.at_most(other.value) }
        fn ln(self) -> Self { self.chain(self.value.ln(), self.value.recip()) }
        fn sin(self) -> Self { self.chain(self.value.sin(), self.value.cos()) }
        fn cos(self) -> Self { self.chain(self.value.cos(), -self.value.sin()) }

        fn mul_add(self, factor: Self, term: Self) -> Self {
            let value = self.value.mul_add(factor.value, term.value);
            Self { value, slope: (self * factor).slope + term.slope }
        }

        fn select(mask: L::Mask, yes: Self, no: Self) -> Self {
            let value = L::select(mask, yes.value, no.value);
            Self { value, slope: L::select(mask, yes.slope, no.slope) }
        }

        // At 0 the slope is taken as 0, which is right for norms inside products, as in `|v| v`.
        fn sqrt(self) -> Self {
            let root = self.value.sqrt();
            Self { value: root, slope: L::select(root.positive(), self.slope / (root + root), root) }
        }

        fn exp(self) -> Self {
            let value = self.value.exp();
            self.chain(value, value)
        }

        fn tanh(self) -> Self {
            let value = self.value.tanh();
            self.chain(value, (value * value).complement())
        }

        fn powf(self, exponent: f64) -> Self {
            self.chain(self.value.powf(exponent), self.value.powf(exponent - 1.0) * exponent)
        }

        fn map(self, f: impl Fn(f64) -> f64) -> Self {
            let slope = |x: f64| {
                let step = 1e-6 * if x == 0.0 { 1.0 } else { x };
                (f(x + step) - f(x - step)) / (2.0 * step)
            };
            self.chain(self.value.map(&f), self.value.map(slope))
        }
    }
}
