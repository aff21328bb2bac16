//! Several vectors as one. An iteration with roots and divisions waits on each result in turn; others that
//! run beside it fill those waits.

use super::{Lane, Mask, Sealed, Vector, scalar_operators, thin};
use bytemuck::Zeroable;
use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

/// Two or three vectors. They have more lanes than [`Mask::bits`] can tell, so only systems that ask for them see them.
#[derive(Clone, Copy, Zeroable)]
#[zeroable(bound = "T: Zeroable")]
pub struct Several<T, const K: usize>([T; K]);

#[derive(Clone, Copy)]
pub struct Masks<M, const K: usize>([M; K]);

/// Calls a function on each part of the arguments. A loop would keep the parts in memory for longer.
macro_rules! each {
    ($function:path: $($argument:expr),*) => {{
        let mut parts = [$function($($argument.0[0]),*); K];
        parts[1] = $function($($argument.0[1]),*);
        if const { K > 2 } {
            parts[K - 1] = $function($($argument.0[K - 1]),*);
        }
        parts
    }};
}

macro_rules! operators {
    ($type:ident<$bound:ident>: $($operator:ident $method:ident($($other:ident)?)),*) => {$(
        impl<T: $bound, const K: usize> $operator for $type<T, K> {
            type Output = Self;
            thin! { fn $method(self $(, $other: Self)?) -> Self { Self(each!($operator::$method: self $(, $other)?)) } }
        }
    )*};
}
operators!(Several<Lane>: Add add(other), Sub sub(other), Mul mul(other), Div div(other), Neg neg());
operators!(Masks<Mask>: BitAnd bitand(other), BitOr bitor(other), Not not());
scalar_operators!([L: Lane, const K: usize] Several<L, K>);

impl<L, const K: usize> Sealed for Several<L, K> {}
impl<M, const K: usize> Sealed for Masks<M, K> {}

impl<M: Mask, const K: usize> Mask for Masks<M, K> {
    thin! {
        fn splat(value: bool) -> Self { Self([M::splat(value); K]) }
        fn bits(self) -> u8 { (self.0[0] | self.0[1] | self.0[K - 1]).bits() }
    }
}

impl<L: Lane, const K: usize> Lane for Several<L, K> {
    type Mask = Masks<L::Mask, K>;
    const TARGET: super::Target = L::TARGET;
    const LANES: usize = K * L::LANES;

    thin! {
        fn splat(value: f64) -> Self { Self([L::splat(value); K]) }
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
            let mut parts = [L::zeroed(); K];
            for (index, part) in parts.iter_mut().enumerate() {
                *part = L::from_fn(|lane| f(index * L::LANES + lane));
            }
            Self(parts)
        }
    }
}

impl<L: Vector, const K: usize> Vector for Several<L, K> {
    thin! {
        fn load(from: &[f64]) -> Self { Self::from_fn(|lane| from[lane]) }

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
    fn gather(nodes: &[L], first: usize) -> Self;
    fn scatter(self, nodes: &mut [L], first: usize);
    /// The values of one node.
    fn part(self, node: usize) -> L;
    fn mask_part(mask: Self::Mask, node: usize) -> L::Mask;
}

impl<L: Vector> Group<L> for L {
    const NODES: usize = 1;

    thin! {
        fn gather(nodes: &[L], first: usize) -> L { nodes[first] }
        fn scatter(self, nodes: &mut [L], first: usize) { nodes[first] = self; }
        fn part(self, _: usize) -> L { self }
        fn mask_part(mask: L::Mask, _: usize) -> L::Mask { mask }
    }
}

impl<L: Vector, const K: usize> Group<L> for Several<L, K> {
    const NODES: usize = K;

    thin! {
        fn part(self, node: usize) -> L { self.0[node] }
        fn mask_part(mask: Self::Mask, node: usize) -> L::Mask { mask.0[node] }

        fn gather(nodes: &[L], first: usize) -> Self {
            let (mut parts, last) = ([nodes[first]; K], nodes.len() - 1);
            (parts[1], parts[K - 1]) = (nodes[(first + 1).min(last)], nodes[(first + K - 1).min(last)]);
            Self(parts)
        }

        fn scatter(self, nodes: &mut [L], first: usize) {
            let last = nodes.len() - 1;
            if const { K > 2 } {
                nodes[(first + K - 1).min(last)] = self.0[K - 1];
            }
            nodes[(first + 1).min(last)] = self.0[1];
            nodes[first] = self.0[0];
        }
    }
}
