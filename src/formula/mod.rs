//! Formulas in `x` and `t`, evaluated by `exmex`.

pub mod number;

use crate::failure::{Failure, Result, choose};
use exmex::{BinOp, Express, FlatEx, MakeOperators, Operator};
use std::f64::consts::{E, PI};

const MAX_LENGTH: usize = 4000;
const MAX_DEPTH: usize = 64;

type Function = (&'static str, fn(f64) -> f64);
const FUNCTIONS: [Function; 18] = [
    ("sin", f64::sin),
    ("cos", f64::cos),
    ("tan", f64::tan),
    ("asin", f64::asin),
    ("acos", f64::acos),
    ("atan", f64::atan),
    ("sinh", f64::sinh),
    ("cosh", f64::cosh),
    ("tanh", f64::tanh),
    ("erf", libm::erf),
    ("exp", f64::exp),
    ("ln", f64::ln),
    ("log", f64::ln),
    ("log10", f64::log10),
    ("sqrt", f64::sqrt),
    ("abs", f64::abs),
    ("floor", f64::floor),
    ("step", |x| f64::from(x >= 0.0)),
];

#[derive(Clone, Debug)]
struct Operators;

impl MakeOperators<f64> for Operators {
    fn make<'a>() -> Vec<Operator<'a, f64>> {
        let binary = |name, prio, apply| {
            Operator::make_bin(name, BinOp { apply, prio, is_commutative: false })
        };
        let mut operators = vec![
            binary("min", 0, f64::min),
            binary("max", 0, f64::max),
            binary("+", 1, |a, b| a + b),
            binary("-", 1, |a, b| a - b),
            binary("*", 2, |a, b| a * b),
            binary("/", 2, |a, b| a / b),
            // `exmex` binds a sign tighter than a power, so `-x^2` goes in as `0 ~ x^2`.
            binary("~", 3, |_, b| -b),
            binary("^", 4, f64::powf),
            Operator::make_unary("!", |a: f64| -a),
        ];
        operators.extend(FUNCTIONS.map(|(name, function)| Operator::make_unary(name, function)));
        operators
    }
}

/// A number, or an expression in `x` and `t`.
#[derive(Clone, Debug)]
pub struct Formula(Kind);

#[derive(Clone, Debug)]
enum Kind {
    Constant(f64),
    /// With whether its first variable is `t`; `exmex` sorts them by name.
    Expression(Box<FlatEx<f64, Operators>>, bool),
}

impl Formula {
    pub fn constant(value: f64) -> Self {
        Self(Kind::Constant(value))
    }

    /// Parses `text`, which may use the `variables` among `x` and `t`.
    pub fn parse(text: &str, variables: &[&'static str]) -> Result<Self> {
        let not_a_number = match number::parse(text) {
            Ok(value) => return Ok(Self::constant(value)),
            Err(reason) => Failure::input(reason),
        };
        if text.trim().parse::<f64>().is_ok() || (text.contains(',') && !text.contains('(')) {
            return Err(not_a_number);
        }
        if text.len() > MAX_LENGTH {
            return Err(Failure::input(format!(
                "the formula is longer than the limit of {MAX_LENGTH} characters"
            )));
        }
        let in_formula = |failure: Failure| {
            failure.at(format!("in the formula {:?}", text.chars().take(60).collect::<String>()))
        };
        let source =
            Translator::default().translate(&text.to_lowercase(), variables).map_err(in_formula)?;
        let expression = FlatEx::<f64, Operators>::parse(&source)
            .map_err(|error| in_formula(Failure::input(error)))?;
        let names = expression.var_names();
        let (is_constant, time_first) =
            (names.is_empty(), names.first().is_some_and(|name| name == "t"));
        let formula = Self(Kind::Expression(Box::new(expression), time_first));
        match formula.at(0.0, 0.0) {
            value if is_constant && value.is_finite() => Ok(Self::constant(value)),
            value if is_constant => Err(in_formula(Failure::input(format!(
                "the value is {value}, not a finite number"
            )))),
            _ => Ok(formula),
        }
    }

    pub fn at(&self, x: f64, t: f64) -> f64 {
        match &self.0 {
            Kind::Constant(value) => *value,
            Kind::Expression(expression, time_first) => expression
                .eval_relaxed(&if *time_first { [t, x] } else { [x, t] })
                .unwrap_or(f64::NAN),
        }
    }

    pub fn is_constant(&self) -> bool {
        matches!(self.0, Kind::Constant(_))
    }
}

/// Checks a formula's tokens, and rewrites it so that `exmex` reads it as mathematics does.
#[derive(Default)]
struct Translator {
    source: String,
    /// The open parentheses.
    groups: Vec<Group>,
    after_operand: bool,
    /// Whether the current operand is an exponent.
    in_exponent: bool,
    negate: bool,
}

struct Group {
    in_exponent: bool,
    /// `min` or `max`, until the comma between its arguments.
    pending: Option<&'static str>,
    closing: &'static str,
}

impl Translator {
    fn translate(mut self, text: &str, variables: &[&'static str]) -> Result<String> {
        let text = text.replace("**", "^").replace('\u{2212}', "-").replace('\u{3c0}', "pi");
        let mut rest = text.trim_start();
        while let Some(first) = rest.chars().next() {
            let length = if self.after_operand {
                self.operator(first)?
            } else {
                self.operand(first, rest, variables)?
            };
            rest = rest[length..].trim_start();
        }
        match (self.after_operand, self.groups.is_empty()) {
            (true, true) => Ok(self.source),
            (true, false) => Err(Failure::input("a parenthesis is not closed")),
            (false, _) => Err(Failure::input("a value is missing at the end")),
        }
    }

    /// Takes the token that follows a value, and returns its length.
    fn operator(&mut self, symbol: char) -> Result<usize> {
        self.after_operand = symbol == ')';
        match (symbol, self.groups.last_mut()) {
            ('^', _) if self.in_exponent => {
                return Err(Failure::input("a^b^c is ambiguous; add parentheses"));
            }
            ('+' | '-' | '*' | '/' | '^', _) => {
                self.in_exponent = symbol == '^';
                self.source.push(symbol);
            }
            (',', Some(Group { pending: pending @ Some(_), .. })) => {
                self.in_exponent = false;
                self.source += &format!(") {} (", pending.take().unwrap_or_default());
            }
            (')', Some(&mut Group { pending: None, in_exponent, closing })) => {
                self.in_exponent = in_exponent;
                self.source += closing;
                self.groups.pop();
            }
            (')', Some(_)) => return Err(Failure::input("min and max take two arguments")),
            (')', None) => {
                return Err(Failure::input("a parenthesis is closed but was not opened"));
            }
            (',', _) => {
                return Err(Failure::input("unexpected comma; write a decimal point, not a comma"));
            }
            _ => {
                return Err(Failure::input(format!("expected one of + - * / ^ before {symbol:?}")));
            }
        }
        Ok(1)
    }

    /// Takes the token where a value must start, and returns its length.
    fn operand(&mut self, first: char, rest: &str, variables: &[&'static str]) -> Result<usize> {
        if first == '+' || first == '-' {
            self.negate ^= first == '-';
            return Ok(1);
        }
        if std::mem::take(&mut self.negate) {
            self.source += if self.in_exponent { "!" } else { "0~" };
        }
        if first == '(' {
            return self.open(None).map(|()| 1);
        }
        if first.is_ascii_digit() || first == '.' {
            let length = number_length(rest);
            self.push_value(number::parse(&rest[..length]).map_err(Failure::input)?);
            return Ok(length);
        }
        let length = rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len());
        if length == 0 {
            return Err(Failure::input(format!("expected a value before {first:?}")));
        }
        let names =
            [variables, &["pi", "e", "min", "max"], &FUNCTIONS.map(|(name, _)| name)].concat();
        match choose("name", &rest[..length], &names, |name| name)? {
            "pi" => self.push_value(PI),
            "e" => self.push_value(E),
            variable @ ("x" | "t") => self.push_value(format_args!("{{{variable}}}")),
            function => {
                let Some(arguments) = rest[length..].trim_start().strip_prefix('(') else {
                    return Err(Failure::input(format!(
                        "{function} needs its argument in parentheses"
                    )));
                };
                return self.open(Some(function)).map(|()| rest.len() - arguments.len());
            }
        }
        Ok(length)
    }

    fn push_value(&mut self, value: impl std::fmt::Display) {
        self.source += &value.to_string();
        self.after_operand = true;
    }

    fn open(&mut self, function: Option<&'static str>) -> Result<()> {
        if self.groups.len() == MAX_DEPTH {
            return Err(Failure::input(format!(
                "parentheses are nested deeper than the limit of {MAX_DEPTH}"
            )));
        }
        let pending = function.filter(|&name| name == "min" || name == "max");
        let (opening, closing) =
            if pending.is_some() { ("(", "))") } else { (function.unwrap_or_default(), ")") };
        self.source += &format!("{opening}(");
        self.groups.push(Group {
            in_exponent: std::mem::take(&mut self.in_exponent),
            pending,
            closing,
        });
        Ok(())
    }
}

/// The length of the decimal number that `text` starts with.
fn number_length(text: &str) -> usize {
    let mantissa = text.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
    let exponent =
        mantissa.strip_prefix(['e', 'd']).map(|rest| rest.strip_prefix(['+', '-']).unwrap_or(rest));
    let exponent = exponent.filter(|digits| digits.starts_with(|c: char| c.is_ascii_digit()));
    text.len()
        - exponent
            .map_or(mantissa, |digits| digits.trim_start_matches(|c: char| c.is_ascii_digit()))
            .len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_like_mathematics() {
        let (x, t) = (0.7_f64, 3.0_f64);
        let cases = [
            ("-x^2", -x * x),
            ("exp(-x**2/2)", (-x * x / 2.0).exp()),
            ("-2^2 + x", x - 4.0),
            ("2^-x*3", 2_f64.powf(-x) * 3.0),
            ("1/-x^2", -1.0 / (x * x)),
            ("1 - -x - 2 - t", x - 1.0 - t),
            ("x/2/4*t", x / 8.0 * t),
            ("8/2/x - 1 + 2", 4.0 / x + 1.0),
            ("1.5D-1*X + 2e1*T", 0.15 * x + 20.0 * t),
            ("sin(2*pi*x)^2", (2.0 * PI * x).sin().powi(2)),
            ("-sin(x)^2", -x.sin().powi(2)),
            ("2^-sin(x)", 2_f64.powf(-x.sin())),
            ("max(min(x, 0.5) + 1, min(-t, 2))*2", 3.0),
            ("(x^2)^3 + log10(100) + tanh(t) + step(x - 1)", x.powi(6) + 2.0 + t.tanh()),
            ("t", t),
            ("5/3", 5.0 / 3.0),
        ];
        for (text, expected) in cases {
            let value = Formula::parse(text, &["x", "t"]).unwrap().at(x, t);
            assert!(
                (value - expected).abs() < 1e-14 * expected.abs(),
                "{text}: {value} against {expected}"
            );
        }
    }

    #[test]
    fn refuses_with_the_cause() {
        let deep = format!("{}x{}", "(".repeat(65), ")".repeat(65));
        let cases = [
            ("2x", "expected one of"),
            ("2^3^x", "ambiguous"),
            ("sinn(x)", "did you mean \"sin\""),
            ("t", "unknown name"),
            ("1,5*x", "decimal point"),
            ("sin(1,5*x)", "decimal point"),
            ("sqrt(-1)", "NaN"),
            ("(x", "not closed"),
            (&deep, "limit of 64"),
            (&"x+".repeat(3000), "limit of 4000"),
        ];
        for (text, cause) in cases {
            let message = Formula::parse(text, &["x"]).unwrap_err().message;
            assert!(message.contains(cause), "{message}");
        }
    }
}
