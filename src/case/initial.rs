//! The mesh and the initial data: regions of formulas, or a table of cells.

use super::regions::{FORMS, MIXED_FORMS, Regions};
use super::{document::Entry, field::Field, folder::Folder, grading::Grading};
use crate::dynamic::{Physics, Values, pad};
use crate::failure::{Failure, Result};
use crate::solver::{check_memory, numbers_per_cell};
use crate::table::{self, edges};
use crate::{Geometry, Mesh};
use std::sync::Arc;

#[derive(Clone)]
pub enum Initial {
    /// Without a grading, the cells are equal.
    Regions { regions: Regions, cells: usize, grading: Option<Grading> },
    /// The conserved averages stand one cell after the other. `given` marks the columns.
    Table { mesh: Arc<Mesh>, averages: Arc<Vec<f64>>, given: Vec<bool> },
}

impl Initial {
    /// Without a table of their own, the data are the exact solution, or else the equilibrium.
    pub fn parse(
        root: &Entry,
        domain: &Entry,
        physics: &Physics,
        exact: Option<&Field>,
        folder: &mut Folder,
    ) -> Result<Self> {
        let regions = match (root.get("initial"), exact, root.get("equilibrium")) {
            (None, Some(field), _) => Regions::single(field.clone(), ends(domain)?),
            (None, None, Some(table)) => Regions::parse(table, physics, ends(domain)?)?,
            _ => {
                let table = root.require("initial")?;
                table.table(&[&FORMS[..], &["file"], &Field::keys(physics)].concat())?;
                if let Some(file) = table.get("file") {
                    table.table(&["file"]).map_err(|_| table.fail(MIXED_FORMS))?;
                    return Self::from_file(file, domain, physics, folder);
                }
                Regions::parse(table, physics, ends(domain)?)?
            }
        };
        let grading = domain
            .optional("width", |entry| Grading::parse(entry, &physics.description().constants))?;
        Ok(Self::Regions { regions, cells: domain.require("cells")?.count()?, grading })
    }

    fn from_file(
        file: &Entry,
        domain: &Entry,
        physics: &Physics,
        folder: &mut Folder,
    ) -> Result<Self> {
        if let Some(extra) =
            ["left", "right", "cells", "width"].into_iter().find_map(|key| domain.get(key))
        {
            return Err(extra.fail("the initial file sets the mesh; leave this key out"));
        }
        folder.table(file, physics.names(), |text, warnings| {
            Self::from_table(text, physics, warnings)
        })
    }

    pub fn from_table(text: &str, physics: &Physics, warnings: &mut Vec<String>) -> Result<Self> {
        let names = [&["x_left", "x_right", "x"], physics.names()].concat();
        let (mut lines, mut pairs, mut centres) = (Vec::new(), Vec::new(), Vec::new());
        let (mut averages, mut given) = (Vec::new(), Vec::new());
        table::read(text, &names, warnings, |line, row| {
            let lacks =
                |name: &str| Err(Failure::input(format!("the table lacks the column \"{name}\"")));
            match *row {
                [Some(left), Some(right), ..] => pairs.push([left, right]),
                [None, None, Some(centre), ..] => centres.push(centre),
                [Some(_), ..] => return lacks("x_right"),
                _ => return lacks("x_left"),
            }
            if lines.is_empty() {
                given.extend(row[3..].iter().map(Option::is_some));
                let mut missing = physics
                    .description()
                    .required
                    .iter()
                    .filter(|name| !given[physics.index(name)]);
                missing.next().map_or(Ok(()), |name| lacks(name))?;
            }
            lines.push(line);
            check_size(lines.len(), physics)?;
            let state = physics.conserved(&physics.complete(&|v| row[v + 3]))?;
            averages.extend(&state.as_slice()[..physics.names().len()]);
            Ok(())
        })?;
        let mesh = match centres.is_empty() {
            true => Mesh::from_edges(edges::from_pairs(&lines, &pairs)?)?,
            false => match edges::from_centres(&lines, &centres)? {
                edges::Cells::Equal(left, right) => Mesh::uniform(left, right, lines.len())?,
                edges::Cells::Between(edges) => {
                    warnings.push(
                        "the centres are uneven, so the edges are taken halfway between them"
                            .into(),
                    );
                    Mesh::from_edges(edges)?
                }
            },
        };
        Ok(Self::Table { mesh: Arc::new(mesh), averages: Arc::new(averages), given })
    }

    pub fn cells(&self) -> usize {
        match self {
            Self::Regions { cells, .. } => *cells,
            Self::Table { mesh, .. } => mesh.widths().len(),
        }
    }

    pub fn length(&self) -> f64 {
        self.ends()[1] - self.ends()[0]
    }

    pub fn ends(&self) -> [f64; 2] {
        let edges = match self {
            Self::Regions { regions, .. } => &regions.borders,
            Self::Table { mesh, .. } => mesh.edges(),
        };
        [edges[0], edges[edges.len() - 1]]
    }

    pub fn set_cells(&mut self, count: usize) -> Result<()> {
        match self {
            Self::Regions { cells, .. } => *cells = count,
            Self::Table { mesh, .. } if mesh.widths().len() == count => {}
            Self::Table { .. } => {
                return Err(Failure::input(
                    "the initial file or arrays set the mesh, so --cells cannot change it",
                ));
            }
        }
        Ok(())
    }

    /// Has each formula averaged by one rule over a whole cell, even where it jumps.
    pub fn overlook_jumps(&mut self) {
        if let Self::Regions { regions, .. } = self {
            regions.fields.iter_mut().for_each(|field| field.follows_jumps = false);
        }
    }

    /// The borders between regions.
    pub fn jumps(&self) -> &[f64] {
        match self {
            Self::Regions { regions, .. } => regions.jumps(),
            Self::Table { .. } => &[],
        }
    }

    /// Unless a table gives the mesh, an edge moves onto each of these ascending `borders`. A graded mesh has one
    /// on those of the regions too.
    pub fn mesh(&self, borders: &[f64]) -> Result<Mesh> {
        match self {
            Self::Table { mesh, .. } => Ok(Mesh::clone(mesh)),
            Self::Regions { regions, cells, grading: Some(grading) } => {
                let mut borders = [&regions.borders, borders].concat();
                borders.sort_by(f64::total_cmp);
                grading.mesh(&borders, *cells)
            }
            Self::Regions { regions, cells, grading: None } => {
                let mesh = Mesh::uniform(self.ends()[0], self.ends()[1], *cells)?;
                let slack = regions.slack(mesh.widths()[0]);
                if borders.is_empty() { Ok(mesh) } else { fit(mesh, borders, slack) }
            }
        }
    }

    /// Each cell's conserved average. A table has only those of its own mesh.
    pub fn averages(&self, mesh: &Mesh, geometry: Geometry) -> Result<Vec<f64>> {
        match self {
            Self::Table { averages, .. } => Ok(averages.to_vec()),
            Self::Regions { regions, .. } => regions.averages(mesh, geometry),
        }
    }

    /// Whether the data states the primitive `variable` anywhere.
    pub fn gives(&self, variable: usize) -> bool {
        match self {
            Self::Regions { regions, .. } => {
                regions.fields.iter().any(|field| field.gives(variable))
            }
            Self::Table { given, .. } => given[variable],
        }
    }

    /// The value on each edge of a variable that is both primitive and conserved. At a jump it is
    /// the mean of the two sides.
    pub fn on_edges(&self, mesh: &Mesh, variable: usize) -> Vec<f64> {
        let (edges, widths, last) = (mesh.edges(), mesh.widths(), self.cells() - 1);
        let value = |edge: usize| match self {
            Self::Regions { regions, .. } => {
                let (x, slack) = (edges[edge], regions.slack(widths[0]));
                let side = |at: f64| {
                    let region = regions.jumps().partition_point(|&border| border < at);
                    regions.fields[region].primitive(x, 0.0)[variable]
                };
                0.5 * (side(x - slack) + side(x + slack))
            }
            Self::Table { averages, given, .. } => {
                let (left, right) = (edge.saturating_sub(1), edge.min(last));
                let [a, b] = [left, right].map(|cell| averages[cell * given.len() + variable]);
                a + (b - a) * widths[left] / (widths[left] + widths[right])
            }
        };
        (0..edges.len()).map(value).collect()
    }

    /// The conserved state at the left (0) or the right end.
    pub fn end_state(&self, side: usize) -> Result<Values> {
        match self {
            Self::Regions { regions, .. } => {
                regions.at(self.ends()[side]).conserved(self.ends()[side], 0.0)
            }
            Self::Table { averages, .. } => {
                let variables = averages.len() / self.cells();
                Ok(pad(&averages[side * (averages.len() - variables)..][..variables]))
            }
        }
    }

    /// The primitive state, if it is the same everywhere.
    pub fn uniform(&self) -> Option<Values> {
        let Self::Regions { regions: Regions { fields, .. }, .. } = self else { return None };
        matches!(&fields[..], [only] if only.is_uniform()).then(|| fields[0].primitive(0.0, 0.0))
    }

    /// The position and the two primitive states, if this is a Riemann problem.
    pub fn jump(&self) -> Option<(f64, [Values; 2])> {
        let Self::Regions { regions: Regions { borders, fields }, .. } = self else { return None };
        let ([left, right], &[start, position, end]) = (&fields[..], &borders[..]) else {
            return None;
        };
        let is_plain =
            left.is_uniform() && right.is_uniform() && start < position && position < end;
        is_plain.then(|| (position, [left, right].map(|side| side.primitive(0.0, 0.0))))
    }
}

/// The limit on cells times variables, which keeps a run under about 5 GB.
const MAX_UNKNOWNS: usize = 100_000_000;

pub fn check_size(cells: usize, physics: &Physics) -> Result<()> {
    match MAX_UNKNOWNS / physics.names().len() {
        limit if cells > limit => {
            Err(Failure::input(format!("too many cells: the limit for this system is {limit}")))
        }
        _ => Ok(check_memory(cells, numbers_per_cell(physics.names().len(), false))?),
    }
}

pub fn ends(domain: &Entry) -> Result<[f64; 2]> {
    let (left, right) = (domain.require("left")?.number()?, domain.require("right")?.number()?);
    if left >= right {
        return Err(
            domain.fail(format!("the left end {left} must be less than the right end {right}"))
        );
    }
    Ok([left, right])
}

/// Moves the nearest inner edge of a uniform mesh onto each border, unless another border has it.
fn fit(mesh: Mesh, borders: &[f64], slack: f64) -> Result<Mesh> {
    let (mut edges, width, mut taken) = (mesh.edges().to_vec(), mesh.widths()[0], 0);
    for &border in borders {
        let nearest = ((border - edges[0]) / width).round() as usize;
        if nearest > taken
            && nearest + 1 < edges.len()
            && border - edges[nearest - 1] > 0.25 * width
        {
            taken = nearest;
            if (edges[nearest] - border).abs() > slack {
                edges[nearest] = border;
            }
        }
    }
    Ok(if edges == mesh.edges() { mesh } else { Mesh::from_edges(edges)? })
}
