//! `aleweno bench`.

use crate::case::{Case, Catalogue, Choices};
use crate::cli::{args::Bench, output};
use crate::dynamic::throughput::{Sample, Throughput, measure};
use crate::failure::{Failure, Result};
use crate::{Error, MeshMotion};
use serde_json::{Value, json};

const CELLS: usize = 4096;

pub fn bench(catalogue: &Catalogue, arguments: &Bench) -> Result<()> {
    let (case, system, cells) = if let Some(name) = &arguments.case {
        let case = Case::load(catalogue, name)?;
        output::warn(&case.vet()?);
        (case, None, arguments.cells)
    } else {
        let (system, workload) = catalogue.workload(arguments.system.as_deref())?;
        (Case::load(catalogue, workload)?, Some(system), arguments.cells.or(Some(CELLS)))
    };
    if case.t_end == 0.0 {
        return Err(Failure::input("t_end is 0, so there is no step to time"));
    }
    let rows = each_scheme(&case, arguments, cells)?;
    let (cells, isa) = (cells.unwrap_or(case.initial.cells()), rows[0].settings.isa);
    let peak = 1e-9 * rows.iter().map(|row| row.peak).fold(0.0, f64::max);
    if arguments.json {
        let rows = Vec::from_iter(rows.iter().map(|row| entry(row, peak)));
        let mut table = json!({ "case": case.name, "isa": isa.name(), "cells": cells, "peak_gflops": peak, "rows": rows });
        system.into_iter().for_each(|system| table["system"] = system.into());
        return output::print(&table.to_string());
    }
    let mut text = format!(
        "{}, {cells} cells, {isa}, one core with a multiply-add peak of {peak:.1} GFLOP/s\n",
        system.unwrap_or(&case.name)
    );
    text += "                             whole step, per cell              predictor, per cell\n";
    text += &format!("order  mesh        flux   {0}{0}\n", "        ns   flops  GFLOP/s   peak");
    output::print(&rows.iter().fold(text, |text, row| text + &line(row, peak)))
}

/// Measures each order on each mesh that the case can run on.
fn each_scheme(case: &Case, arguments: &Bench, cells: Option<usize>) -> Result<Vec<Throughput>> {
    let &Bench { ref orders, flux, ref mesh, isa, .. } = arguments;
    let meshes = if mesh.is_some() { mesh.as_slice() } else { MeshMotion::ALL };
    let (mut rows, bar) = (Vec::new(), output::progress_bar(orders.len() * meshes.len()));
    for &order in orders {
        let (before, mut refusal) = (rows.len(), None);
        for &motion in meshes {
            // A fine start would fill the few steps that are timed.
            let choices = Choices {
                mesh: Some(motion),
                flux,
                isa,
                fine_start: Some(0),
                ..Choices::default()
            };
            let case = case.clone().with(Some(order), cells, &choices)?;
            let scheme = case.scheme()?;
            let count = |sample: &mut Sample| case.system.count.as_ref()?(scheme, sample).ok();
            // Not every system can move its mesh, and a piston needs one that moves.
            match case.physics().solver(case.problem()?).map(drop) {
                Err(error @ Error::Unsupported { .. }) => refusal = refusal.or(Some(error)),
                _ => rows.push(measure(&|| case.start(), case.t_end, &count)?),
            }
            bar.inc(1);
        }
        if let Some(error) = refusal.filter(|_| rows.len() == before) {
            return Err(Failure::input(error));
        }
    }
    bar.finish_and_clear();
    Ok(rows)
}

/// The nanoseconds, the flops, their rate and its share of the `peak`: of the whole step, and of the predictor.
fn figures(row: &Throughput, peak: f64) -> [[Option<f64>; 4]; 2] {
    let stage = |ns: Option<f64>, flops: Option<f64>| {
        let rate = flops.zip(ns).map(|(flops, ns)| flops / ns);
        [ns, flops, rate, rate.map(|rate| rate / peak)]
    };
    [
        stage(Some(row.step), row.flops.map(|flops| flops.step)),
        stage(row.predict, row.flops.map(|flops| flops.predict)),
    ]
}

fn entry(row @ Throughput { settings, .. }: &Throughput, peak: f64) -> Value {
    let [mut entry, predictor] = figures(row, peak).map(|[ns, flops, rate, share]| {
        json!({ "ns_per_cell_step": ns, "flops_per_cell": flops, "gflops": rate, "share_of_peak": share })
    });
    (entry["order"], entry["predictor"]) = (settings.order.into(), predictor);
    (entry["mesh"], entry["flux"]) = (settings.motion.name().into(), settings.flux.name().into());
    entry
}

fn line(row @ Throughput { settings, .. }: &Throughput, peak: f64) -> String {
    let shown = |value: Option<f64>, digits: usize, unit: &str| {
        value.map_or("-".into(), |value| format!("{value:.digits$}{unit}"))
    };
    let [step, predictor] = figures(row, peak).map(|[ns, flops, rate, share]| {
        let share = shown(share.map(|share| 100.0 * share), 0, "%");
        format!(
            "{:>10}{:>8}{:>9}{share:>7}",
            shown(ns, 1, ""),
            shown(flops, 0, ""),
            shown(rate, 1, "")
        )
    });
    format!(
        "{:5}  {:12}{:7}{step}{predictor}\n",
        settings.order,
        settings.motion.name(),
        settings.flux.name()
    )
}
