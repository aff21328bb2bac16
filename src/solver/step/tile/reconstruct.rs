//! Reconstruction over a tile.

use super::acoustics::{measure_acoustics, surroundings};
use super::loops::{blocks, vectorized};
use super::stencil::{TileStencil, divide_differences};
use super::{Tile, load};
use crate::basis::Sizes;
use crate::kernels::{flatten::REACH, reconstruct};
use crate::simd::Vector;
use crate::solver::scheme::{Reconstruction, Settings};
use crate::system::System;
use bytemuck::Zeroable;

pub fn reconstruct_tile<S: System<N>, L: Vector, D: Sizes, const N: usize>(
    system: &S,
    tile: &mut Tile<N>,
    settings: &Settings,
) {
    let (variables, threshold) = (settings.reconstruction, settings.weno_threshold);
    let moving = settings.moving();
    let radial = (S::RADIAL && settings.geometry.is_radial()).then_some(settings.geometry);
    divide_differences::<L, N>(tile);
    if D::M >= REACH {
        measure_acoustics::<S, L, N>(system, tile);
    }
    vectorized! {
        let mut scratch = Zeroable::zeroed();
        let (differences, nodal) = (&tile.differences[..D::NODES], &mut tile.nodal[..D::NODES]);
        let data = tile.deviations.as_deref().unwrap_or(&differences[0]);
        let (widths, places) = (&tile.spans[0], [&tile.positions, &tile.widths]);
        let radial = if const { S::RADIAL } { radial } else { None };
        let has_frozen = !system.frozen().is_empty();
        for cell in blocks::<L>(tile.count) {
            let stencil = TileStencil { differences, data, widths, places, cell, threshold, radial, has_frozen };
            let waves = if variables == Reconstruction::Characteristic && D::M > 0 {
                system.limited_waves(&load::<L, N>(&differences[0], cell, 0))
            } else {
                None
            };
            let mut flattening = None;
            if D::M >= REACH {
                flattening = surroundings(&tile.acoustics, &tile.spans[0], &differences[0][0], cell).flattening(moving);
            }
            reconstruct::reconstruct::<L, D, N>(
                &stencil,
                waves.as_ref(),
                flattening,
                &mut scratch,
                #[inline(always)]
                |v, node, value| nodal[node][v].store(cell, value),
            );
        }
    }
}
