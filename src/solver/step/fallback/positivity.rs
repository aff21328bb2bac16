//! Predictions that leave the physical states, and what is tried before first order.
//!
//! A polynomial that overshoots is scaled towards its average, as Zhang and Shu do. In very cold flow that would
//! cost the velocity its slope and turn it into heat, so there the traces alone are repaired.

use crate::basis::Basis;
use crate::geometry::Geometry;
use crate::kernels::Interval;
use crate::solver::ends::outward;
use crate::solver::step::method::Method;
use crate::solver::step::tile::{self, Tile};
use crate::system::{System, is_valid};

/// The factors that a polynomial's variation gets in turn, until its prediction is admissible.
const SCALINGS: [f64; 5] = [0.5, 0.5, 0.5, 0.5, 0.0];

impl<S: System<N>, const N: usize> Method<S, N> {
    /// Makes the failed predictions of a system without a stiff source admissible, where that can be done.
    #[cold]
    pub fn limit_positivity(&self, tile: &mut Tile<N>, interval: Interval) {
        let Self { system, settings, stages, .. } = self;
        repair_traces(system, tile, settings.geometry, interval.dt);
        for factor in SCALINGS {
            let failed = !tile.predicted & tile.all_cells();
            if failed == 0 {
                return;
            }
            for cell in (0..tile.count).filter(|cell| failed >> cell & 1 != 0) {
                let average = tile.average(cell);
                for rows in &mut tile.nodal {
                    (0..N).for_each(|v| {
                        rows[v][cell] = average[v] + factor * (rows[v][cell] - average[v])
                    });
                }
            }
            (stages.predict)(system, tile, interval, settings);
            repair_traces(system, tile, settings.geometry, interval.dt);
        }
    }
}

/// Admits each failed prediction that the system can mend. Only traces change, so the step
/// conserves as before, and its new states are checked as before.
fn repair_traces<S: System<N>, const N: usize>(
    system: &S,
    tile: &mut Tile<N>,
    geometry: Geometry,
    dt: f64,
) {
    let failed = !tile.predicted;
    for cell in (0..tile.count).filter(|cell| failed >> cell & 1 != 0) {
        let average = tile.average(cell);
        let mended = |q: [f64; N]| system.mend(&q, &average).filter(|q| is_valid(system, q));
        let traces = tile.traces.iter().flatten();
        if !traces.chain(&tile.nodal).all(|rows| mended(tile::read(rows, cell)).is_some()) {
            continue;
        }
        let weights = Basis::of_degree(tile.traces.len() - 1).weights();
        for (traces, weight) in tile.traces.iter_mut().zip(weights) {
            for (side, rows) in traces.iter_mut().enumerate() {
                let q = tile::read(rows, cell);
                let Some(mended) = mended(q).filter(|_| !is_valid(system, &q)) else { continue };
                tile::write(rows, cell, &mended);
                // The cell's products must reach to its new trace.
                if let Some(product) =
                    system.product(&average, &std::array::from_fn(|v| mended[v] - q[v]))
                {
                    let area =
                        geometry.area(tile.positions[cell] + side as f64 * tile.widths[cell]);
                    let share = outward(side) * area * weight * dt / tile.widths[cell];
                    (0..N).for_each(|v| tile.sources[v][cell] -= share * product[v]);
                }
            }
        }
        tile.predicted |= 1 << cell;
    }
}
