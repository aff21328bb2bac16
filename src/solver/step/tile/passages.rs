//! The faces of a tile, with products or in radial geometry.

use super::loops::{blocks, vectorized};
use super::{Tile, load};
use crate::basis::{MAX_ORDER, TABLES};
use crate::kernels::Interval;
use crate::kernels::flux::{Face, Motion, Opacity, numerical_flux};
use crate::kernels::passage::Passage;
use crate::simd::Vector;
use crate::solver::scheme::Settings;
use crate::system::System;
use bytemuck::Zeroable;

/// Finds what passes each inner face.
pub fn passage_tile<S: System<N>, L: Vector, const N: usize>(
    system: &S,
    tile: &mut Tile<N>,
    interval: Interval,
    settings: &Settings,
) {
    let (riemann, moving, geometry) =
        (settings.flux.riemann(), settings.moving(), settings.geometry);
    for row in tile.traces.iter_mut().flat_map(|traces| &mut traces.q[0]) {
        row.pad(tile.count);
    }
    vectorized! {
        let (times, motion) = (tile.traces.len(), if moving { Motion::Following } else { Motion::Fixed });
        let mut samples = [Passage::<L, N>::zeroed(); MAX_ORDER / 2];
        for cell in blocks::<L>(tile.count - 1) {
            let (edge, mut opacity): (L, _) = (tile.positions.load(cell, 1), None);
            for (g, (traces, sample)) in tile.traces.iter().zip(&mut samples).enumerate() {
                let shift = traces.shift[1].load::<L>(cell, 0) + traces.shift[0].load::<L>(cell, 1);
                let face = Face {
                    left: load(&traces.q[1], cell, 0),
                    right: load(&traces.q[0], cell, 1),
                    position: if moving { shift.mul_add(L::splat(0.5), edge) } else { edge },
                    time: interval.at(TABLES[times - 1].nodes[g]),
                };
                if g == 0 {
                    let width = tile.widths.load::<L>(cell, 0).min(tile.widths.load(cell, 1));
                    opacity = Opacity::of(system, &face, width);
                }
                *sample = Passage::new(system, &face, numerical_flux(system, riemann, motion, opacity, &face));
            }
            let mut mean = Passage::mean(&samples[..times], geometry, edge, interval.dt);
            for (term, [left, right]) in S::SOURCE_FLUXES.iter().zip(&tile.source_fluxes) {
                mean.flux[term.variable] += (right.load::<L>(cell, 0) + left.load::<L>(cell, 1)) * 0.5;
            }
            tile.set_passage(cell, &mean);
        }
    }
}
