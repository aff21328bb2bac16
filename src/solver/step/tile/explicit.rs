//! The explicit predictor over a tile.

use super::Tile;
use super::loops::{blocks, vectorized};
use super::prediction::Mode;
use crate::basis::Sizes;
use crate::geometry::Geometry;
use crate::kernels::Interval;
use crate::kernels::explicit::{self, Plan};
use crate::simd::Vector;
use crate::solver::scheme::Settings;
use crate::system::System;
use bytemuck::Zeroable;

/// The kernel for a plain law on a fixed mesh, for one on a moving mesh, and for anything.
pub const FIXED: u8 = 0;
pub const MOVING: u8 = 1;
pub const GENERAL: u8 = 2;

pub fn predict_explicit<
    S: System<N>,
    L: Vector,
    D: Sizes,
    P: Plan,
    const N: usize,
    const KIND: u8,
>(
    system: &S,
    tile: &mut Tile<N>,
    interval: Interval,
    settings: &Settings,
) {
    let given = Mode::of(settings);
    tile.begin_prediction(L::LANES);
    vectorized! {
        let plain = Mode { moving: KIND == MOVING, has_products: false, geometry: Geometry::Planar };
        let mode = if KIND == GENERAL { given } else { plain };
        let (mut scratch, mut initial) = (Zeroable::zeroed(), Zeroable::zeroed());
        for cell in blocks::<L>(tile.count) {
            let element = tile.element::<S, L, D>(system, cell, interval, mode, &mut initial);
            let traces = &mut tile.traces[..D::TIMES];
            let prediction = explicit::predict::<S, L, D, P, N>(
                &element,
                &mut scratch,
                #[inline(always)]
                |g, pair| traces[g].store(cell, pair, mode.moving),
            );
            tile.store_prediction(cell, &prediction, element.has_source || element.has_terms());
        }
    }
}
