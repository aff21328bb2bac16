//! Nodes of a graph as Rust over lanes.

use crate::case::custom::Symbols;
use crate::formula::{Binary, Id, Node, Reading, Unary};
use std::collections::HashMap;

/// The length beyond which a part of an expression gets a line of its own.
const LONG: usize = 48;
/// Rust's keywords, and the names that the functions themselves use.
const RESERVED: &str = "_ abstract as async await become box break const continue crate do dyn else enum extern \
    false final fn for gen if impl in let loop macro match mod move mut override priv pub ref return self Self \
    static struct super trait true try type typeof unsafe unsized use virtual where while yield \
    L Ok Err Some None Equations lane value jacobian velocity";

/// How tightly an expression binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Sum,
    Product,
    Negation,
    Atom,
}

/// The statements of one function, and the expressions that follow them.
pub struct Body<'a> {
    symbols: &'a Symbols,
    inputs: &'a [String],
    needed: Vec<bool>,
    texts: HashMap<Id, (String, Binding)>,
    pub statements: Vec<String>,
}

/// A user's name as a Rust identifier. Those that end in `_` and a digit or a `_` are left for ours.
pub fn identifier(name: &str) -> String {
    let escape = |c: char| if c.is_ascii() { c.into() } else { format!("u{:x}", u32::from(c)) };
    let escaped: String = name.chars().map(escape).collect();
    let is_ours = name.ends_with('_')
        || name.starts_with("part_")
        || name.starts_with("slope_")
        || name.starts_with("TABLE_");
    match (escaped == name, is_ours || RESERVED.split(' ').any(|word| word == name)) {
        (true, false) => escaped,
        (true, true) => escaped + "_",
        (false, _) => format!("part_{escaped}_0"),
    }
}

pub fn number(value: f64) -> String {
    match value {
        f64::INFINITY => "f64::INFINITY".into(),
        f64::NEG_INFINITY => "f64::NEG_INFINITY".into(),
        _ if value.is_nan() => "f64::NAN".into(),
        _ => format!("{value:?}"),
    }
}

impl<'a> Body<'a> {
    /// Works out the `rows` from the graph's `inputs`. Definitions keep their names.
    pub fn of(symbols: &'a Symbols, inputs: &'a [String], rows: &[Id]) -> Self {
        let (nodes, needed) = (symbols.graph.nodes(), symbols.graph.needed(rows));
        let mut readers = vec![0; nodes.len()];
        let operands =
            (0..nodes.len()).filter(|&id| needed[id]).flat_map(|id| nodes[id].operands());
        operands.chain(rows.iter().copied()).for_each(|id| readers[id] += 1);
        let mut body =
            Self { symbols, inputs, needed, texts: HashMap::new(), statements: Vec::new() };
        for id in (0..nodes.len()).filter(|&id| readers[id] > 0) {
            let (text, binding) = body.expression(nodes[id]);
            let own = symbols
                .names
                .iter()
                .find(|&&(_, named)| named == id)
                .map(|(name, _)| identifier(name));
            let is_inline = matches!(
                nodes[id],
                Node::Constant(_)
                    | Node::Input(_)
                    | Node::Binary(Binary::Less | Binary::AtMost, ..)
            ) || (own.is_none() && readers[id] == 1 && text.len() <= LONG);
            if is_inline && text.len() <= 4 * LONG {
                body.texts.insert(id, (text, binding));
            } else {
                let name = own.unwrap_or_else(|| format!("part_{}", body.statements.len() + 1));
                body.statements.push(format!("let {name} = {text};"));
                body.texts.insert(id, (name, Binding::Atom));
            }
        }
        body
    }

    /// The name of an input where it is bound, which shows whether it is used.
    pub fn parameter(&self, index: usize) -> &str {
        let mut nodes = self.symbols.graph.nodes().iter().zip(&self.needed);
        if nodes.any(|(&node, &needed)| needed && node == Node::Input(index)) {
            &self.inputs[index]
        } else {
            "_"
        }
    }

    pub fn value(&self, id: Id) -> String {
        self.operand(id, Binding::Sum)
    }

    /// The lanes in which a node counts as true.
    pub fn condition(&self, id: Id) -> String {
        match self.symbols.graph.nodes()[id] {
            Node::Binary(Binary::Less, a, b) => self.method(a, "less", &self.value(b)),
            Node::Binary(Binary::AtMost, a, b) => self.method(a, "at_most", &self.value(b)),
            _ => self.method(id, "abs().positive", ""),
        }
    }

    pub fn method(&self, id: Id, name: &str, argument: &str) -> String {
        format!("{}.{name}({argument})", self.operand(id, Binding::Atom))
    }

    fn operand(&self, id: Id, least: Binding) -> String {
        match &self.texts[&id] {
            (text, binding) if *binding < least => format!("({text})"),
            (text, _) => text.clone(),
        }
    }

    fn expression(&self, node: Node) -> (String, Binding) {
        let truth = |mask: String| format!("L::select({mask}, L::splat(1.0), L::splat(0.0))");
        let text = match node {
            Node::Constant(bits) => format!("L::splat({})", number(f64::from_bits(bits))),
            Node::Input(index) => self.inputs[index].clone(),
            Node::Unary(Unary::Step, a) => {
                truth(format!("L::splat(0.0).at_most({})", self.value(a)))
            }
            // Automatic differentiation then sees a constant.
            Node::Unary(Unary::Floor, a) => {
                format!("L::from_fn(|lane| {}.floor())", self.method(a, "lane", "lane"))
            }
            Node::Unary(Unary::Erf, a) => self.method(a, "map", "libm::erf"),
            Node::Unary(function, a) => {
                use Unary::{Abs, Cos, Exp, Ln, Sin, Sqrt, Tanh};
                let name = format!("{function:?}").to_lowercase();
                match function {
                    Abs | Cos | Exp | Ln | Sin | Sqrt | Tanh => self.method(a, &name, ""),
                    _ => self.method(a, "map", &format!("f64::{name}")),
                }
            }
            Node::If([condition, yes, no]) => {
                format!(
                    "L::select({}, {}, {})",
                    self.condition(condition),
                    self.value(yes),
                    self.value(no)
                )
            }
            Node::Lookup(curve, reading, a) => {
                let part = usize::from(reading == Reading::Slope);
                self.method(
                    a,
                    "map",
                    &format!("|value| self::lookup(&TABLE_{curve}, value).{part}"),
                )
            }
            Node::Binary(operation, a, b) => match (operation, self.symbols.graph.value(b)) {
                (Binary::Multiply, Some(-1.0)) => {
                    return (format!("-{}", self.operand(a, Binding::Atom)), Binding::Negation);
                }
                (Binary::Add, _) => return self.infix(a, "+", b, Binding::Sum),
                (Binary::Subtract, _) => return self.infix(a, "-", b, Binding::Sum),
                (Binary::Multiply, _) => return self.infix(a, "*", b, Binding::Product),
                (Binary::Divide, _) => return self.infix(a, "/", b, Binding::Product),
                (Binary::Power, Some(exponent)) => self.method(a, "powf", &number(exponent)),
                (Binary::Power, None) => {
                    format!("self::power({}, {})", self.value(a), self.value(b))
                }
                (Binary::Min, _) => self.method(a, "min", &self.value(b)),
                (Binary::Max, _) => self.method(a, "max", &self.value(b)),
                (Binary::Chain, _) => format!("self::chain({}, {})", self.value(a), self.value(b)),
                (Binary::Less, _) => truth(self.method(a, "less", &self.value(b))),
                (Binary::AtMost, _) => truth(self.method(a, "at_most", &self.value(b))),
            },
        };
        (text, Binding::Atom)
    }

    fn infix(&self, a: Id, sign: &str, b: Id, binding: Binding) -> (String, Binding) {
        let tighter = if binding == Binding::Sum { Binding::Product } else { Binding::Negation };
        let right = self.symbols.graph.value(b).map_or_else(|| self.operand(b, tighter), number);
        (format!("{} {sign} {right}", self.operand(a, binding)), binding)
    }
}
