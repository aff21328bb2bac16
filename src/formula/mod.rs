//! Formulas: parsed into a graph, differentiated there, and compiled to run across lanes.

mod graph;
pub mod number;
mod parser;
mod program;

pub use graph::{Binary, Graph, Id, Unary};
pub use parser::{Scope, is_name_character, names_in, parse};
pub use program::Program;

use crate::failure::Result;
use std::sync::Arc;

/// A number, or an expression in `x` and `t`.
#[derive(Clone, Debug)]
pub enum Formula {
    Constant(f64),
    Varying(Arc<Program>),
}

impl Formula {
    /// Parses `text`, which may use the `variables` among `x` and `t`, and the named `constants`.
    pub fn parse(text: &str, variables: &[&str], constants: &[(&str, f64)]) -> Result<Self> {
        let mut graph = Graph::default();
        let mut names: Vec<_> =
            variables.iter().map(|&name| (name, graph.input(usize::from(name == "t")))).collect();
        names.extend(constants.iter().map(|&(name, value)| (name, graph.constant(value))));
        let root =
            parse(&mut graph, text, Scope { names: &names, any_case: constants.is_empty() })?;
        match graph.value(root) {
            Some(value) => Ok(Self::Constant(value)),
            None => Ok(Self::Varying(Arc::new(Program::compile(&graph, 0, &[root])?))),
        }
    }

    pub fn at(&self, x: f64, t: f64) -> f64 {
        match self {
            Self::Constant(value) => *value,
            Self::Varying(program) => {
                let mut value = [f64::NAN];
                program.run::<f64>(&[], &[x], t, &mut value);
                value[0]
            }
        }
    }

    pub fn is_constant(&self) -> bool {
        matches!(self, Self::Constant(_))
    }
}

#[cfg(test)]
mod tests;
