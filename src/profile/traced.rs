//! A lane type that records the graph of its operations.

use crate::simd::{Lane, Mask, Sealed, Vector, scalar_operators};
use bytemuck::Zeroable;
use std::cell::RefCell;
use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

/// A value and the node that computed it. A mask is 0 or 1.
#[derive(Clone, Copy, Zeroable)]
pub struct Traced {
    value: f64,
    /// Counted from 1; a constant has none.
    node: usize,
}

/// The latest nodes that are kept. An operation that no result needs within this many more counts as unused.
const WINDOW: usize = 1 << 20;
/// The slots in which operations are looked up. A compiler, too, shares only those that lie close together.
const SLOTS: usize = 1 << 15;

/// An operation, and the node and the bits of each operand.
type Key = (char, [(usize, u64); 3]);

#[derive(Default)]
struct Graph {
    /// A ring of the cost and the inputs of each node, cleared once it has been counted.
    nodes: Vec<(u64, [usize; 3])>,
    count: usize,
    known: Vec<(Key, usize)>,
    pending: Vec<usize>,
    flops: u64,
}

impl Graph {
    fn push(&mut self, entry: (u64, [usize; 3])) -> usize {
        match self.nodes.get_mut(self.count % WINDOW) {
            Some(old) => *old = entry,
            None => self.nodes.push(entry),
        }
        self.count += 1;
        self.count
    }

    fn find_or_push(&mut self, key @ (operation, operands): Key, cost: u64) -> usize {
        let mix = |hash: u64, &(node, bits): &(usize, u64)| {
            (hash.rotate_left(23) ^ node as u64 ^ bits).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        let slot = (operands.iter().fold(operation.into(), mix) >> (64 - SLOTS.ilog2())) as usize;
        self.known.resize(SLOTS, Default::default());
        if self.known[slot].0 != key {
            self.known[slot] = (key, self.push((cost, operands.map(|(node, _)| node))));
        }
        self.known[slot].1
    }

    /// Counts a `node` and all that it depends on, unless they have been counted.
    fn need(&mut self, node: usize) {
        self.pending.push(node);
        while let Some(node) = self.pending.pop() {
            if node > self.count.saturating_sub(WINDOW) && node <= self.count {
                let (cost, inputs) = std::mem::take(&mut self.nodes[(node - 1) % WINDOW]);
                self.flops += cost;
                self.pending.extend(inputs.into_iter().filter(|&input| input != 0));
            }
        }
    }
}

thread_local! {
    static GRAPH: RefCell<Graph> = RefCell::default();
}

/// Runs `work`, and counts the flops that its stored results and its branches depend on.
pub fn count<R>(work: impl FnOnce() -> R) -> (R, u64) {
    GRAPH.take();
    (work(), GRAPH.take().flops)
}

impl Traced {
    fn record(operation: char, cost: u64, value: f64, operands: &[Self]) -> Self {
        let mut key = [(0, 0); 3];
        for (entry, operand) in key.iter_mut().zip(operands) {
            *entry = (operand.node, operand.value.to_bits());
        }
        if operands.iter().all(|operand| operand.node == 0) {
            return Self { value, node: 0 };
        }
        let node = GRAPH.with_borrow_mut(|graph| graph.find_or_push((operation, key), cost));
        Self { value, node }
    }

    fn input(value: f64) -> Self {
        Self { value, node: GRAPH.with_borrow_mut(|graph| graph.push((0, [0; 3]))) }
    }

    fn output(self) -> f64 {
        GRAPH.with_borrow_mut(|graph| graph.need(self.node));
        self.value
    }

    fn is_constant(self, value: f64) -> bool {
        self.node == 0 && self.value.to_bits() == value.to_bits()
    }
}

macro_rules! operators {
    ($($operator:ident $method:ident $symbol:literal $cost:literal, $left:expr, $right:expr, $apply:expr;)*) => {$(
        impl $operator for Traced {
            type Output = Self;
            fn $method(self, other: Self) -> Self {
                if other.is_constant($right) {
                    self
                } else if self.is_constant($left) {
                    other
                } else {
                    Self::record($symbol, $cost, $apply(self.value, other.value), &[self, other])
                }
            }
        }
    )*};
}

// After the cost come the neutral elements on the left and on the right.
operators! {
    Add add '+' 1, -0.0, -0.0, f64::add;
    Sub sub '-' 1, f64::NAN, 0.0, f64::sub;
    Mul mul '*' 1, 1.0, 1.0, f64::mul;
    Div div '/' 1, f64::NAN, 1.0, f64::div;
    BitAnd bitand '&' 0, 1.0, 1.0, f64::min;
    BitOr bitor '|' 0, 0.0, 0.0, f64::max;
}
scalar_operators!([] Traced);

impl Neg for Traced {
    type Output = Self;
    fn neg(self) -> Self {
        Self::record('n', 0, -self.value, &[self])
    }
}

impl Not for Traced {
    type Output = Self;
    fn not(self) -> Self {
        Self::record('!', 0, 1.0 - self.value, &[self])
    }
}

impl Sealed for Traced {}

impl Lane for Traced {
    type Mask = Self;
    const LANES: usize = 1;

    fn splat(value: f64) -> Self {
        Self { value, node: 0 }
    }

    fn from_fn(mut f: impl FnMut(usize) -> f64) -> Self {
        Self::input(f(0))
    }

    fn lane(self, _index: usize) -> f64 {
        self.output()
    }

    fn mul_add(self, factor: Self, term: Self) -> Self {
        if self.is_constant(1.0) || factor.is_constant(1.0) {
            return self * factor + term;
        }
        Self::record('f', 2, self.value.mul_add(factor.value, term.value), &[self, factor, term])
    }

    fn sqrt(self) -> Self {
        Self::record('r', 1, self.value.sqrt(), &[self])
    }

    fn abs(self) -> Self {
        Self::record('a', 0, self.value.abs(), &[self])
    }

    fn min(self, other: Self) -> Self {
        Self::select(self.less(other), self, other)
    }

    fn max(self, other: Self) -> Self {
        Self::select(other.less(self), self, other)
    }

    fn less(self, other: Self) -> Self {
        Self::record('<', 0, (self.value < other.value).into(), &[self, other])
    }

    fn at_most(self, other: Self) -> Self {
        Self::record('l', 0, (self.value <= other.value).into(), &[self, other])
    }

    fn select(mask: Self, yes: Self, no: Self) -> Self {
        Self::record('?', 0, if mask.value == 1.0 { yes.value } else { no.value }, &[mask, yes, no])
    }
}

impl Mask for Traced {
    fn splat(value: bool) -> Self {
        Self { value: value.into(), node: 0 }
    }

    fn bits(self) -> u8 {
        self.output() as u8
    }
}

impl Vector for Traced {
    fn load(from: &[f64]) -> Self {
        Self::input(from[0])
    }

    fn store(self, to: &mut [f64]) {
        to[0] = self.output();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_each_needed_operation_once() {
        let (result, flops) = count(|| {
            let (a, b) = (Traced::load(&[3.0]), Traced::load(&[4.0]));
            let _unused = a / b;
            let constant = <Traced as Lane>::splat(2.0) * 0.5;
            (a.mul_add(a, b * b).sqrt() * constant + b * b).lane(0)
        });
        assert_eq!((result, flops), (21.0, 2 + 1 + 1 + 1));
    }

    #[test]
    fn a_long_count_is_exact_in_bounded_memory() {
        let (kept, flops) = count(|| {
            for _ in 0..WINDOW {
                let a = Traced::load(&[3.0]);
                (a * a + a).store(&mut [0.0]);
            }
            GRAPH.with_borrow(|graph| graph.nodes.len())
        });
        assert_eq!((kept, flops), (WINDOW, 2 * WINDOW as u64));
    }
}
