//! `aleweno bench`.

use crate::case::{Case, Catalogue, Choices};
use crate::cli::{args::Bench, output};
use crate::dynamic::throughput::{PATIENCE, Throughput};
use crate::failure::{Failure, Result};
use crate::{Error, Isa, MeshMotion};
use serde_json::json;
use std::time::{Duration, Instant};

const CELLS: usize = 4096;

pub fn bench(catalogue: &Catalogue, arguments: &Bench) -> Result<()> {
    if let Some(name) = &arguments.case {
        let case = Case::load(catalogue, name)?;
        output::warn(&case.vet()?);
        return time_steps(&case, arguments, arguments.cells);
    }
    let (system, workload) = catalogue.workload(arguments.system.as_deref())?;
    let (case, cells) = (Case::load(catalogue, workload)?, arguments.cells.unwrap_or(CELLS));
    let Some(measure) = &case.system.measure else {
        return time_steps(&case, arguments, Some(cells));
    };
    let rows = each_scheme(&case, arguments, Some(cells), |case, _| Ok(measure(case.problem()?)?))?;
    report_rates(system, cells, rows, arguments)
}

/// Measures each order on each mesh that the case can run on.
fn each_scheme<T>(
    case: &Case,
    arguments: &Bench,
    cells: Option<usize>,
    measure: impl Fn(&Case, MeshMotion) -> Result<T>,
) -> Result<Vec<T>> {
    let (mut rows, bar) =
        (Vec::new(), output::progress_bar(arguments.orders.len() * MeshMotion::ALL.len()));
    for &order in &arguments.orders {
        let (before, mut refusal) = (rows.len(), None);
        for &motion in MeshMotion::ALL {
            let choices = Choices { mesh: Some(motion), isa: arguments.isa, ..Choices::default() };
            let case = case.clone().with(Some(order), cells, &choices)?;
            // Not every system can move its mesh, and a piston needs one that moves.
            match case.physics().solver(case.problem()?).map(drop) {
                Err(error @ Error::Unsupported { .. }) => refusal = refusal.or(Some(error)),
                _ => rows.push(measure(&case, motion)?),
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

/// Nanoseconds per cell and step in a run's first moments. A short run is repeated, and the fastest counts.
fn step_time(case: &Case) -> Result<f64> {
    let (mut spent, mut least) = (Duration::ZERO, f64::INFINITY);
    while spent < PATIENCE {
        let (mut simulation, start) = (case.start()?, Instant::now());
        while simulation.status().time < case.t_end && start.elapsed() < PATIENCE {
            simulation.step(case.t_end)?;
        }
        least =
            least.min(1e9 * start.elapsed().as_secs_f64() / simulation.status().cell_steps as f64);
        // A run of a few steps is not worth many set-ups.
        spent += start.elapsed().max(PATIENCE / 16);
    }
    Ok(least)
}

fn time_steps(case: &Case, arguments: &Bench, cells: Option<usize>) -> Result<()> {
    if case.t_end == 0.0 {
        return Err(Failure::input("t_end is 0, so there is no step to time"));
    }
    let rows = each_scheme(case, arguments, cells, |case, motion| {
        Ok((case.order, motion.name(), step_time(case)?))
    })?;
    let (cells, isa) =
        (cells.unwrap_or(case.initial.cells()), arguments.isa.unwrap_or_else(Isa::best));
    if arguments.json {
        let entry =
            |&(order, mesh, ns)| json!({ "order": order, "mesh": mesh, "ns_per_cell_step": ns });
        let rows: Vec<_> = rows.iter().map(entry).collect();
        return output::print(
            &json!({ "case": case.name, "isa": isa.name(), "cells": cells, "rows": rows })
                .to_string(),
        );
    }
    let mut text = format!(
        "{}, {cells} cells, {isa}, one core\norder  mesh        ns per cell and step\n",
        case.name
    );
    for (order, mesh, ns) in rows {
        text += &format!("{order:5}  {mesh:10}{ns:22.1}\n");
    }
    output::print(&text)
}

fn report_rates(
    system: &str,
    cells: usize,
    rows: Vec<Throughput>,
    arguments: &Bench,
) -> Result<()> {
    let isa = arguments.isa.unwrap_or_else(Isa::best);
    let peak = 1e-9 * rows.iter().map(|row| row.peak).fold(0.0, f64::max);
    if arguments.json {
        let stage = |ns: f64, flops: f64| json!({ "ns_per_cell_step": ns, "flops_per_cell": flops, "gflops": flops / ns, "share_of_peak": flops / ns / peak });
        let entry = |row: &Throughput| {
            let mut entry = stage(row.step, row.flops.step);
            (entry["order"], entry["mesh"]) = (row.order.into(), row.motion.name().into());
            entry["predictor"] = stage(row.predict, row.flops.predict);
            entry
        };
        let rows: Vec<_> = rows.iter().map(entry).collect();
        return output::print(&json!({ "system": system, "isa": isa.name(), "cells": cells, "peak_gflops": peak, "rows": rows }).to_string());
    }
    let stage = |ns: f64, flops: f64| {
        format!("{ns:10.1}{flops:8.0}{:9.1}{:6.0}%", flops / ns, 100.0 * flops / ns / peak)
    };
    let mut text = format!(
        "{system}, {cells} cells, {isa}, one core with a multiply-add peak of {peak:.1} GFLOP/s\n"
    );
    text += "                    whole step, per cell              predictor, per cell\n";
    text += &format!("order  mesh      {0}{0}\n", "        ns   flops  GFLOP/s   peak");
    for Throughput { order, motion, step, predict, flops, .. } in rows {
        text += &format!(
            "{order:5}  {:10}{}{}\n",
            motion.name(),
            stage(step, flops.step),
            stage(predict, flops.predict)
        );
    }
    output::print(&text)
}
