//! A system that is chosen at run time.

#[cfg(feature = "ffi")]
use super::hosted::Hosted;
use super::simulation::{Cell, Simulation};
use super::values::{MAX_VARIABLES, Values};
use crate::{AnyDegree, Boundary, Error, Finding, Mesh, Primitives, Scheme};
use std::{ops::Deref, sync::Arc};

/// What a system says about its variables; see [`Primitives`](crate::Primitives).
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

/// The conserved steady state at a position.
pub type Steady = Arc<dyn Fn(f64) -> Values + Send + Sync>;

/// All that a solver starts from, but its system.
pub struct Problem {
    pub scheme: Scheme<AnyDegree>,
    pub ends: [Boundary<MAX_VARIABLES>; 2],
    pub mesh: Mesh,
    /// The conserved averages, one cell after the other.
    pub averages: Vec<f64>,
    pub equilibrium: Option<Steady>,
}

/// A system, whatever its type and size.
pub trait Model: Send + Sync {
    fn description(&self) -> &Description;
    fn signature(&self) -> String;
    /// Fills in the primitive variables that are not `given`.
    fn complete(&self, given: &dyn Fn(usize) -> Option<f64>) -> Values;
    fn conserved(&self, primitive: &Values) -> Result<Values, Error>;
    fn primitive(&self, conserved: &Values) -> Result<Values, Error>;
    fn pressure_flux(&self, conserved: &Values) -> Values;
    /// The density times the square of the sound speed.
    fn stiffness(&self, conserved: &Values) -> f64;
    /// Checks the system against itself at these positions and conserved states.
    fn check(&self, samples: &[(f64, Values)]) -> Vec<Finding>;
    fn solver(&self, problem: Problem) -> Result<Box<dyn Simulation>, Error>;
    #[cfg(feature = "ffi")]
    fn stepper(
        &self,
        scheme: Scheme<AnyDegree>,
        ends: [Boundary<MAX_VARIABLES>; 2],
        equilibrium: Option<Steady>,
        capacity: usize,
    ) -> Result<Box<dyn Hosted>, Error>;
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

    /// The index of one of the [`names`](Self::names).
    pub fn index(&self, name: &str) -> usize {
        self.names().iter().take_while(|&&other| other != name).count()
    }
}
