//! The implicit predictor over a tile.

use super::loops::{blocks, vectorized};
use super::prediction::Mode;
use super::{Tile, store};
use crate::basis::Sizes;
use crate::kernels::{Interval, implicit};
use crate::simd::{Group, Vector};
use crate::solver::scheme::Settings;
use crate::system::System;
use bytemuck::Zeroable;

pub fn predict_implicit<
    S: System<N>,
    L: Vector,
    G: Group<L>,
    D: Sizes,
    const N: usize,
    const K: usize,
>(
    system: &S,
    tile: &mut Tile<N>,
    interval: Interval,
    settings: &Settings,
) {
    tile.begin_prediction(L::LANES);
    let mode = Mode::of(settings);
    vectorized! {
        let (mut scratch, mut initial) = (Zeroable::zeroed(), Zeroable::zeroed());
        for cell in blocks::<L>(tile.count) {
            let element = tile.element::<S, L, D>(system, cell, interval, mode, &mut initial);
            let prediction = implicit::predict::<S, L, G, D, N, K>(
                &element,
                &mut scratch,
                #[inline(always)]
                |g, pair| tile.traces[g].store(cell, pair, mode.moving),
                #[inline(always)]
                |term, pair| store(&mut tile.source_fluxes[term], cell, &pair),
            );
            tile.store_prediction(cell, &prediction, true);
        }
    }
}
