//! Reconstruction over a tile.

use super::acoustics::{measure_acoustics, surroundings};
use super::loops::{blocks, vectorized};
use super::stencil::{TileStencil, divide_differences};
use super::{Row, Tile, load, store};
use crate::basis::Sizes;
use crate::kernels::{
    flatten::REACH,
    reconstruct::{self, smooth::is_smooth},
};
use crate::simd::{Mask, Vector};
use crate::solver::scheme::{Reconstruction, Settings};
use crate::system::{Eigensystem, System};
use bytemuck::Zeroable;

/// Newton's method leaves noise in a stiff system, which raises the threshold for smooth cells.
const STIFF_NOISE: f64 = 1e3;

/// Writes the waves of the averages in the vector that starts at a cell.
type Waves<'a, L, const N: usize> = &'a dyn Fn(&[Row; N], usize, &mut Option<Eigensystem<L, N>>);

/// Only small functions depend on the system, so systems of one size share the large ones.
pub fn reconstruct_tile<S: System<N>, L: Vector, D: Sizes, const N: usize>(
    system: &S,
    tile: &mut Tile<N>,
    settings: &Settings,
) {
    divide_differences::<L, N>(tile);
    let mut rough = tile.all_cells();
    if const { D::M > 1 } && !settings.geometry.is_radial() {
        measure_sizes::<S, L, N>(system, tile);
        rough &= smooth_cells::<L, D, N>(tile, settings);
    }
    if rough != 0 {
        if D::M >= REACH {
            measure_acoustics::<S, L, N>(system, tile);
        }
        let waves: Waves<L, N> = &|averages, cell, out| find_waves(system, averages, cell, out);
        let has_standing_jumps =
            !system.frozen().is_empty() || (settings.has_products && settings.moving());
        rough_cells::<L, D, N>(tile, settings, rough, waves, has_standing_jumps);
    }
}

#[inline(never)]
fn find_waves<S: System<N>, L: Vector, const N: usize>(
    system: &S,
    averages: &[Row; N],
    cell: usize,
    out: &mut Option<Eigensystem<L, N>>,
) {
    vectorized!(system.write_limited_waves(&load::<L, N>(averages, cell, 0), out));
}

/// Leaves the variables' sizes in the rows of the new states, which are free until the update.
#[inline(never)]
fn measure_sizes<S: System<N>, L: Vector, const N: usize>(system: &S, tile: &mut Tile<N>) {
    vectorized! {
        for cell in blocks::<L>(tile.count) {
            let mut sizes = load::<L, N>(&tile.differences[0], cell, 0);
            match system.sizes(&sizes) {
                Some(given) => sizes = given,
                None => for size in &mut sizes { *size = size.abs() },
            }
            store(&mut tile.new_states, cell, &sizes);
        }
    }
}

/// Reconstructs each vector whose cells are all smooth, and returns the bits of the rough cells.
#[inline(never)]
fn smooth_cells<L: Vector, D: Sizes, const N: usize>(
    tile: &mut Tile<N>,
    settings: &Settings,
) -> u64 {
    let threshold = settings.weno_threshold;
    let threshold =
        threshold.max(if settings.is_stiff { (threshold * STIFF_NOISE).min(1e-10) } else { 0.0 });
    let spare = !tile.all_cells();
    vectorized! {
        let (differences, nodal) = (&tile.differences[..D::NODES], &mut tile.nodal[..D::NODES]);
        let (data, widths, places) = (&differences[0], &tile.spans[0], [&tile.positions, &tile.widths]);
        let mut rough = 0;
        for cell in blocks::<L>(tile.count) {
            let stencil = TileStencil { differences, data, widths, places, cell, threshold, radial: None, has_standing_jumps: false };
            let sizes = load::<L, N>(&tile.new_states, cell, 0);
            let here = u64::from((!is_smooth::<L, D, N>(&stencil, &sizes)).bits()) << cell & !spare;
            rough |= here;
            if here == 0 {
                reconstruct::central::<L, D, N>(
                    &stencil,
                    #[inline(always)]
                    |v, node, value| nodal[node][v].store(cell, value),
                );
            }
        }
        rough
    }
}

/// Reconstructs each vector that holds one of the `rough` cells.
#[inline(never)]
fn rough_cells<L: Vector, D: Sizes, const N: usize>(
    tile: &mut Tile<N>,
    settings: &Settings,
    rough: u64,
    find_waves: Waves<L, N>,
    has_standing_jumps: bool,
) {
    let (variables, threshold, moving) =
        (settings.reconstruction, settings.weno_threshold, settings.moving());
    let radial = settings.geometry.is_radial().then_some(settings.geometry);
    vectorized! {
        let mut scratch = Zeroable::zeroed();
        let (differences, nodal) = (&tile.differences[..D::NODES], &mut tile.nodal[..D::NODES]);
        let data = tile.deviations.as_deref().unwrap_or(&differences[0]);
        let (widths, places) = (&tile.spans[0], [&tile.positions, &tile.widths]);
        let mut waves = None;
        for cell in blocks::<L>(tile.count) {
            let here = rough >> cell & ((1 << L::LANES) - 1);
            if here == 0 {
                continue;
            }
            let stencil = TileStencil { differences, data, widths, places, cell, threshold, radial, has_standing_jumps };
            if variables == Reconstruction::Characteristic && D::M > 0 {
                find_waves(&differences[0], cell, &mut waves);
            }
            let mut flattening = None;
            if D::M >= REACH {
                flattening = surroundings(&tile.acoustics, &tile.spans[0], &differences[0][0], cell).flattening(moving);
            }
            let smooth = !L::from_fn(#[inline(always)] |lane| (here >> lane & 1) as u8 as f64).positive();
            reconstruct::reconstruct::<L, D, N>(
                &stencil,
                waves.as_ref(),
                flattening,
                smooth,
                &mut scratch,
                #[inline(always)]
                |v, node, value| nodal[node][v].store(cell, value),
            );
        }
    }
}
