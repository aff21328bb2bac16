//! Errors and their rates over orders and meshes.

use super::{Watcher, options::Converge};
use crate::Basis;
use crate::case::exact::{Exact, FineRun};
use crate::case::{Case, End};
use crate::dynamic::Simulation;
use crate::failure::{Failure, Result, choose};
use crate::report::norms::{self, Norms};
use crate::report::{figures, files::printable, paths, plot};
use serde_json::json;
use std::sync::Arc;

/// The errors of one run.
pub struct Row {
    pub order: usize,
    pub cells: usize,
    pub fallback_cells: u64,
    errors: Vec<(&'static str, Norms)>,
}

impl Row {
    pub fn measure(case: &Case, exact: &Exact, watcher: &mut dyn Watcher) -> Result<Self> {
        let in_run = |failure: Failure| {
            failure.at(format_args!("order {}, {} cells", case.order, case.initial.cells()))
        };
        let mut simulation = case.solve(|_| !watcher.asks_to_stop()).map_err(in_run)?;
        simulation
            .status()
            .warnings()
            .for_each(|text| watcher.warn(in_run(Failure::run(text)).message));
        Ok(Self {
            order: case.order,
            cells: case.initial.cells(),
            fallback_cells: simulation.status().fallback_cells,
            errors: norms::errors(&mut simulation, case.physics(), exact)?,
        })
    }

    pub fn norms(&self, variable: &str) -> Norms {
        let found = self.errors.iter().find(|(name, _)| *name == variable);
        found.map_or(Norms { l1: f64::NAN, l2: f64::NAN, linf: f64::NAN }, |&(_, norms)| norms)
    }
}

/// The rate of row `index` in one norm, against the row before if that has the same order.
pub fn rate(rows: &[Row], index: usize, norm: impl Fn(&Row) -> f64) -> Option<f64> {
    let point = |row: &Row| (row.cells as f64, norm(row));
    let before = rows[..index].last().filter(|before| before.order == rows[index].order)?;
    Some(figures::rate(point(before), point(&rows[index]))).filter(|rate| rate.is_finite())
}

pub fn show_rate(rate: Option<f64>) -> String {
    rate.map(|rate| format!("{rate:.2}")).unwrap_or_default()
}

pub fn figure(name: &str, variable: &str, rows: &[Row]) -> plot::Figure {
    let curve = |rows: &[Row]| {
        (rows[0].order, rows.iter().map(|row| (row.cells as f64, row.norms(variable).l2)).collect())
    };
    figures::convergence(
        name,
        variable,
        rows.chunk_by(|a, b| a.order == b.order).map(curve).collect(),
    )
}

/// The runs of a study, by order and then by cells.
pub struct Study {
    name: String,
    variable: &'static str,
    against: String,
    rows: Vec<Row>,
}

pub fn converge(case: Case, arguments: &Converge, watcher: &mut dyn Watcher) -> Result<Study> {
    let case = case.with(None, None, &arguments.overrides.choices())?;
    case.vet()?.into_iter().for_each(|text| watcher.warn(text));
    let chosen = arguments
        .variable
        .as_ref()
        .map(|name| choose("variable", name, case.physics().names(), |name| name));
    let (chosen, mut runs) = (chosen.transpose()?, runs(&case, arguments)?);
    if let Some(path) = &arguments.plot {
        plot::check_format(path).and_then(|()| paths::check(&[path], &case.inputs))?;
    }

    let (exact, against) = match case.exact_at(case.t_end) {
        Some(exact) => (exact.clone(), format!("the {} solution", exact.label())),
        None => {
            let finest = runs.pop().unwrap_or_else(|| case.clone());
            runs.retain(|run| run.initial.cells() < finest.initial.cells());
            if runs.is_empty() {
                return Err(Failure::input(
                    "without an exact solution, --cells needs at least two meshes",
                ));
            }
            let against = format!(
                "the finest run (order {}, {} cells)",
                finest.order,
                finest.initial.cells()
            );
            (fine_run(&finest, &mut finest.solve(|_| !watcher.asks_to_stop())?)?, against)
        }
    };
    let rows =
        runs.iter().map(|run| Row::measure(run, &exact, watcher)).collect::<Result<Vec<_>>>()?;
    let variable = chosen.map_or_else(|| first_varying(&runs[0], &exact), Ok)?;
    if rows[0].norms(variable).l1.is_nan() {
        return Err(Failure::input(format!("{against} has no values of {variable}")));
    }

    if let Some(path) = &arguments.plot {
        figure(&case.name, variable, &rows).save(path)?;
    }
    Ok(Study { name: case.name, variable, against, rows })
}

impl Study {
    fn rates(&self, index: usize) -> [Option<f64>; 2] {
        [|norms: Norms| norms.l1, |norms: Norms| norms.l2]
            .map(|norm| rate(&self.rows, index, |row| norm(row.norms(self.variable))))
    }

    pub fn to_json(&self) -> serde_json::Value {
        let Self { name, variable, against, rows } = self;
        let entries = rows.iter().enumerate().map(|(index, row)| {
            let errors: serde_json::Value = row.errors.iter().map(|&(name, norms)| (name, norms.to_json())).collect();
            let [l1, l2] = self.rates(index);
            json!({ "order": row.order, "cells": row.cells, "fallback_cells": row.fallback_cells, "errors": errors, "rates": { "l1": l1, "l2": l2 } })
        });
        let runs: Vec<_> = entries.collect();
        json!({ "case": name, "variable": variable, "against": against, "runs": runs })
    }

    pub fn to_text(&self) -> String {
        let Self { name, variable, against, rows } = self;
        let mut text = format!("{}: errors of {variable} against {against}\n", printable(name));
        text += "order    cells          L1   rate          L2   rate        Linf  fallback\n";
        for (index, row @ Row { order, cells, fallback_cells, .. }) in rows.iter().enumerate() {
            let (Norms { l1, l2, linf }, [rate1, rate2]) =
                (row.norms(variable), self.rates(index).map(show_rate));
            text += &format!(
                "{order:5}{cells:9}{l1:12.4e}{rate1:>7}{l2:12.4e}{rate2:>7}{linf:12.4e}{fallback_cells:10}\n"
            );
        }
        text
    }
}

/// The case at each order and mesh, both ascending.
fn runs(case: &Case, arguments: &Converge) -> Result<Vec<Case>> {
    let sorted = |given: &[usize], default: Vec<usize>| {
        let mut values = if given.is_empty() { default } else { given.to_vec() };
        values.sort_unstable();
        values.dedup();
        values
    };
    let meshes =
        sorted(&arguments.cells, [1, 2, 4].map(|factor| factor * case.initial.cells()).into());
    let mut runs = Vec::new();
    for order in sorted(&arguments.orders, vec![case.order]) {
        for &cells in &meshes {
            let run =
                case.clone().with(Some(order), Some(cells), &arguments.overrides.choices())?;
            if cells == meshes[0] {
                // Refuses a bad order or too few cells before any run takes time.
                run.start()?;
            }
            runs.push(run);
        }
    }
    Ok(runs)
}

fn fine_run(case: &Case, simulation: &mut Simulation) -> Result<Exact> {
    let mut nodal = Vec::new();
    simulation.reconstruct(&mut |_, values| nodal.extend(values))?;
    Ok(Exact::Run(Arc::new(FineRun {
        edges: simulation.edges().collect(),
        nodal,
        basis: Basis::new(case.order).unwrap_or(Basis::FINEST),
        periodic: matches!(case.ends[0], End::Periodic),
    })))
}

/// The first variable that is not constant, and so says something about the order.
fn first_varying(case: &Case, exact: &Exact) -> Result<&'static str> {
    let centres =
        case.start()?.cells().map(|cell| 0.5 * (cell.left + cell.right)).collect::<Vec<_>>();
    let values: Vec<_> = centres.iter().map(|&x| exact.at(case.physics(), x, case.t_end)).collect();
    let varies = |&v: &usize| {
        values.iter().any(|value| (value[v] - values[0][v]).abs() > 1e-9 * values[0][v].abs())
    };
    Ok(case.physics().names()[(0..case.physics().names().len()).find(varies).unwrap_or(0)])
}
