//! How a tile's sources vary in time.

use super::loops::{blocks, largest};
use super::{Tile, load};
use crate::kernels::signal::{Scan, Variation};
use crate::simd::{Vector, vectorized};
use crate::system::System;

/// The greatest variation of each variable's source, with the cells' states held as they are.
pub fn scan_sources<S: System<N>, L: Vector, const N: usize>(
    system: &S,
    tile: &Tile<N>,
    scan: &Scan,
) -> [Variation<f64>; N] {
    vectorized! {
        let mut most = [Variation::default(); N];
        for cell in blocks::<L>(tile.count) {
            let (q, mut floor) = (load::<L, N>(&tile.differences[0], cell, 0), [L::zeroed(); N]);
            let x = tile.widths.load::<L>(cell, 0) * 0.5 + tile.positions.load::<L>(cell, 0);
            for v in 0..N {
                floor[v] = q[v].abs() / scan.interval.dt;
            }
            let found = scan.variation(#[inline(always)] |t| system.source(&q, x, t).unwrap_or(floor), &floor);
            for (most, Variation { range, misfit, jump, hidden }) in most.iter_mut().zip(found) {
                let (range, misfit) = (largest(range), largest(misfit));
                *most = most.max(Variation { range, misfit, jump: largest(jump), hidden: largest(hidden) });
            }
        }
        most
    }
}
