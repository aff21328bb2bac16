//! The time step's limit over a tile.

use super::loops::{blocks, largest, vectorized};
use super::{Tile, load};
use crate::kernels::flux::Face;
use crate::kernels::update::crossing_rate;
use crate::simd::Vector;
use crate::solver::scheme::Settings;
use crate::system::{System, is_valid};

/// The greatest crossing rate on a tile's inner faces, or infinity if a cell is invalid.
pub fn survey_tile<S: System<N>, L: Vector, const N: usize>(
    system: &S,
    tile: &mut Tile<N>,
    time: f64,
    settings: &Settings,
) -> f64 {
    let moving = settings.moving();
    vectorized! {
        let mut rate = L::zeroed();
        let (faces, lane) = (tile.count - 1, L::from_fn(|lane| lane as f64));
        for cell in blocks::<L>(faces) {
            let (left, right) = (load(&tile.differences[0], cell, 0), load(&tile.differences[0], cell, 1));
            let face = Face { left, right, position: tile.positions.load(cell, 1), time };
            let right_width: L = tile.widths.load(cell, 1);
            let width = right_width.min(tile.widths.load(cell, 0));
            let mut here = crossing_rate(system, &face, width, moving);
            if let Some(rate) = system.source_rate(&right, right_width.mul_add(L::splat(0.5), face.position), time) {
                here = L::select(here.less(rate), rate, here);
            }
            let valid = is_valid(system, &right) & right_width.positive() & (here + right_width).finite();
            let here = L::select(valid, here, L::splat(f64::INFINITY));
            rate = L::select(lane.less(L::splat((faces - cell) as f64)), rate.max(here), rate);
        }
        largest(rate)
    }
}
