//! How a tile's sources vary in time.

use super::loops::{blocks, largest};
use super::row::{fixed, load};
use super::tile::Tile;
use crate::kernels::time_variation::{Scan, Tally, Variation};
use crate::simd::{Mask, Vector, vectorized};
use crate::system::System;
use bytemuck::Zeroable;

/// Writes the greatest variation of each variable's source to `most`, with the cells' states held as they are.
pub fn scan_sources<S: System<N>, L: Vector, const N: usize>(
    system: &S,
    tile: &Tile,
    scan: &Scan,
    most: &mut [Variation<f64>],
) {
    most.fill(Variation::default());
    vectorized! {
        let (averages, mut tallies) = (fixed(&tile.differences), [Tally::<L>::zeroed(); N]);
        for cell in blocks::<L>(tile.count) {
            let q = load::<L, N>(averages, cell, 0);
            let x = tile.widths.load::<L>(cell, 0) * 0.5 + tile.positions.load::<L>(cell, 0);
            // If the source does not read the time, the compiler evaluates it once.
            let Some(first) = system.source(&q, x, scan.reading_time(0)) else { return };
            let (mut varies, mut k) = (L::Mask::splat(false), 1);
            while k < scan.readings() && !varies.any() {
                let later = system.source(&q, x, scan.reading_time(k)).unwrap_or(first);
                for v in 0..N {
                    varies = varies | (later[v] - first[v]).abs().positive();
                }
                k += 1;
            }
            if !varies.any() {
                continue;
            }
            for k in 0..scan.readings() {
                let Some(source) = system.source(&q, x, scan.reading_time(k)) else { return };
                for v in 0..N {
                    tallies[v].add(scan, k, source[v]);
                }
            }
            for (v, most) in most[..N].iter_mut().enumerate() {
                let Some(Variation { range, misfit, jump, hidden }) = tallies[v].variation(scan, q[v].abs() / scan.interval.dt) else { continue };
                let (range, misfit) = (largest(range), largest(misfit));
                *most = most.max(Variation { range, misfit, jump: largest(jump), hidden: largest(hidden) });
            }
        }
    }
}
