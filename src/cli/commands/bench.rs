//! `aleweno bench`.

use crate::cli::args::{Bench, Overrides};
use crate::cli::case::Case;
use crate::cli::failure::{Failure, Result, choose};
use crate::cli::output;
use crate::cli::physics::Physics;
use crate::cli::simulation;
use aleweno::profile::{Flops, count_flops, multiply_add_rate};
use aleweno::{AnyDegree, BATCH_CELLS, Batch, Cells, Isa, MeshMotion, Solver, System};
use serde_json::json;
use std::time::{Duration, Instant};

/// A smooth periodic case for each system.
const WORKLOADS: [(&str, &str); 3] =
    [("euler", "density-wave"), ("rrmhd", "alfven-wave"), ("radiation", "radiation-sound")];
/// The time spent on each row.
const PATIENCE: Duration = Duration::from_millis(400);
/// Counting is slow, so it looks at four tiles.
const COUNTED_CELLS: usize = 4 * (BATCH_CELLS - 2);

struct Row {
    order: usize,
    motion: MeshMotion,
    /// Nanoseconds per cell.
    step: f64,
    predict: f64,
    flops: Flops,
    /// The best rate of multiply-adds meanwhile, in flops per second.
    peak: f64,
}

pub fn bench(arguments: &Bench) -> Result<()> {
    let (system, workload) = choose("system", &arguments.system, &WORKLOADS, |(system, _)| system)?;
    let (case, isa) = (Case::load(workload)?, arguments.isa.unwrap_or_else(Isa::best));
    let mut rows = Vec::new();
    for &order in &arguments.orders {
        for &motion in MeshMotion::ALL {
            let flags = Overrides { mesh: Some(motion), isa: Some(isa), ..Overrides::default() };
            let case = case.clone().with(Some(order), Some(arguments.cells), &flags)?;
            rows.push(match case.physics {
                Physics::Euler(system) => measure(system, &case),
                Physics::Rrmhd(system) => measure(system, &case),
                Physics::Radiation(system) => measure(system, &case),
                Physics::Manufactured(_) => Err(Failure::input("this system has no benchmark")),
            }?);
        }
    }

    let (cells, peak) =
        (arguments.cells, 1e-9 * rows.iter().map(|row| row.peak).fold(0.0, f64::max));
    if arguments.json {
        let stage = |ns: f64, flops: f64| json!({ "ns_per_cell_step": ns, "flops_per_cell": flops, "gflops": flops / ns, "share_of_peak": flops / ns / peak });
        let entry = |row: &Row| {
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
    for Row { order, motion, step, predict, flops, .. } in rows {
        text += &format!(
            "{order:5}  {:10}{}{}\n",
            motion.name(),
            stage(step, flops.step),
            stage(predict, flops.predict)
        );
    }
    output::print(&text)
}

/// The first cells of a solver, as arrays of its own.
fn sample<S: System<N>, const N: usize>(
    solver: &Solver<S, AnyDegree, N>,
    count: usize,
) -> (Vec<[f64; N]>, Vec<f64>, Vec<f64>) {
    let states = solver.states().iter().cycle().take(count).map(|&state| state.into());
    let widths = solver.widths().iter().cycle().take(count).copied();
    (states.collect(), widths.collect(), solver.edges().cycle().take(count).collect())
}

fn measure<S: System<N> + Copy, const N: usize>(system: S, case: &Case) -> Result<Row> {
    let mut solver = simulation::solver(system, case)?;
    let (settings, cells) = (*solver.settings(), solver.widths().len() as f64);
    let dt = solver.step(f64::MAX)?.dt;

    let mut batch = Batch::new(system, case.scheme()?)?;
    let (states, widths, positions) = sample(&solver, BATCH_CELLS + 2 * (case.order - 1));
    batch.load(&states, &widths, &positions).and_then(|()| batch.reconstruct())?;

    // Taking turns exposes all three to the same changes of clock speed and load.
    let (start, mut step, mut predict, mut peak) =
        (Instant::now(), f64::INFINITY, f64::INFINITY, 0.0_f64);
    while start.elapsed() < PATIENCE {
        peak = peak.max(multiply_add_rate(settings.isa).unwrap_or(0.0));
        for _ in 0..4 {
            step = step.min(nanoseconds(|| solver.step(f64::MAX).map(drop))? / cells);
            let repeated = nanoseconds(|| (0..16).try_for_each(|_| batch.predict(0.0, dt)))?;
            predict = predict.min(repeated / (16 * BATCH_CELLS) as f64);
        }
    }

    let (mut states, mut widths, mut positions) = sample(&solver, COUNTED_CELLS + 2 * case.order);
    let flops = count_flops(
        &system,
        case.scheme()?,
        &mut Cells::new(&mut states, &mut widths, &mut positions)?,
    )?;
    Ok(Row { order: case.order, motion: settings.motion, step, predict, flops, peak })
}

fn nanoseconds(work: impl FnOnce() -> std::result::Result<(), aleweno::Error>) -> Result<f64> {
    let start = Instant::now();
    work()?;
    Ok(1e9 * start.elapsed().as_secs_f64())
}
