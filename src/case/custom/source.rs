//! The source of a formula system, and what the step and the stiff predictor need of it.

use super::Builder;
use crate::dynamic::Role;
use crate::failure::Result;
use crate::formula::{Binary, Id, Unary};

impl Builder<'_> {
    /// Sets the source with its slopes and its rate, and returns it.
    pub(super) fn source(&mut self) -> Result<Vec<Id>> {
        let count = self.equations.variables;
        let stiff = self.variables(self.table.get("stiff"))?;
        if self.table.get("source").is_none() && stiff.is_empty() {
            return Ok(Vec::new());
        }
        let source = self.list(self.table.require("source")?, Some(count))?;
        self.set(Role::Source, &source)?;

        let graph = &mut self.symbols.graph;
        let slopes: Vec<Vec<Id>> = (0..count).map(|by| graph.derivatives(&source, by)).collect();
        // Friction acts the faster the thinner the water, so at a shore no step resolves it.
        let is_friction = |v: usize| {
            self.equations.dry.is_some_and(|dry| dry.carries(v))
                && graph.value(slopes[v][v]).is_none()
        };
        let (stiff, explicit): (Vec<usize>, Vec<usize>) =
            (0..count).partition(|&v| stiff.contains(&v) || is_friction(v));
        // A bound on the explicit part's eigenvalues that does not depend on the variables' units.
        let mut rate = graph.constant(0.0);
        for (&a, &b) in explicit
            .iter()
            .flat_map(|a| explicit.iter().filter(move |b| *b <= a).map(move |b| (a, b)))
        {
            if [slopes[a][b], slopes[b][a]].iter().all(|&slope| graph.value(slope) != Some(0.0)) {
                let coupling = graph.binary(Binary::Multiply, slopes[a][b], slopes[b][a]);
                let coupling = graph.unary(Unary::Abs, coupling);
                let coupling = graph.unary(Unary::Sqrt, coupling);
                rate = graph.binary(Binary::Add, rate, coupling);
            }
        }
        match graph.value(rate) {
            Some(rate) => self.equations.explicit_rate = rate,
            None => self.set(Role::SourceRate, &[rate])?,
        }
        let jacobian = stiff
            .iter()
            .flat_map(|&of| stiff.iter().map(move |&by| (of, by)))
            .map(|(of, by)| slopes[by][of]);
        self.set(Role::StiffSlopes, &jacobian.collect::<Vec<_>>())?;
        self.equations.stiff = stiff;
        Ok(source)
    }
}
