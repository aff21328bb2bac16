//! From a formula's text to its graph.

use super::curve::{Curve, Reading};
use super::graph::{Binary, Graph, Id, Unary};
use super::number;
use crate::failure::{Failure, Result, unknown};
use std::f64::consts::{E, PI};
use std::sync::Arc;

const MAX_LENGTH: usize = 4000;
const MAX_DEPTH: usize = 64;
/// The limit on all formulas of a system together.
const MAX_NODES: usize = 20_000;

/// The names that a formula may use.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub names: &'a [(&'a str, Id)],
    pub curves: &'a [Arc<Curve>],
    pub spelling: Spelling,
}

/// What a name may stand for, from the most lenient rule to the strictest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Spelling {
    /// A name of the scope, `pi` or `e`, in any letter case.
    AnyCase,
    /// Where users choose names, `T` must not pass for `t`, nor `E` for `e`.
    Exact,
    /// A symbol of computer algebra is no constant either.
    Symbol,
}

#[derive(Clone, Copy)]
enum Function {
    Unary(Unary),
    Binary(Binary),
    If,
    Sign,
    Slope,
    /// One of the scope's curves.
    Curve(usize),
}

const OTHER_FUNCTIONS: [(&str, Function); 5] = [
    ("min", Function::Binary(Binary::Min)),
    ("max", Function::Binary(Binary::Max)),
    ("if", Function::If),
    ("sign", Function::Sign),
    ("dx", Function::Slope),
];

/// The names of the functions that every formula has.
pub fn functions() -> impl Iterator<Item = &'static str> {
    Unary::NAMED.iter().map(|&(name, _)| name).chain(OTHER_FUNCTIONS.map(|(name, _)| name))
}

pub fn is_name_character(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// The names in a formula.
pub fn names_in(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        loop {
            text = text.trim_start_matches(|c| !is_name_character(c));
            match number_length(text) {
                0 => break,
                length => text = &text[length..],
            }
        }
        let name;
        (name, text) = text.split_at(text.find(|c| !is_name_character(c)).unwrap_or(text.len()));
        (!name.is_empty()).then_some(name)
    })
}

/// Adds a formula to the `graph`.
pub fn parse(graph: &mut Graph, text: &str, scope: Scope) -> Result<Id> {
    match number::parse(text) {
        Ok(value) => return Ok(graph.constant(value)),
        Err(reason)
            if text.trim().parse::<f64>().is_ok()
                || (text.contains(',') && !text.contains('(')) =>
        {
            return Err(Failure::input(reason));
        }
        Err(_) if text.len() > MAX_LENGTH => {
            return Err(Failure::input(format!(
                "the formula is longer than the limit of {MAX_LENGTH} characters"
            )));
        }
        Err(_) => {}
    }
    let shown: String = text.chars().take(60).collect();
    let mut parser = Parser { graph, scope, rest: text, depth: 0 };
    let root = parser.comparison().and_then(|root| parser.close(None).map(|()| root)).map_err(
        |failure| {
            let place = 1 + text[..text.len() - parser.rest.len()].chars().count();
            failure.at(format!("in the formula {shown:?}, at character {place}"))
        },
    )?;
    let fault = match graph.value(root) {
        Some(value) if !value.is_finite() => format!("the value is {value}, not a finite number"),
        _ if graph.nodes().len() > MAX_NODES => {
            format!("the formulas exceed the limit of {MAX_NODES} operations")
        }
        _ => return Ok(root),
    };
    Err(Failure::input(fault).at(format!("in the formula {shown:?}")))
}

struct Parser<'a> {
    graph: &'a mut Graph,
    scope: Scope<'a>,
    rest: &'a str,
    depth: usize,
}

const MINUS: &[&str] = &["-", "\u{2212}"];
/// Each with its operation, and whether that takes the two sides in reverse.
const COMPARISONS: [(&[&str], Binary, bool); 4] = [
    (&["<=", "\u{2264}"], Binary::AtMost, false),
    (&[">=", "\u{2265}"], Binary::AtMost, true),
    (&["<"], Binary::Less, false),
    (&[">"], Binary::Less, true),
];
const POWER: &[&str] = &["^", "**"];

impl Parser<'_> {
    /// Takes the next token if it is one of these.
    fn take(&mut self, tokens: &[&str]) -> bool {
        self.rest = self.rest.trim_start();
        let after = tokens.iter().find_map(|token| self.rest.strip_prefix(token));
        after.inspect(|after| self.rest = after).is_some()
    }

    /// A run of operands, joined from the left by either of two operators.
    fn run(
        &mut self,
        operators: [(&[&str], Binary); 2],
        operand: fn(&mut Self) -> Result<Id>,
    ) -> Result<Id> {
        let mut left = operand(self)?;
        while let Some(&(_, operation)) = operators.iter().find(|(tokens, _)| self.take(tokens)) {
            let right = operand(self)?;
            left = self.graph.binary(operation, left, right);
        }
        Ok(left)
    }

    fn comparison(&mut self) -> Result<Id> {
        let left = self.sum()?;
        let Some(&(_, operation, is_reversed)) =
            COMPARISONS.iter().find(|(tokens, ..)| self.take(tokens))
        else {
            return Ok(left);
        };
        let right = self.sum()?;
        if COMPARISONS.iter().any(|(tokens, ..)| self.take(tokens)) {
            return Err(Failure::input("a < b < c is ambiguous; write (a < b) * (b < c)"));
        }
        let (a, b) = if is_reversed { (right, left) } else { (left, right) };
        Ok(self.graph.binary(operation, a, b))
    }

    fn sum(&mut self) -> Result<Id> {
        self.run([(&["+"], Binary::Add), (MINUS, Binary::Subtract)], Self::product)
    }

    fn product(&mut self) -> Result<Id> {
        self.run([(&["*"], Binary::Multiply), (&["/"], Binary::Divide)], |parser| {
            parser.signed(Self::power)
        })
    }

    fn signed(&mut self, operand: fn(&mut Self) -> Result<Id>) -> Result<Id> {
        let mut sign = 1.0;
        loop {
            if self.take(MINUS) {
                sign = -sign;
            } else if !self.take(&["+"]) {
                return operand(self).map(|value| self.graph.with(Binary::Multiply, value, sign));
            }
        }
    }

    fn power(&mut self) -> Result<Id> {
        let base = self.atom()?;
        if !self.take(POWER) {
            return Ok(base);
        }
        let exponent = self.signed(Self::atom)?;
        if self.take(POWER) {
            return Err(Failure::input("a^b^c is ambiguous; add parentheses"));
        }
        Ok(self.graph.binary(Binary::Power, base, exponent))
    }

    /// Expects the `closing` character, or the end.
    fn close(&mut self, closing: Option<char>) -> Result<()> {
        self.rest = self.rest.trim_start();
        Err(Failure::input(match (self.rest.chars().next(), closing) {
            (found, _) if found == closing => {
                self.rest = &self.rest[usize::from(found.is_some())..];
                return Ok(());
            }
            (None, _) => "a parenthesis is not closed".into(),
            (Some(')'), None) => "a parenthesis is closed but was not opened".into(),
            (Some('=' | '!'), _) => {
                "the comparisons are < <= > >=; there is none for equality".into()
            }
            (Some('&' | '|'), _) => {
                "for both of two conditions, multiply them; for either, take their max".into()
            }
            (Some(','), _) => "unexpected comma; write a decimal point, not a comma".into(),
            (Some(symbol), _) => format!("expected one of + - * / ^ before {symbol:?}"),
        }))
    }

    /// A formula within parentheses.
    fn nested(&mut self) -> Result<Id> {
        if self.depth == MAX_DEPTH {
            return Err(Failure::input(format!(
                "parentheses are nested deeper than the limit of {MAX_DEPTH}"
            )));
        }
        self.depth += 1;
        let value = self.comparison()?;
        self.depth -= 1;
        Ok(value)
    }

    fn atom(&mut self) -> Result<Id> {
        if self.take(&["("]) {
            let value = self.nested()?;
            return self.close(Some(')')).map(|()| value);
        }
        let (digits, after) = self.rest.split_at(number_length(self.rest));
        if !digits.is_empty() {
            let value = number::parse(digits).map_err(Failure::input)?;
            self.rest = after;
            return Ok(self.graph.constant(value));
        }
        let (name, after) = self
            .rest
            .split_at(self.rest.find(|c| !is_name_character(c)).unwrap_or(self.rest.len()));
        match (name, after.chars().next()) {
            ("", None) => return Err(Failure::input("a value is missing at the end")),
            ("", Some(symbol)) => {
                return Err(Failure::input(format!("expected a value before {symbol:?}")));
            }
            _ => {}
        }
        let function = self.function(name);
        if let (Some(arguments), Some(function)) = (after.trim_start().strip_prefix('('), &function)
        {
            self.rest = arguments;
            return self.call(name, function);
        }
        let curves = self.scope.curves.iter().map(|curve| curve.name.as_str());
        let constants = if self.scope.spelling < Spelling::Symbol { &["pi", "e"][..] } else { &[] };
        let names = self.scope.names.iter().map(|&(name, _)| name).chain(constants.iter().copied());
        match self.value_of(name) {
            Some(value) => {
                self.rest = after;
                Ok(value)
            }
            None if function.is_some() => {
                Err(Failure::input(format!("{name} needs its argument in parentheses")))
            }
            None if after.trim_start().starts_with('(') => {
                Err(unknown("function", name, curves.chain(functions().map(|name| name as &str))))
            }
            None => Err(unknown("name", name, names)),
        }
    }

    fn function(&self, name: &str) -> Option<Function> {
        let unary = Unary::NAMED.iter().map(|&(name, function)| (name, Function::Unary(function)));
        let known =
            unary.chain(OTHER_FUNCTIONS).find(|(known, _)| known.eq_ignore_ascii_case(name));
        let curve = self.scope.curves.iter().position(|curve| curve.name == name);
        known.map(|(_, function)| function).or(curve.map(Function::Curve))
    }

    /// The arguments of a function, up to the closing parenthesis, and its value.
    fn call(&mut self, name: &str, function: &Function) -> Result<Id> {
        let (count, usage) = match function {
            Function::If => (3, "three arguments, as in if(x < 0, 1, 2)"),
            Function::Binary(_) => (2, "two arguments"),
            _ => (1, "one argument"),
        };
        let mut arguments = [0; 3];
        for (index, argument) in arguments[..count].iter_mut().enumerate() {
            *argument = self.nested()?;
            let is_last = index + 1 == count;
            match self.rest.trim_start().chars().next() {
                Some(')') if !is_last => {
                    return Err(Failure::input(format!("{name} takes {usage}")));
                }
                Some(',') if is_last => {
                    return Err(Failure::input(format!(
                        "{name} takes {usage}; write a decimal point, not a comma"
                    )));
                }
                _ => self.close(Some(if is_last { ')' } else { ',' }))?,
            }
        }
        let ([a, b, _], graph) = (arguments, &mut *self.graph);
        Ok(match *function {
            Function::Unary(function) => graph.unary(function, a),
            Function::Binary(operation) => graph.binary(operation, a, b),
            Function::If => graph.choose(arguments),
            Function::Curve(index) => graph.lookup(&self.scope.curves[index], Reading::Value, a),
            Function::Slope => {
                let x = self.scope.names.iter().find(|&&(name, _)| name == "x").map(|&(_, id)| id);
                graph.slope(a, x).ok_or_else(|| {
                    Failure::input("dx() takes a variable or a definition, with no dx() in it")
                })?
            }
            Function::Sign => {
                let zero = graph.constant(0.0);
                let [above, below] =
                    [(zero, a), (a, zero)].map(|(a, b)| graph.binary(Binary::Less, a, b));
                graph.binary(Binary::Subtract, above, below)
            }
        })
    }

    fn value_of(&mut self, name: &str) -> Option<Id> {
        let is = |known: &str| {
            known == name
                || (self.scope.spelling == Spelling::AnyCase && known.eq_ignore_ascii_case(name))
        };
        let own = self.scope.names.iter().find(|(known, _)| is(known)).map(|&(_, id)| id);
        let constant = [("pi", PI), ("\u{3c0}", PI), ("e", E)]
            .into_iter()
            .find(|(known, _)| is(known) && self.scope.spelling < Spelling::Symbol);
        own.or_else(|| constant.map(|(_, value)| self.graph.constant(value)))
    }
}

/// The length of the decimal number that `text` starts with.
fn number_length(text: &str) -> usize {
    let mantissa = text.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
    if mantissa.len() == text.len() {
        return 0;
    }
    let exponent = mantissa
        .strip_prefix(['e', 'd', 'E', 'D'])
        .map(|rest| rest.strip_prefix(['+', '-']).unwrap_or(rest));
    let exponent = exponent.filter(|digits| digits.starts_with(|c: char| c.is_ascii_digit()));
    text.len()
        - exponent
            .map_or(mantissa, |digits| digits.trim_start_matches(|c: char| c.is_ascii_digit()))
            .len()
}
