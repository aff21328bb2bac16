//! What a run is compared with.

use super::field::Field;
use crate::dynamic::{Physics, Values, pad};
use crate::failure::{Failure, Result};
use crate::problems::{
    MaterialsRiemannSolution, RelativisticRiemannSolution, RiemannSolution, SedovSolution,
};
use crate::table;
use crate::{Basis, Geometry};
use std::sync::Arc;

/// A solution in primitive variables. Those that it does not know are NaN.
#[derive(Clone)]
pub enum Exact {
    Similar { solution: Arc<dyn SelfSimilar>, position: f64 },
    Formula(Field),
    Reference(Reference),
    Run(Arc<FineRun>),
}

/// An exact solution that grows from `x = 0`.
pub trait SelfSimilar: Send + Sync {
    /// The primitive variables.
    fn at(&self, x: f64, t: f64) -> Values;
    /// The mean conserved state.
    fn average(&self, left: f64, right: f64, t: f64) -> Values;
}

macro_rules! self_similar {
    ($($solution:ty: $state:expr;)*) => {$(
        impl SelfSimilar for $solution {
            fn at(&self, x: f64, t: f64) -> Values {
                pad(&self.at(x, t))
            }

            fn average(&self, left: f64, right: f64, t: f64) -> Values {
                $state(self.average(left, right, t).as_slice())
            }
        }
    )*};
}
self_similar! {
    RiemannSolution: pad;
    MaterialsRiemannSolution: pad;
    SedovSolution: pad;
    RelativisticRiemannSolution: |mean: &[f64]| pad(&[mean[0], mean[1], 0.0, 0.0, mean[2]]);
}

/// Point values from a file, joined by straight lines.
#[derive(Clone)]
pub struct Reference {
    xs: Vec<f64>,
    values: Vec<Values>,
    /// `None` for a steady solution.
    time: Option<f64>,
}

/// The reconstruction of a finer run.
pub struct FineRun {
    pub edges: Vec<f64>,
    /// The conserved states at the nodes of `basis`, cell after cell.
    pub nodal: Vec<Values>,
    pub basis: Basis,
    pub periodic: bool,
}

impl Exact {
    pub fn holds_at(&self, time: f64) -> bool {
        !matches!(self, Self::Reference(Reference { time: Some(only), .. }) if *only != time)
    }

    pub fn label(&self) -> &'static str {
        match self {
            Self::Similar { .. } | Self::Formula(_) => "exact",
            Self::Reference(_) => "reference",
            Self::Run(_) => "finest run",
        }
    }

    pub fn at(&self, physics: &Physics, x: f64, t: f64) -> Values {
        match self {
            Self::Similar { solution, position } => solution.at(x - position, t),
            Self::Formula(field) => field.primitive(x, t),
            Self::Reference(reference) => reference.at(x),
            Self::Run(run) => physics.primitive(&run.at(x)).unwrap_or(Values::repeat(f64::NAN)),
        }
    }

    /// The primitive variables of the mean conserved state over `[left, right]`. A reference file
    /// need not hold every variable, so there it is the mean of the primitive ones.
    pub fn average(
        &self,
        physics: &Physics,
        geometry: Geometry,
        [left, right]: [f64; 2],
        t: f64,
    ) -> Values {
        let conserved = match self {
            Self::Similar { solution, position } => {
                solution.average(left - position, right - position, t)
            }
            Self::Formula(field) => {
                field.average(geometry, left, right - left, t).unwrap_or(Values::repeat(f64::NAN))
            }
            Self::Reference(reference) => {
                return geometry.piecewise_average(&reference.xs, left, right, |x| reference.at(x));
            }
            Self::Run(run) => run.average(geometry, left, right),
        };
        // A vacuum has no primitive variables of its own.
        physics.primitive(&conserved).unwrap_or_else(|_| self.at(physics, 0.5 * (left + right), t))
    }
}

impl Reference {
    /// Reads a table with the column `x` and some primitive variables. The solution at `x` is the
    /// table's at `x + shift`.
    pub fn parse(
        text: &str,
        physics: &Physics,
        time: Option<f64>,
        shift: f64,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let mut reference = Self { xs: Vec::new(), values: Vec::new(), time };
        table::read(text, &[&["x"], physics.names()].concat(), warnings, |_, row| {
            let x =
                row[0].ok_or_else(|| Failure::input("the table lacks the column \"x\""))? - shift;
            if reference.xs.last().is_some_and(|&before| x <= before) {
                return Err(Failure::input("x must increase from row to row"));
            }
            reference.xs.push(x);
            reference.values.push(Values::from_fn(|v, _| {
                row.get(v + 1).copied().flatten().unwrap_or(f64::NAN)
            }));
            Ok(())
        })?;
        Ok(reference)
    }

    fn at(&self, x: f64) -> Values {
        let above = self.xs.partition_point(|&point| point <= x);
        if above == 0 || above == self.xs.len() {
            return self.values[above.saturating_sub(1)];
        }
        let share = (x - self.xs[above - 1]) / (self.xs[above] - self.xs[above - 1]);
        self.values[above - 1].lerp(&self.values[above], share)
    }
}

impl FineRun {
    /// The multiple of the period that takes `x` into the domain; a moving mesh drifts.
    fn wrap(&self, x: f64) -> f64 {
        let period = self.edges[self.edges.len() - 1] - self.edges[0];
        if self.periodic { period * ((x - self.edges[0]) / period).floor() } else { 0.0 }
    }

    fn at(&self, x: f64) -> Values {
        let x = x - self.wrap(x);
        let cell = self.edges.partition_point(|&edge| edge <= x).clamp(1, self.edges.len() - 1) - 1;
        let (nodes, width) = (self.basis.nodes().len(), self.edges[cell + 1] - self.edges[cell]);
        let xi = ((x - self.edges[cell]) / width).clamp(-1.0, 2.0);
        self.basis.interpolate(&self.nodal[cell * nodes..][..nodes], xi)
    }

    fn average(&self, geometry: Geometry, left: f64, right: f64) -> Values {
        let shift = self.wrap(0.5 * (left + right));
        geometry.piecewise_average(&self.edges, left - shift, right - shift, |x| self.at(x))
    }
}
