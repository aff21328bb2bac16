//! Predictions that miss the admissible states by a truncation error, as in very cold flow. First
//! order would leave a kink there.

use crate::basis::Basis;
use crate::geometry::Geometry;
use crate::kernels::Interval;
use crate::kernels::flux::{Motion, Riemann};
use crate::solver::ends::outward;
use crate::solver::step::method::{Method, Pass};
use crate::solver::step::tile::{self, Tile};
use crate::system::{System, is_valid};

impl<S: System<N>, const N: usize> Method<S, N> {
    /// Gives each face between two `repaired` cells the fallback's flux. Neither side has a sound speed to speak of,
    /// and Osher's flux then leaves noise of up to 1 % in a cold fall. A shock into cold gas keeps its own flux.
    #[cold]
    pub fn redo_repaired(&self, tile: &mut Tile<N>, repaired: u64, pass: Pass, interval: Interval) {
        let faces = repaired & repaired >> 1;
        for cell in (0..tile.count - 1).filter(|cell| faces >> cell & 1 != 0) {
            self.redo_face(
                tile,
                cell,
                (Riemann::Positive, Motion::Following),
                (None, pass),
                interval,
            );
        }
    }
}

/// Admits each failed prediction that the system can mend. Only traces change, so the step
/// conserves as before, and its new states are checked as before. Returns a bit for each such cell.
#[cold]
pub fn repair_traces<S: System<N>, const N: usize>(
    system: &S,
    tile: &mut Tile<N>,
    geometry: Geometry,
    dt: f64,
) -> u64 {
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
    tile.predicted & failed
}
