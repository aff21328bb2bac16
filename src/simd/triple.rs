//! Three vectors as one. An iteration with roots and divisions waits on each result in turn; three that
//! run side by side fill those waits.

use super::{Lane, Mask, Sealed, Vector, scalar_operators, thin};
use bytemuck::Zeroable;
use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

/// Three lanes or three masks. It has more lanes than [`Mask::bits`] can tell, so only systems that ask
/// for it see it.
#[derive(Clone, Copy, Zeroable)]
pub struct Triple<T>(pub [T; 3]);

#[derive(Clone, Copy)]
pub struct Masks<M>(pub [M; 3]);

/// Calls a function on each part of the arguments.
macro_rules! each {
    ($function:path: $($argument:expr),*) => {
        [$function($($argument.0[0]),*), $function($($argument.0[1]),*), $function($($argument.0[2]),*)]
    };
}

macro_rules! operators {
    ($type:ident<$bound:ident>: $($operator:ident $method:ident($($other:ident)?)),*) => {$(
        impl<T: $bound> $operator for $type<T> {
            type Output = Self;
            thin! { fn $method(self $(, $other: Self)?) -> Self { Self(each!($operator::$method: self $(, $other)?)) } }
        }
    )*};
}
operators!(Triple<Lane>: Add add(other), Sub sub(other), Mul mul(other), Div div(other), Neg neg());
operators!(Masks<Mask>: BitAnd bitand(other), BitOr bitor(other), Not not());
scalar_operators!([L: Lane] Triple<L>);

impl<L> Sealed for Triple<L> {}
impl<M> Sealed for Masks<M> {}

impl<M: Mask> Mask for Masks<M> {
    thin! {
        fn splat(value: bool) -> Self { Self([M::splat(value); 3]) }
        fn bits(self) -> u8 { (self.0[0] | self.0[1] | self.0[2]).bits() }
    }
}

impl<L: Lane> Lane for Triple<L> {
    type Mask = Masks<L::Mask>;
    const TARGET: super::Target = L::TARGET;
    const LANES: usize = 3 * L::LANES;

    thin! {
        fn splat(value: f64) -> Self { Self([L::splat(value); 3]) }
        fn lane(self, index: usize) -> f64 { self.0[index / L::LANES].lane(index % L::LANES) }
        fn mul_add(self, factor: Self, term: Self) -> Self { Self(each!(L::mul_add: self, factor, term)) }
        fn sqrt(self) -> Self { Self(each!(L::sqrt: self)) }
        fn abs(self) -> Self { Self(each!(L::abs: self)) }
        fn min(self, other: Self) -> Self { Self(each!(L::min: self, other)) }
        fn max(self, other: Self) -> Self { Self(each!(L::max: self, other)) }
        fn less(self, other: Self) -> Self::Mask { Masks(each!(L::less: self, other)) }
        fn at_most(self, other: Self) -> Self::Mask { Masks(each!(L::at_most: self, other)) }
        fn select(mask: Self::Mask, yes: Self, no: Self) -> Self { Self(each!(L::select: mask, yes, no)) }

        fn from_fn(mut f: impl FnMut(usize) -> f64) -> Self {
            let mut parts = [L::zeroed(); 3];
            for (index, part) in parts.iter_mut().enumerate() {
                *part = L::from_fn(|lane| f(index * L::LANES + lane));
            }
            Self(parts)
        }
    }
}

impl<L: Vector> Vector for Triple<L> {
    thin! {
        fn load(from: &[f64]) -> Self { Self([L::load(from), L::load(&from[L::LANES..]), L::load(&from[2 * L::LANES..])]) }

        fn store(self, to: &mut [f64]) {
            for (index, part) in self.0.into_iter().enumerate() {
                part.store(&mut to[index * L::LANES..]);
            }
        }
    }
}

/// A vector, or several, that holds the values of neighbouring nodes.
pub trait Group<L: Lane>: Vector {
    const NODES: usize;

    /// The values from node `first` on. Past the last node, that one is repeated.
    fn fill(&mut self, nodes: &[L], first: usize);
    fn scatter(self, nodes: &mut [L], first: usize);
    fn spread(mask: L::Mask) -> Self::Mask;
    fn in_all(mask: Self::Mask) -> L::Mask;

    #[inline(always)]
    fn gather(nodes: &[L], first: usize) -> Self {
        let mut group = Self::zeroed();
        group.fill(nodes, first);
        group
    }
}

impl<L: Vector> Group<L> for L {
    const NODES: usize = 1;

    thin! {
        fn fill(&mut self, nodes: &[L], first: usize) { *self = nodes[first]; }
        fn scatter(self, nodes: &mut [L], first: usize) { nodes[first] = self; }
        fn spread(mask: L::Mask) -> L::Mask { mask }
        fn in_all(mask: L::Mask) -> L::Mask { mask }
    }
}

impl<L: Vector> Group<L> for Triple<L> {
    const NODES: usize = 3;

    thin! {
        fn spread(mask: L::Mask) -> Self::Mask { Masks([mask; 3]) }
        fn in_all(Masks([a, b, c]): Self::Mask) -> L::Mask { a & b & c }

        fn fill(&mut self, nodes: &[L], first: usize) {
            for part in 0..3 {
                self.0[part] = nodes[(first + part).min(nodes.len() - 1)];
            }
        }

        fn scatter(self, nodes: &mut [L], first: usize) {
            for part in 0..3 {
                if first + part < nodes.len() {
                    nodes[first + part] = self.0[part];
                }
            }
        }
    }
}
