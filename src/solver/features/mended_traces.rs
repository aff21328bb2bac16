//! Predictions that miss the admissible states by a truncation error, as in very cold flow. First
//! order would leave a kink there.

use crate::basis::Basis;
use crate::kernels::flux::{Motion, Riemann};
use crate::scalar::AnyState;
use crate::solver::mesh::outward;
use crate::solver::step::{Feature, Rule, Step};
use crate::stages::{Row, Tile, read, write};

pub struct MendedTraces;

impl Feature for MendedTraces {
    /// Admits each failed prediction that the system can mend. Only traces change, so the step
    /// conserves as before, and its new states are checked as before.
    fn after_predict(&self, step: &Step, tile: &mut Tile) {
        let failed = !tile.predicted & tile.all_cells();
        for cell in (0..tile.count)
            .take_while(|cell| failed >> cell != 0)
            .filter(|cell| failed >> cell & 1 != 0)
        {
            mend(step, tile, cell);
        }
        tile.mended = tile.predicted & failed;
    }

    /// Gives each face between two mended cells the fallback's flux. Neither side has a sound speed to speak of,
    /// and Osher's flux then leaves noise of up to 1 % in a cold fall. A shock into cold gas keeps its own flux.
    fn after_flux(&self, step: &Step, tile: &mut Tile) {
        let faces = tile.mended & tile.mended >> 1;
        if faces != 0 && !step.system.declared().has_positive_hllc {
            for cell in (0..tile.count - 1).filter(|cell| faces >> cell & 1 != 0) {
                step.redo_face(tile, cell, Rule::Inner(Riemann::Positive, Motion::Following));
            }
        }
    }
}

fn mend(step: &Step, tile: &mut Tile, cell: usize) {
    let (system, average, q) =
        (step.system, step.cells.state(tile.first + cell), &mut *step.system.zeros());
    let load =
        |q: &mut [f64], rows: &[Row]| q.iter_mut().zip(rows).for_each(|(q, row)| *q = row[cell]);
    for rows in tile.traces.chunks(tile.stride).chain(tile.nodal.chunks(tile.stride)) {
        load(q, rows);
        if !system.mend(q, average) {
            return;
        }
    }
    for (g, weight) in Basis::of_degree(tile.times() - 1).weights().iter().enumerate() {
        for side in 0..2 {
            load(q, tile.trace(g, side));
            if system.is_valid(q) || !system.mend(q, average) {
                continue;
            }
            let change = system
                .declared()
                .may_have_products
                .then(|| AnyState::of(q) - read(tile.trace(g, side), cell));
            write(tile.trace_mut(g, side), cell, q);
            // The cell's products must reach to its new trace.
            if let Some(product) = change.and_then(|change| system.product(average, &change)) {
                let area = step
                    .settings
                    .geometry
                    .area(tile.positions[cell] + side as f64 * tile.widths[cell]);
                let share = outward(side) * area * weight * step.interval.dt / tile.widths[cell];
                tile.sources
                    .iter_mut()
                    .zip(&*product)
                    .for_each(|(row, product)| row[cell] -= share * product);
            }
        }
    }
    tile.predicted |= 1 << cell;
}
