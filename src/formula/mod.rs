//! Formulas: parsed into a graph, differentiated there, and compiled to run across lanes.

mod curve;
mod graph;
pub mod number;
mod parser;
mod program;
mod rewrite;

pub use curve::{Curve, Curves, Reading};
pub use graph::{Binary, Graph, Id, Node, Unary};
pub use parser::{Scope, Spelling, functions, is_name_character, names_in, parse};
pub use program::Program;
pub use rewrite::SLOPES;

use crate::failure::Result;
use crate::simd::MAX_LANES;
use std::sync::Arc;

/// A number, or an expression in `x` and `t`.
#[derive(Clone, Debug)]
pub enum Formula {
    Constant(f64),
    /// The value, and the formula's [switches](Graph::switches) if it has any.
    Varying(Arc<Program>, Option<Arc<Program>>),
}

impl Formula {
    /// Parses `text`, which may use the `variables` among `x` and `t`, and the named `constants`.
    pub fn parse(
        text: &str,
        variables: &[&str],
        constants: &[(&str, f64)],
        (curves, spelling): (&[Arc<Curve>], Spelling),
    ) -> Result<Self> {
        let mut graph = Graph::default();
        let root = Self::parse_into(&mut graph, text, variables, constants, (curves, spelling))?;
        Self::of(graph, root)
    }

    /// Adds such a formula to a `graph`, whose inputs are `x` and `t`.
    pub fn parse_into(
        graph: &mut Graph,
        text: &str,
        variables: &[&str],
        constants: &[(&str, f64)],
        (curves, spelling): (&[Arc<Curve>], Spelling),
    ) -> Result<Id> {
        let mut names: Vec<_> =
            variables.iter().map(|&name| (name, graph.input(usize::from(name == "t")))).collect();
        names.extend(constants.iter().map(|&(name, value)| (name, graph.constant(value))));
        parse(
            graph,
            text,
            Scope {
                names: &names,
                curves,
                spelling: if constants.is_empty() {
                    spelling
                } else {
                    spelling.max(Spelling::Exact)
                },
            },
        )
    }

    fn of(mut graph: Graph, root: Id) -> Result<Self> {
        match graph.value(root) {
            Some(value) => Ok(Self::Constant(value)),
            None => {
                let switches = Some(graph.switches(root)).filter(|switches| !switches.is_empty());
                let switches = switches.and_then(|rows| Program::compile(&graph, 0, &rows).ok());
                Ok(Self::Varying(
                    Arc::new(Program::compile(&graph, 0, &[root])?),
                    switches.map(Arc::new),
                ))
            }
        }
    }

    pub fn at(&self, x: f64, t: f64) -> f64 {
        match self {
            Self::Constant(value) => *value,
            Self::Varying(program, _) => {
                let mut values = [f64::NAN; MAX_LANES];
                program.sample(&[x; MAX_LANES], t, &mut values);
                values[0]
            }
        }
    }

    pub fn may_jump(&self) -> bool {
        matches!(self, Self::Varying(_, Some(_)))
    }

    /// Adds to `found` the places between `left` and `right` at which it is not smooth, if it may jump.
    pub fn find_jumps(&self, [left, right]: [f64; 2], t: f64, found: &mut Vec<f64>) {
        const SAMPLES: u32 = 8;
        const MOST: usize = 1024;
        let Self::Varying(_, Some(switches)) = self else { return };
        let branch = |x: f64| {
            let mut values = vec![0.0; switches.rows()];
            switches.run::<f64>(&[], &[x], t, &mut values);
            values.into_iter().map(f64::to_bits).collect::<Vec<_>>()
        };
        let (mut start, mut current) = (left, branch(left));
        for end in (1..=SAMPLES).map(|k| left + (right - left) * f64::from(k) / f64::from(SAMPLES))
        {
            let last = branch(end);
            while current != last && found.len() < MOST {
                let mut beyond = end;
                for _ in 0..f64::MANTISSA_DIGITS {
                    let middle = 0.5 * (start + beyond);
                    *if branch(middle) == current { &mut start } else { &mut beyond } = middle;
                }
                (start, current) = (beyond, branch(beyond));
                found.push(beyond);
            }
            start = end;
        }
    }

    pub fn is_constant(&self) -> bool {
        matches!(self, Self::Constant(_))
    }
}

#[cfg(test)]
mod tests;
