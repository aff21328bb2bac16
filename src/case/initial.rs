//! The mesh and the initial data: regions of formulas, or a table of cells.

use super::{document::Entry, field::Field, folder::Folder};
use crate::dynamic::{Physics, Values, pad};
use crate::failure::{Failure, Result};
use crate::table::{self, edges};
use crate::{Geometry, Mesh};
use std::sync::Arc;

#[derive(Clone)]
pub enum Initial {
    /// Equal cells. Region `i` lies between `borders[i]` and `borders[i + 1]`.
    Regions { borders: Vec<f64>, fields: Vec<Field>, cells: usize },
    /// The conserved averages stand one cell after the other. `given` marks the columns.
    Table { mesh: Arc<Mesh>, averages: Arc<Vec<f64>>, given: Vec<bool> },
}

impl Initial {
    pub fn parse(
        root: &Entry,
        domain: &Entry,
        physics: &Physics,
        stand_in: Option<&Field>,
        folder: &mut Folder,
    ) -> Result<Self> {
        let field = |entry, other_keys| Field::parse(entry, physics, &["x"], other_keys);
        let (jumps, fields) = match (root.get("initial"), stand_in) {
            (None, Some(field)) => (Vec::new(), vec![field.clone()]),
            _ => {
                let table = root.require("initial")?;
                table.table(
                    &[&["position", "left", "right", "regions", "file"][..], &Field::keys(physics)]
                        .concat(),
                )?;
                let forms = ["file", "regions", "position", "left", "right"];
                let only = |keys| table.table(keys).map_err(|_| table.fail(MIXED_FORMS));
                match forms.into_iter().find_map(|key| Some((key, table.get(key)?))) {
                    Some(("file", file)) => {
                        return only(&forms[..1])
                            .and_then(|_| Self::from_file(file, domain, physics, folder));
                    }
                    Some(("regions", regions)) => {
                        only(&forms[1..2])?;
                        let (last, others) = regions
                            .items()
                            .split_last()
                            .ok_or_else(|| regions.fail("the list is empty"))?;
                        let fields = regions
                            .items()
                            .iter()
                            .map(|region| field(region, &["until"]))
                            .collect::<Result<_>>()?;
                        if let Some(until) = last.get("until")
                            && until.number()? < domain.require("right")?.number()?
                        {
                            return Err(until.fail("the last region must reach the domain's right end; leave this key out"));
                        }
                        (
                            others
                                .iter()
                                .map(|region| region.require("until"))
                                .collect::<Result<_>>()?,
                            fields,
                        )
                    }
                    Some(_) => {
                        only(&forms[2..])?;
                        let sides = vec![
                            field(table.require("left")?, &[])?,
                            field(table.require("right")?, &[])?,
                        ];
                        (vec![table.require("position")?], sides)
                    }
                    None => (Vec::new(), vec![field(table, &[])?]),
                }
            }
        };
        Ok(Self::Regions {
            borders: borders(domain, &jumps)?,
            fields,
            cells: domain.require("cells")?.count()?,
        })
    }

    fn from_file(
        file: &Entry,
        domain: &Entry,
        physics: &Physics,
        folder: &mut Folder,
    ) -> Result<Self> {
        if let Some(extra) = ["left", "right", "cells"].into_iter().find_map(|key| domain.get(key))
        {
            return Err(extra.fail("the initial file sets the mesh; leave this key out"));
        }
        folder.table(file, |text, warnings| Self::from_table(text, physics, warnings))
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
            Self::Regions { borders, .. } => borders,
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

    /// If the mesh is `fitted`, an edge moves onto each border between regions.
    pub fn mesh(&self, fitted: bool) -> Result<Mesh> {
        match self {
            Self::Table { mesh, .. } => Ok(Mesh::clone(mesh)),
            Self::Regions { borders, fields, cells } => {
                let mesh = Mesh::uniform(borders[0], borders[fields.len()], *cells)?;
                if fitted { fit(mesh, borders) } else { Ok(mesh) }
            }
        }
    }

    /// The first `variables` of each cell's conserved average. A table has only those of its own mesh.
    pub fn averages(&self, mesh: &Mesh, variables: usize, geometry: Geometry) -> Result<Vec<f64>> {
        match self {
            Self::Table { averages, .. } => Ok(averages.to_vec()),
            Self::Regions { borders, fields, .. } => {
                let mut averages = Vec::with_capacity(mesh.widths().len() * variables);
                for (&left, &width) in mesh.edges().iter().zip(mesh.widths()) {
                    averages.extend(
                        &average(borders, fields, geometry, left, width)?.as_slice()[..variables],
                    );
                }
                Ok(averages)
            }
        }
    }

    /// Whether the data states the primitive `variable` anywhere.
    pub fn gives(&self, variable: usize) -> bool {
        match self {
            Self::Regions { fields, .. } => fields.iter().any(|field| field.gives(variable)),
            Self::Table { given, .. } => given[variable],
        }
    }

    /// The value on each edge of a variable that is both primitive and conserved. At a jump it is
    /// the mean of the two sides.
    pub fn on_edges(&self, mesh: &Mesh, variable: usize) -> Vec<f64> {
        let (edges, widths, last) = (mesh.edges(), mesh.widths(), self.cells() - 1);
        let value = |edge: usize| match self {
            Self::Regions { borders, fields, .. } => {
                let (x, slack) = (edges[edge], slack(borders, widths[0]));
                let side = |at: f64| {
                    let region = borders[1..fields.len()].partition_point(|&border| border < at);
                    fields[region].primitive(x, 0.0)[variable]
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
            Self::Regions { borders, fields, .. } => {
                let ends = [borders[0], borders[fields.len()]];
                let inside =
                    |border: &f64| if side == 0 { *border <= ends[0] } else { *border < ends[1] };
                fields[borders.partition_point(inside) - 1].conserved(ends[side], 0.0)
            }
            Self::Table { averages, .. } => {
                let variables = averages.len() / self.cells();
                Ok(pad(&averages[side * (averages.len() - variables)..][..variables]))
            }
        }
    }

    /// The primitive state, if it is the same everywhere.
    pub fn uniform(&self) -> Option<Values> {
        let Self::Regions { fields, .. } = self else { return None };
        matches!(&fields[..], [only] if only.is_uniform()).then(|| fields[0].primitive(0.0, 0.0))
    }

    /// The position and the two primitive states, if this is a Riemann problem.
    pub fn jump(&self) -> Option<(f64, [Values; 2])> {
        let Self::Regions { borders, fields, .. } = self else { return None };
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
        _ => Ok(()),
    }
}

const MIXED_FORMS: &str =
    "give only one of: a file; regions; position, left and right; or a single state";

/// The domain's ends with the `jumps` between them.
fn borders(domain: &Entry, jumps: &[&Entry]) -> Result<Vec<f64>> {
    let (left, right) = (domain.require("left")?.number()?, domain.require("right")?.number()?);
    if left >= right {
        return Err(
            domain.fail(format!("the left end {left} must be less than the right end {right}"))
        );
    }
    let mut borders = vec![left];
    for jump in jumps {
        let (before, x) = (borders[borders.len() - 1], jump.number()?);
        if x < before || x > right {
            return Err(jump.fail(format!(
                "{x} must lie between {before} and the domain's right end {right}"
            )));
        }
        borders.push(x);
    }
    borders.push(right);
    Ok(borders)
}

/// A border that misses an edge by this, its rounding, lies on it.
fn slack(borders: &[f64], width: f64) -> f64 {
    (4.0 * f64::EPSILON * borders[0].abs().max(borders[borders.len() - 1].abs())).min(1e-3 * width)
}

/// Moves the nearest inner edge of a uniform mesh onto each border, unless another border has it.
fn fit(mesh: Mesh, borders: &[f64]) -> Result<Mesh> {
    let (mut edges, width, mut taken) = (mesh.edges().to_vec(), mesh.widths()[0], 0);
    for &border in borders {
        let nearest = ((border - borders[0]) / width).round() as usize;
        if nearest > taken
            && nearest + 1 < edges.len()
            && border - edges[nearest - 1] > 0.25 * width
        {
            taken = nearest;
            if (edges[nearest] - border).abs() > slack(borders, width) {
                edges[nearest] = border;
            }
        }
    }
    Ok(if edges == mesh.edges() { mesh } else { Mesh::from_edges(edges)? })
}

/// Integrates each region's share of a cell on its own, so that a jump costs no accuracy.
fn average(
    borders: &[f64],
    fields: &[Field],
    geometry: Geometry,
    left: f64,
    width: f64,
) -> Result<Values> {
    let (right, slack) = (left + width, slack(borders, width));
    let inner = &borders[1..fields.len()];
    let first = inner.partition_point(|&border| border <= left + slack);
    let last = inner.partition_point(|&border| border < right - slack).max(first);
    if first == last {
        return fields[first].average(geometry, left, width, 0.0);
    }
    (first..=last).try_fold(Values::zeros(), |sum, region| {
        let (start, end) = (borders[region].max(left), borders[region + 1].min(right));
        Ok(sum
            + fields[region].average(geometry, start, end - start, 0.0)?
                * (geometry.volume(start, end - start) / geometry.volume(left, width)))
    })
}
