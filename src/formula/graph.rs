//! Formulas as one graph of operations, in which equal parts are shared, and their derivatives.

use super::curve::{Curve, Reading};
use std::collections::HashMap;
use std::f64::consts::{FRAC_2_SQRT_PI, LN_10};
use std::sync::Arc;

/// The index of a node. A node's operands come before it.
pub type Id = usize;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Node {
    /// The bits of a number.
    Constant(u64),
    Input(usize),
    Unary(Unary, Id),
    Binary(Binary, Id, Id),
    /// The second where the first is above or below 0, and otherwise the third.
    If([Id; 3]),
    /// From one of the graph's curves.
    Lookup(usize, Reading, Id),
}

impl Node {
    pub fn operands(self) -> impl Iterator<Item = Id> {
        let (operands, count) = match self {
            Self::Constant(_) | Self::Input(_) => ([0; 3], 0),
            Self::Unary(_, a) | Self::Lookup(.., a) => ([a; 3], 1),
            Self::Binary(_, a, b) => ([a, b, b], 2),
            Self::If(operands) => (operands, 3),
        };
        operands.into_iter().take(count)
    }
}

macro_rules! unary {
    ($($variant:ident $name:literal $apply:expr;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Unary { $($variant),* }

        impl Unary {
            pub const NAMED: &[(&str, Self)] = &[$(($name, Self::$variant),)* ("log", Self::Ln)];

            pub fn apply(self, x: f64) -> f64 {
                match self { $(Self::$variant => $apply(x)),* }
            }
        }
    };
}
unary! {
    Sin "sin" f64::sin; Cos "cos" f64::cos; Tan "tan" f64::tan;
    Asin "asin" f64::asin; Acos "acos" f64::acos; Atan "atan" f64::atan;
    Sinh "sinh" f64::sinh; Cosh "cosh" f64::cosh; Tanh "tanh" f64::tanh;
    Exp "exp" f64::exp; Ln "ln" f64::ln; Log10 "log10" f64::log10; Erf "erf" libm::erf;
    Sqrt "sqrt" f64::sqrt; Abs "abs" f64::abs; Floor "floor" f64::floor; Step "step" step;
}

fn step(x: f64) -> f64 {
    f64::from(x >= 0.0)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    /// Like `Max`, NaN if either operand is.
    Min,
    Max,
    /// A product that is 0 where it is not finite. That is the right slope of a root inside a
    /// product, as in `sqrt(u^2) * u` at 0.
    Chain,
    /// Like `AtMost`, 1 if it holds and otherwise 0.
    Less,
    AtMost,
}

impl Binary {
    pub fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Power => a.powf(b),
            Self::Min if a <= b || a.is_nan() => a,
            Self::Max if a >= b || a.is_nan() => a,
            Self::Min | Self::Max => b,
            Self::Chain if (a * b).is_finite() => a * b,
            Self::Chain => 0.0,
            Self::Less => f64::from(a < b),
            Self::AtMost => f64::from(a <= b),
        }
    }
}

#[derive(Default)]
pub struct Graph {
    nodes: Vec<Node>,
    known: HashMap<Node, Id>,
    curves: Vec<Arc<Curve>>,
}

impl Graph {
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    pub fn curves(&self) -> &[Arc<Curve>] {
        &self.curves
    }

    fn insert(&mut self, node: Node) -> Id {
        *self.known.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() - 1
        })
    }

    pub fn constant(&mut self, value: f64) -> Id {
        self.insert(Node::Constant(value.to_bits()))
    }

    pub fn input(&mut self, index: usize) -> Id {
        self.insert(Node::Input(index))
    }

    /// The node's value, if it is a constant.
    pub fn value(&self, id: Id) -> Option<f64> {
        if let Node::Constant(bits) = self.nodes[id] { Some(f64::from_bits(bits)) } else { None }
    }

    pub fn unary(&mut self, function: Unary, a: Id) -> Id {
        match self.value(a) {
            Some(a) => self.constant(function.apply(a)),
            None => self.insert(Node::Unary(function, a)),
        }
    }

    pub fn binary(&mut self, operation: Binary, a: Id, b: Id) -> Id {
        use Binary::{Add, Chain, Divide, Multiply, Power, Subtract};
        match (operation, self.value(a), self.value(b)) {
            (_, Some(a), Some(b)) => self.constant(operation.apply(a, b)),
            (Add | Subtract, _, Some(0.0)) | (Multiply | Divide | Power, _, Some(1.0)) => a,
            (Add | Multiply, Some(_), _) => self.binary(operation, b, a),
            (Multiply | Chain, _, Some(0.0)) => b,
            (Power, _, Some(0.5)) => self.unary(Unary::Sqrt, a),
            (Power, _, Some(n)) if n.fract() == 0.0 && (2.0..=8.0).contains(&n) => {
                let half = self.with(Power, a, (0.5 * n).floor());
                let even = self.binary(Multiply, half, half);
                if n % 2.0 == 0.0 { even } else { self.binary(Multiply, even, a) }
            }
            _ => self.insert(Node::Binary(operation, a, b)),
        }
    }

    pub fn choose(&mut self, operands @ [condition, yes, no]: [Id; 3]) -> Id {
        match self.value(condition) {
            Some(value) if value.abs() > 0.0 => yes,
            Some(_) => no,
            None if yes == no => yes,
            None => self.insert(Node::If(operands)),
        }
    }

    pub fn lookup(&mut self, curve: &Arc<Curve>, reading: Reading, a: Id) -> Id {
        if let Some(a) = self.value(a) {
            return self.constant(curve.read(reading, a));
        }
        let index = self.curves.iter().take_while(|known| !Arc::ptr_eq(known, curve)).count();
        if index == self.curves.len() {
            self.curves.push(curve.clone());
        }
        self.insert(Node::Lookup(index, reading, a))
    }

    /// The operation of node `id` on other operands.
    pub fn rebuilt(&mut self, id: Id, operand: impl Fn(Id) -> Id) -> Id {
        match self.nodes[id] {
            Node::Constant(_) | Node::Input(_) => id,
            Node::Unary(function, a) => self.unary(function, operand(a)),
            Node::Binary(operation, a, b) => self.binary(operation, operand(a), operand(b)),
            Node::If(operands) => self.choose(operands.map(operand)),
            Node::Lookup(curve, reading, a) => {
                self.insert(Node::Lookup(curve, reading, operand(a)))
            }
        }
    }

    /// The operation with a number on its right.
    pub fn with(&mut self, operation: Binary, a: Id, b: f64) -> Id {
        let b = self.constant(b);
        self.binary(operation, a, b)
    }

    /// For each node, whether any of the `roots` needs it.
    pub fn needed(&self, roots: &[Id]) -> Vec<bool> {
        let mut needed = vec![false; self.nodes.len()];
        roots.iter().for_each(|&root| needed[root] = true);
        for (id, node) in self.nodes.iter().enumerate().rev() {
            if needed[id] {
                node.operands().for_each(|operand| needed[operand] = true);
            }
        }
        needed
    }

    /// A checksum of what a node computes, which does not depend on the rest of the graph.
    pub fn fingerprint(&self, root: Id) -> u32 {
        let mut prints: Vec<u32> = Vec::with_capacity(root + 1);
        for node in &self.nodes[..=root] {
            // Checkpoints hold these, so the operations keep their numbers.
            let parts = match *node {
                Node::Constant(bits) => [0, bits, 0, 0],
                Node::Input(index) => [1, index as u64, 0, 0],
                Node::Unary(function, a) => [2, function as u64, prints[a].into(), 0],
                Node::Binary(operation, a, b) => {
                    [3, operation as u64, prints[a].into(), prints[b].into()]
                }
                Node::If([a, b, c]) => [4, prints[a].into(), prints[b].into(), prints[c].into()],
                Node::Lookup(curve, reading, a) => {
                    [5, reading as u64, prints[a].into(), self.curves[curve].checksum.into()]
                }
            };
            prints.push(crc32fast::hash(parts.map(u64::to_le_bytes).as_flattened()));
        }
        prints[root]
    }

    /// The derivatives of the `roots` by an input.
    pub fn derivatives(&mut self, roots: &[Id], input: usize) -> Vec<Id> {
        let (zero, needed) = (self.constant(0.0), self.needed(roots));
        let mut slopes = vec![zero; needed.len()];
        for id in (0..needed.len()).filter(|&id| needed[id]) {
            slopes[id] = match self.nodes[id] {
                Node::Input(index) => self.constant(f64::from(index == input)),
                Node::Unary(function, a) if slopes[a] != zero => {
                    let outer = self.outer_slope(function, id, a);
                    self.binary(
                        if function == Unary::Sqrt { Binary::Chain } else { Binary::Multiply },
                        outer,
                        slopes[a],
                    )
                }
                Node::Binary(operation, a, b) if slopes[a] != zero || slopes[b] != zero => {
                    self.binary_slope(operation, id, [a, b], [slopes[a], slopes[b]])
                }
                Node::If([condition, yes, no]) => self.choose([condition, slopes[yes], slopes[no]]),
                Node::Lookup(curve, Reading::Value, a) if slopes[a] != zero => {
                    let outer = self.insert(Node::Lookup(curve, Reading::Slope, a));
                    self.binary(Binary::Multiply, outer, slopes[a])
                }
                _ => zero,
            };
        }
        roots.iter().map(|&root| slopes[root]).collect()
    }

    /// The slope of `function` at `a`, where it has this `value`.
    fn outer_slope(&mut self, function: Unary, value: Id, a: Id) -> Id {
        use Binary::{Add, Divide, Multiply, Subtract};
        use Unary::*;
        let one = self.constant(1.0);
        let square =
            self.with(Binary::Power, if matches!(function, Tan | Tanh) { value } else { a }, 2.0);
        let (plus, minus) = (self.binary(Add, one, square), self.binary(Subtract, one, square));
        let (slope, factor) = match function {
            Sin => (self.unary(Cos, a), 1.0),
            Cos => (self.unary(Sin, a), -1.0),
            Tan => (plus, 1.0),
            Asin | Acos => {
                (self.with(Binary::Power, minus, -0.5), if function == Asin { 1.0 } else { -1.0 })
            }
            Atan => (self.binary(Divide, one, plus), 1.0),
            Sinh => (self.unary(Cosh, a), 1.0),
            Cosh => (self.unary(Sinh, a), 1.0),
            Tanh => (minus, 1.0),
            Exp => (value, 1.0),
            Ln | Log10 => {
                (self.binary(Divide, one, a), if function == Ln { 1.0 } else { 1.0 / LN_10 })
            }
            Erf => {
                let exponent = self.with(Multiply, square, -1.0);
                (self.unary(Exp, exponent), FRAC_2_SQRT_PI)
            }
            Sqrt => (self.binary(Divide, one, value), 0.5),
            Abs => {
                let is_positive = self.unary(Step, a);
                (self.with(Subtract, is_positive, 0.5), 2.0)
            }
            Floor | Step => (one, 0.0),
        };
        self.with(Multiply, slope, factor)
    }

    fn binary_slope(
        &mut self,
        operation: Binary,
        value: Id,
        [a, b]: [Id; 2],
        [da, db]: [Id; 2],
    ) -> Id {
        use Binary::*;
        let terms = match operation {
            Add | Subtract => return self.binary(operation, da, db),
            Less | AtMost => return self.constant(0.0),
            Multiply | Chain => [self.binary(Multiply, b, da), self.binary(Multiply, a, db)],
            Divide => {
                let carried = self.binary(Multiply, value, db);
                let change = self.binary(Subtract, da, carried);
                return self.binary(Divide, change, b);
            }
            Power => {
                let (lower, logarithm) = (self.with(Subtract, b, 1.0), self.unary(Unary::Ln, a));
                let lower = self.binary(Power, a, lower);
                let (by_base, by_exponent) =
                    (self.binary(Multiply, lower, b), self.binary(Multiply, value, logarithm));
                [self.binary(Chain, by_base, da), self.binary(Chain, by_exponent, db)]
            }
            Min | Max => {
                let lead = if operation == Max {
                    self.binary(Subtract, a, b)
                } else {
                    self.binary(Subtract, b, a)
                };
                let (takes_a, one) = (self.unary(Unary::Step, lead), self.constant(1.0));
                let takes_b = self.binary(Subtract, one, takes_a);
                [self.binary(Multiply, takes_a, da), self.binary(Multiply, takes_b, db)]
            }
        };
        self.binary(Add, terms[0], terms[1])
    }
}
