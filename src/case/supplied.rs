//! Initial data that a program supplies, as arrays or as a function.

use super::document::Entry;
use super::grading::Grading;
use super::initial::{Initial, check_size, ends};
use super::shore;
use crate::dynamic::{Physics, Values};
use crate::failure::{Failure, Result, choose};
use crate::{Basis, Geometry, Mesh};
use std::sync::Arc;

/// Primitive variables by name, each with a value for every position.
pub type Columns = Vec<(String, Vec<f64>)>;

#[cfg_attr(not(feature = "python"), allow(dead_code))]
pub struct Supplied<'a> {
    /// These replace the domain's mesh, or its number of cells.
    pub edges: Option<Vec<f64>>,
    pub cells: Option<usize>,
    /// Whether the columns are point values, to be averaged, and not one state for each cell.
    pub is_pointwise: bool,
    pub columns: &'a dyn Fn(&[f64]) -> Result<Columns>,
}

impl Supplied<'_> {
    fn mesh(&self, domain: &Entry, physics: &Physics) -> Result<Mesh> {
        if let Some(edges) = &self.edges {
            return Mesh::from_edges(edges.clone())
                .map_err(|error| Failure::from(error).at("edges"));
        }
        let cells = self.cells.map_or_else(|| domain.require("cells")?.count(), Ok)?;
        check_size(cells, physics)?;
        let [left, right] = ends(domain)?;
        match domain.get("width") {
            Some(width) => {
                Grading::parse(width, &physics.description().constants)?.mesh(&[left, right], cells)
            }
            None => Ok(Mesh::uniform(left, right, cells)?),
        }
    }

    pub(super) fn initial(
        &self,
        domain: &Entry,
        physics: &Physics,
        geometry: Geometry,
    ) -> Result<Initial> {
        let (mesh, names) = (self.mesh(domain, physics)?, physics.names());
        let nodes = if self.is_pointwise { Basis::FINEST.nodes() } else { &[0.5] };
        let cells = || mesh.edges().iter().zip(mesh.widths());
        let xs: Vec<f64> = cells()
            .flat_map(|(left, width)| nodes.iter().map(move |xi| left + width * xi))
            .collect();
        let mut columns = vec![None; names.len()];
        for (name, values) in (self.columns)(&xs)? {
            let name = choose("variable", &name, names, |name| name)?;
            if values.len() != xs.len() {
                return Err(Failure::input(format!(
                    "{name} has {} values, but needs {}",
                    values.len(),
                    xs.len()
                )));
            }
            if columns[physics.index(name)].replace(values).is_some() {
                return Err(Failure::input(format!("{name} is given twice")));
            }
        }
        if let Some(name) = physics
            .description()
            .required
            .iter()
            .find(|name| columns[physics.index(name)].is_none())
        {
            return Err(Failure::input(format!("the initial data lacks the variable \"{name}\"")));
        }

        let state = |point: usize| {
            let primitive = physics.complete(&|v| columns[v].as_ref().map(|values| values[point]));
            physics.conserved(&primitive).map_err(|error| {
                Failure::from(error).at(format_args!("the initial data at x = {}", xs[point]))
            })
        };
        let mut averages = Vec::with_capacity(mesh.widths().len() * names.len());
        for (cell, (&left, &width)) in cells().enumerate() {
            let states: Vec<Values> =
                (cell * nodes.len()..).take(nodes.len()).map(state).collect::<Result<_>>()?;
            let average = shore::average(physics, |function| {
                let mut in_turn = states.iter().copied().map(function).cycle();
                Ok(geometry.average(left, width, |_| in_turn.next().unwrap_or_default()))
            })?;
            averages.extend(&average.as_slice()[..names.len()]);
        }
        let given = columns.iter().map(Option::is_some).collect();
        Ok(Initial::Table { mesh: Arc::new(mesh), averages: Arc::new(averages), given })
    }
}
