//! A state whose primitive variables are numbers or formulas.

use super::document::Entry;
use crate::Geometry;
use crate::dynamic::{Conversion, MAX_VARIABLES, Physics, Values};
use crate::failure::{Failure, Result};
use crate::formula::{Formula, Graph, Program};
use crate::simd::MAX_LANES;
use std::{cell::Cell, sync::Arc};

#[derive(Clone)]
pub struct Field {
    physics: Physics,
    formulas: Vec<Option<Formula>>,
    /// All of them at once, so that they share what they have in common. Those that are not given are 0.
    program: Arc<Program>,
    /// The conserved state, if it is the same everywhere.
    uniform: Option<Values>,
    place: String,
    /// Whether an average takes the pieces between a formula's jumps one by one.
    pub follows_jumps: bool,
}

impl Field {
    /// Reads a table of primitive variables, which may also hold the `other_keys`.
    pub fn parse(
        table: &Entry,
        physics: &Physics,
        variables: &[&'static str],
        other_keys: &[&str],
    ) -> Result<Self> {
        table.table(&[&Self::keys(physics), other_keys].concat())?;
        physics.description().required.iter().try_for_each(|name| table.require(name).map(drop))?;
        let formulas = physics.names().iter().map(|name| {
            table.optional(name, |entry| entry.formula(variables, &physics.description().constants))
        });
        let mut formulas: Vec<_> = formulas.collect::<Result<_>>()?;
        let materials = &physics.description().materials;
        if let Some(entry) = table.get("material").filter(|_| !materials.is_empty()) {
            if materials.iter().any(|name| table.get(name).is_some()) {
                return Err(entry.fail("give either a material or shares of the volume, not both"));
            }
            formulas[physics.index(entry.choice(materials, |name| name)?)] =
                Some(Formula::Constant(1.0));
        }
        let (mut graph, constants) = (Graph::default(), &physics.description().constants);
        let roots = physics.names().iter().zip(&formulas).map(|(name, formula)| match formula {
            Some(Formula::Varying(..)) => {
                table.require(name)?.formula_in(&mut graph, variables, constants)
            }
            &Some(Formula::Constant(value)) => Ok(graph.constant(value)),
            None => Ok(graph.constant(0.0)),
        });
        let roots = roots.collect::<Result<Vec<_>>>()?;
        let mut field = Self {
            physics: physics.clone(),
            program: Arc::new(
                Program::compile(&graph, 0, &roots).map_err(|failure| table.blame(failure))?,
            ),
            formulas,
            uniform: None,
            place: table.place.clone(),
            follows_jumps: true,
        };
        if field.formulas.iter().flatten().all(Formula::is_constant) {
            field.uniform = Some(
                physics
                    .conserved(&field.primitive(0.0, 0.0))
                    .map_err(|error| table.blame(error))?,
            );
        }
        Ok(field)
    }

    /// The keys of a state.
    pub fn keys(physics: &Physics) -> Vec<&'static str> {
        let material = physics.description().materials.first().map(|_| "material");
        physics.names().iter().copied().chain(material).collect()
    }

    /// The conserved state, or NaN where there is none. The solver then names the place.
    pub fn or_nan(&self, x: f64, t: f64) -> Values {
        self.conserved(x, t).unwrap_or(Values::repeat(f64::NAN))
    }

    pub fn is_uniform(&self) -> bool {
        self.uniform.is_some()
    }

    pub fn may_jump(&self) -> bool {
        self.formulas.iter().flatten().any(Formula::may_jump)
    }

    pub fn physics(&self) -> &Physics {
        &self.physics
    }

    pub fn gives(&self, variable: usize) -> bool {
        self.formulas[variable].is_some()
    }

    pub fn primitive(&self, x: f64, t: f64) -> Values {
        // A single state has the bits that it would have in a row.
        let mut rows = [[0.0; MAX_LANES]; MAX_VARIABLES];
        self.program.sample(&[x; MAX_LANES], t, rows.as_flattened_mut());
        self.physics.complete(&|v| self.gives(v).then(|| rows[v][0]))
    }

    /// Writes the primitive variables to `rows`, at positions that fill whole vectors.
    pub fn sample_primitive(&self, x: &[f64], t: f64, rows: &mut [f64]) {
        let (variables, rows) =
            (0..self.formulas.len(), &mut rows[..self.formulas.len() * x.len()]);
        self.program.sample(x, t, rows);
        let given = variables.filter(|&v| self.gives(v)).map(|v| 1 << v).sum();
        self.physics.convert(Conversion::Complete(given), rows);
    }

    /// Writes the conserved states to `rows`, or NaN where there is none. The positions fill whole vectors.
    pub fn sample(&self, x: &[f64], t: f64, rows: &mut [f64]) {
        let rows = &mut rows[..self.formulas.len() * x.len()];
        if let Some(state) = &self.uniform {
            return rows
                .chunks_exact_mut(x.len())
                .zip(state)
                .for_each(|(row, &value)| row.fill(value));
        }
        self.sample_primitive(x, t, rows);
        self.physics.convert(Conversion::ToConserved, rows);
    }

    pub fn conserved(&self, x: f64, t: f64) -> Result<Values> {
        let state = self.uniform.map_or_else(|| self.physics.conserved(&self.primitive(x, t)), Ok);
        state.map_err(|error| Failure::from(error).at(format_args!("{}: at x = {x}", self.place)))
    }

    /// The mean conserved state over `[left, left + width]`.
    pub fn average(&self, geometry: Geometry, left: f64, width: f64, t: f64) -> Result<Values> {
        self.mean_of(&|state| state, geometry, [left, width], t)
    }

    /// The mean over a cell of a `function` of the conserved state.
    pub fn mean_of(
        &self,
        function: &dyn Fn(Values) -> Values,
        geometry: Geometry,
        [left, width]: [f64; 2],
        t: f64,
    ) -> Result<Values> {
        if let Some(state) = self.uniform {
            return Ok(function(state));
        }
        let (mut jumps, failure, right) = (Vec::new(), Cell::new(None), left + width);
        // A jump that misses an edge by its rounding lies on it.
        let slack = 1e-11 * width + 4.0 * f64::EPSILON * left.abs();
        for formula in self.formulas.iter().flatten().filter(|_| self.follows_jumps) {
            formula.find_jumps([left + slack, right - slack], t, &mut jumps);
        }
        jumps.sort_by(f64::total_cmp);
        jumps.dedup_by(|a, b| *a - *b <= slack);
        let value = |x: f64| {
            function(
                self.conserved(x, t).map_err(|found| failure.set(Some(found))).unwrap_or_default(),
            )
        };
        let mean = match jumps.is_empty() {
            true => geometry.average(left, width, value),
            false => geometry.piecewise_average(&jumps, left, right, value),
        };
        failure.take().map_or(Ok(mean), Err)
    }
}
