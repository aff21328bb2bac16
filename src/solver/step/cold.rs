//! Predictions that miss the admissible states by a truncation error, as in very cold flow. First
//! order would leave a kink there.

use super::tile::{self, Tile};
use crate::system::{System, is_valid};

/// Admits each failed prediction that the system can mend. Only traces change, so the step
/// conserves as before, and its new states are checked as before.
#[cold]
pub fn rescue_cold_cells<S: System<N>, const N: usize>(system: &S, tile: &mut Tile<N>) {
    let failed = !tile.predicted;
    for cell in (0..tile.count).filter(|cell| failed >> cell & 1 != 0) {
        let average = tile.average(cell);
        let mended = |q: [f64; N]| system.mend(&q, &average).filter(|q| is_valid(system, q));
        let traces = tile.traces.iter().flat_map(|traces| &traces.q);
        if !traces.chain(&tile.nodal).all(|rows| mended(tile::read(rows, cell)).is_some()) {
            continue;
        }
        for rows in tile.traces.iter_mut().flat_map(|traces| &mut traces.q) {
            let q = tile::read(rows, cell);
            if !is_valid(system, &q) {
                tile::write(rows, cell, &mended(q).unwrap_or(q));
            }
        }
        tile.predicted |= 1 << cell;
    }
}
