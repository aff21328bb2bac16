//! `aleweno bench`.

use crate::case::{Case, Catalogue, Choices};
use crate::cli::{args::Bench, output};
use crate::dynamic::throughput::Throughput;
use crate::failure::{Failure, Result};
use crate::{Error, Isa, MeshMotion};
use serde_json::json;

pub fn bench(catalogue: &Catalogue, arguments: &Bench) -> Result<()> {
    let (system, workload) = catalogue.workload(arguments.system.as_deref())?;
    let (case, isa) = (Case::load(catalogue, workload)?, arguments.isa.unwrap_or_else(Isa::best));
    let measure = case
        .system
        .measure
        .clone()
        .ok_or_else(|| Failure::input("this system has no benchmark"))?;
    let (mut rows, bar) =
        (Vec::new(), output::progress_bar(arguments.orders.len() * MeshMotion::ALL.len()));
    for &order in &arguments.orders {
        for &motion in MeshMotion::ALL {
            let choices = Choices { mesh: Some(motion), isa: Some(isa), ..Choices::default() };
            match measure(
                case.clone().with(Some(order), Some(arguments.cells), &choices)?.problem()?,
            ) {
                // Not every system can move its mesh.
                Err(Error::Unsupported { .. }) if motion != MeshMotion::Fixed => {}
                row => rows.push(row?),
            }
            bar.inc(1);
        }
    }
    bar.finish_and_clear();

    let (cells, peak) =
        (arguments.cells, 1e-9 * rows.iter().map(|row| row.peak).fold(0.0, f64::max));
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
