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
    _: &Settings,
) {
    tile.begin_prediction(L::LANES);
    vectorized! {
        let (mut scratch, mut initial) = (Zeroable::zeroed(), Zeroable::zeroed());
        for cell in blocks::<L>(tile.count) {
            let element = tile.element::<S, L, D>(system, cell, interval, MOVING, &mut initial);
            let traces = &mut tile.traces[..D::TIMES];
            let prediction = explicit::predict(
                &element,
                &mut scratch,
                #[inline(always)]
                |g, pair| traces[g].store(cell, pair, MOVING),
            );
            tile.store_prediction(cell, &prediction, element.has_source);
        }
    }
}
