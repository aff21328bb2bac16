//! The cells, for Python.

use crate::case::Case;
use crate::dynamic::{Simulation, Values};
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

/// The points of an exact solution's curve.
const CURVE: usize = 1001;

/// Numbers, which become a buffer that NumPy can take over.
pub struct Numbers(pub Vec<f64>);

impl<'py> IntoPyObject<'py> for Numbers {
    type Target = PyByteArray;
    type Output = Bound<'py, PyByteArray>;
    type Error = std::convert::Infallible;

    fn into_pyobject(self, py: Python<'py>) -> Result<Self::Output, Self::Error> {
        Ok(PyByteArray::new(py, bytemuck::cast_slice(&self.0)))
    }
}

/// It becomes a dict. Its tables have a row for each cell or point, and a column for each name.
#[derive(IntoPyObject)]
pub struct Cells {
    time: f64,
    geometry: &'static str,
    names: Vec<&'static str>,
    /// The names, and then those of the further outputs. `primitive` has them all.
    columns: Vec<&'static str>,
    plotted: Vec<&'static str>,
    edges: Numbers,
    primitive: Numbers,
    conserved: Numbers,
    /// At even steps from end to end.
    exact: Numbers,
}

impl Cells {
    pub fn of(case: &Case, simulation: &Simulation) -> Self {
        let (physics, time) = (case.physics(), simulation.status().time);
        let table = |rows: &mut dyn Iterator<Item = Values>| {
            Numbers(
                rows.flat_map(|row| <[f64; _]>::from(row).into_iter().take(physics.names().len()))
                    .collect(),
            )
        };
        let edges: Vec<f64> = simulation.edges().collect();
        let (left, right) = (edges[0], edges[edges.len() - 1]);
        let mut curve = case.exact_at(time).into_iter().flat_map(|exact| {
            (0..CURVE).map(move |k| {
                exact.at(physics, left + (right - left) * k as f64 / (CURVE - 1) as f64, time)
            })
        });
        let mut primitive = Vec::new();
        simulation.cells().for_each(|cell| physics.fill_row(&cell, time, &mut primitive));
        Self {
            time,
            geometry: case.geometry.name(),
            names: physics.names().into(),
            columns: physics.columns().collect(),
            plotted: physics.description().plotted.clone(),
            primitive: Numbers(primitive),
            conserved: table(&mut simulation.cells().map(|cell| cell.state)),
            exact: table(&mut curve),
            edges: Numbers(edges),
        }
    }
}
