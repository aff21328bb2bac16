//! A system that is chosen at run time.

use super::equations::Function;
use super::simulation::{Cell, Problem, Simulation};
use super::values::Values;
#[cfg(feature = "ffi")]
use super::{hosted::Hosted, simulation::Steady, values::MAX_VARIABLES};
#[cfg(feature = "ffi")]
use crate::{AnyDegree, Boundary, Scheme};
use crate::{Dry, Error, Finding, Primitives};
use std::{ops::Deref, sync::Arc};

/// What a system says about its variables; see [`Primitives`].
#[derive(Clone, Default)]
pub struct Description {
    pub names: Vec<&'static str>,
    pub required: Vec<&'static str>,
    pub plotted: Vec<&'static str>,
    pub invariants: Vec<(usize, &'static str)>,
    pub slope: Option<(usize, usize)>,
    /// The parameters that a case's formulas may use.
    pub constants: Vec<(&'static str, f64)>,
    /// The names of the materials' shares. The first material's mass is what the second leaves.
    pub materials: Vec<&'static str>,
    /// Whether the system has the number of one material in place of those shares.
    pub is_numbered: bool,
    /// Further columns of the output, and their function of the conserved state.
    pub outputs: Option<(Vec<&'static str>, Function)>,
}

impl Description {
    pub fn of<S: Primitives<N>, const N: usize>() -> Self {
        Self {
            names: S::NAMES.into(),
            required: S::REQUIRED.into(),
            plotted: S::PLOTTED.into(),
            invariants: S::INVARIANTS.into(),
            slope: S::SLOPE,
            ..Self::default()
        }
    }
}

/// What becomes of rows of states.
#[derive(Clone, Copy)]
pub enum Conversion {
    /// The primitive variables are filled in, but for those with a bit here.
    Complete(u32),
    ToConserved,
    ToPrimitive,
}

/// A system, whatever its type and size.
pub trait Model: Send + Sync {
    fn description(&self) -> &Description;
    fn signature(&self) -> String;
    fn dry(&self) -> Option<Dry>;
    /// Fills in the primitive variables that are not `given`.
    fn complete(&self, given: &dyn Fn(usize) -> Option<f64>) -> Values;
    fn conserved(&self, primitive: &Values) -> Result<Values, Error>;
    fn primitive(&self, conserved: &Values) -> Result<Values, Error>;
    /// Converts states that lie in `rows`, one for each variable. A state that has none becomes NaN.
    fn convert(&self, conversion: Conversion, rows: &mut [f64]);
    fn pressure_flux(&self, conserved: &Values) -> Values;
    /// The density times the square of the sound speed.
    fn stiffness(&self, conserved: &Values) -> f64;
    /// Whether the state at `x` is a fluid at rest that has two sound waves and no other, and which the mesh would follow.
    fn rests_without_contact(&self, conserved: &Values, x: f64) -> bool;
    /// Checks the system against itself at these positions and conserved states.
    fn check(&self, samples: &[(f64, Values)]) -> Vec<Finding>;
    fn solver(&self, problem: Problem) -> Result<Simulation, Error>;
    #[cfg(feature = "ffi")]
    fn stepper(
        &self,
        scheme: Scheme<AnyDegree>,
        ends: [Boundary<MAX_VARIABLES>; 2],
        equilibrium: Option<Steady>,
        capacity: usize,
    ) -> Result<Hosted, Error>;
}

#[derive(Clone)]
pub struct Physics(pub(super) Arc<dyn Model>);

impl Deref for Physics {
    type Target = dyn Model;

    fn deref(&self) -> &Self::Target {
        &*self.0
    }
}

impl Physics {
    /// The names of the primitive variables.
    pub fn names(&self) -> &[&'static str] {
        &self.description().names
    }

    /// A solver holds only admissible states, so NaN would mark a fault in the recovery.
    pub fn of_cell(&self, cell: &Cell) -> Values {
        self.primitive_or_nan(&cell.state)
    }

    pub fn primitive_or_nan(&self, conserved: &Values) -> Values {
        self.primitive(conserved).unwrap_or(Values::repeat(f64::NAN))
    }

    /// The names of the primitive variables, and then those of the further outputs.
    pub fn columns(&self) -> impl Iterator<Item = &'static str> {
        let outputs = self.description().outputs.iter().flat_map(|(names, _)| names);
        self.names().iter().chain(outputs).copied()
    }

    /// Adds to `row` the [`columns`](Self::columns) of a cell at this `time`.
    pub fn fill_row(&self, cell: &Cell, time: f64, row: &mut Vec<f64>) {
        let variables = self.names().len();
        row.extend(&self.of_cell(cell).as_slice()[..variables]);
        if let Some((names, function)) = &self.description().outputs {
            let (start, x) = (row.len(), 0.5 * (cell.left + cell.right));
            row.resize(start + names.len(), 0.0);
            function(1, &cell.state.as_slice()[..variables], &[x], time, &mut row[start..]);
        }
    }

    /// A function that gives one of those columns.
    pub fn column(&self, name: &str, time: f64) -> impl FnMut(&Cell) -> f64 + use<'_> {
        let (index, mut row) = (self.index(name), Vec::new());
        move |cell| {
            row.clear();
            self.fill_row(cell, time, &mut row);
            row[index]
        }
    }

    /// The index of one of the [`columns`](Self::columns).
    pub fn index(&self, name: &str) -> usize {
        self.columns().take_while(|&other| other != name).count()
    }
}
