//! The explicit predictor over a tile.

use super::Tile;
use super::loops::{blocks, vectorized};
use crate::basis::Sizes;
use crate::kernels::{Interval, explicit};
use crate::simd::Vector;
use crate::solver::scheme::Settings;
use crate::system::System;
use bytemuck::Zeroable;

pub fn predict_explicit<S: System<N>, L: Vector, D: Sizes, const N: usize, const MOVING: bool>(
    system: &S,
    tile: &mut Tile<N>,
    interval: Interval,
    settings: &Settings,
) {
    // A system that is given at run time has one kernel for both meshes.
    let may_move = settings.moving();
    tile.begin_prediction(L::LANES);
    vectorized! {
        let moving = MOVING && (!S::RUN_TIME || may_move);
        let (mut scratch, mut initial) = (Zeroable::zeroed(), Zeroable::zeroed());
        for cell in blocks::<L>(tile.count) {
            let element = tile.element::<S, L, D>(system, cell, interval, moving, &mut initial);
            let traces = &mut tile.traces[..D::TIMES];
            let prediction = explicit::predict(
                &element,
                &mut scratch,
                #[inline(always)]
                |g, pair| traces[g].store(cell, pair, moving),
            );
            tile.store_prediction(cell, &prediction, element.has_source);
        }
    }
}
