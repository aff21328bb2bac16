//! Reconstruction over a tile.

mod layers;
mod shores;
mod stencil;

use super::loops::{blocks, lanes_at, mask_at, shares_kernels};
use super::row::{Row, fixed, fixed_mut, load, store};
use super::sensor::Acoustics;
use super::tile::Tile;
use crate::basis::Sizes;
use crate::geometry::Geometry;
use crate::kernels::ROOM;
use crate::kernels::reconstruct::limiter::Fading;
use crate::kernels::reconstruct::{self, radial, smooth::is_smooth};
use crate::kernels::sensor::REACH;
use crate::kernels::shore::may_dry;
use crate::kernels::standing::has_frozen;
use crate::kernels::waves::{LimitedIn, keep_relations, limiting_basis};
use crate::scheme::Settings;
use crate::simd::{Mask, Vector, vectorized};
use crate::system::{Declared, Eigensystem, System, Waves};
use bytemuck::Zeroable;
use layers::reconstruct_layers;
use stencil::{Table, TileShells, TileStencil, divide_differences};

/// Newton's method leaves noise in a stiff system, which raises the threshold for smooth cells.
const STIFF_NOISE: f64 = 1e3;
/// The most variables for which skipping an eigenvector's zeros does not pay.
const DENSE: usize = 8;

/// What the kernels of a degree read and write of a tile. `nodal` and `differences` have a row for each
/// variable at each node and level.
struct Rows<'a> {
    count: usize,
    all_cells: u64,
    differences: &'a [Row],
    /// The averages, less those of an equilibrium.
    data: &'a [Row],
    sizes: &'a [Row],
    spans: &'a Row,
    places: [&'a Row; 2],
    acoustics: &'a Acoustics,
    nodal: &'a mut [Row],
}

/// The kernels of a degree. None knows the system.
struct Kernels<L> {
    smooth: fn(Rows, &Settings) -> u64,
    shells: fn(Rows, Geometry, u64),
    rough: fn(Rows, &Settings, u64, &mut dyn FindWaves<L>, &[usize]),
}

pub fn reconstruct_tile<S: System<N>, L: Vector, D: Sizes, const N: usize>(
    system: &S,
    tile: &mut Tile,
    settings: &Settings,
) {
    // Beyond a few variables, unrolling the loops over them gains little.
    let kernels = const {
        let shells = if S::RADIAL { smooth_shells::<L, D> } else { |_: Rows, _, _| () };
        if N <= ROOM && shares_kernels::<S, L, N>() && (N > 3 || L::LANES == 1) {
            Kernels {
                shells,
                smooth: smooth_cells::<L, D, ROOM, false>,
                rough: rough_cells::<L, D, ROOM, false>,
            }
        } else {
            Kernels {
                shells,
                smooth: smooth_cells::<L, D, N, true>,
                rough: rough_cells::<L, D, N, true>,
            }
        }
    };
    reconstruct_by(system, tile, settings, kernels);
}

#[inline(never)]
fn reconstruct_by<S: System<N>, L: Vector, const N: usize>(
    system: &S,
    tile: &mut Tile,
    settings: &Settings,
    kernels: Kernels<L>,
) {
    let divide = const {
        if L::LANES > 1 {
            divide_differences::<L, N, true>
        } else {
            divide_differences::<L, ROOM, false>
        }
    };
    divide(Table {
        count: tile.count,
        widths: &tile.widths,
        deviations: (!tile.deviations.is_empty()).then_some(&tile.deviations),
        differences: &mut tile.differences,
        spans: &mut tile.spans,
    });
    let mut rough = tile.all_cells();
    if settings.order > 2 {
        measure_sizes::<S, L, N>(system, tile);
        rough &= (kernels.smooth)(tile.rows(), settings);
        if settings.geometry.is_radial() {
            (kernels.shells)(tile.rows(), settings.geometry, rough);
        }
    }
    if const { may_dry::<S, N>() } && tile.near_shores != 0 {
        // Those cells get polynomials of their own.
        let elsewhere = tile.all_cells() & !tile.near_shores;
        for cell in blocks::<L>(tile.count).filter(|&cell| lanes_at::<L>(elsewhere, cell) == 0) {
            rough &= !(lanes_at::<L>(u64::MAX, 0) << cell);
        }
    }
    if rough != 0 {
        if settings.order > REACH {
            let cells = (fixed(&tile.differences), &tile.widths, tile.count);
            tile.acoustics.measure::<S, L, N>(system, cells, settings);
        }
        let mut finder = Finder::<S, L, N> {
            system,
            basis: settings.basis,
            reach: settings.order - 1,
            found: None,
        };
        (kernels.rough)(tile.rows(), settings, rough, &mut finder, system.densities());
    }
    if settings.order > 1 && (!tile.deviations.is_empty() || !system.frozen().is_empty()) {
        // An equilibrium is rough in few cells, which are not worth vector kernels in every system.
        if const { has_frozen::<S, N>() } {
            reconstruct_layers::<S, L, L, N>(system, tile, settings);
        } else {
            reconstruct_layers::<S, L, f64, N>(system, tile, settings);
        }
    }
}

impl Tile {
    #[inline]
    fn rows(&mut self) -> Rows<'_> {
        Rows {
            count: self.count,
            all_cells: self.all_cells(),
            differences: &self.differences,
            data: if self.deviations.is_empty() {
                &self.differences[..self.stride]
            } else {
                &self.deviations
            },
            sizes: &self.sizes,
            spans: &self.spans[0],
            places: [&self.positions, &self.widths],
            acoustics: &self.acoustics,
            nodal: &mut self.nodal,
        }
    }
}

trait FindWaves<L> {
    /// The waves of the `averages` in the vector that starts at `cell`, unless each variable is limited as it is;
    /// and their [`defect`](Eigensystem::defect).
    fn at(&mut self, averages: &[Row], cell: usize) -> (Option<Waves<'_, L>>, Option<&L>);
}

struct Finder<'a, S, L, const N: usize> {
    system: &'a S,
    basis: LimitedIn,
    /// The cells on each side that the stencils span.
    reach: usize,
    found: Option<Eigensystem<L, N>>,
}

impl<S: System<N>, L: Vector, const N: usize> FindWaves<L> for Finder<'_, S, L, N> {
    fn at(&mut self, averages: &[Row], cell: usize) -> (Option<Waves<'_, L>>, Option<&L>) {
        let (system, basis, found) = (self.system, self.basis, &mut self.found);
        if basis != LimitedIn::Variables {
            vectorized!(limiting_basis(
                system,
                basis,
                &load::<L, N>(fixed(averages), cell, 0),
                found
            ));
        }
        if const { S::NUMERICAL_WAVES }
            && basis == LimitedIn::NumericalWaves
            && let Some(Eigensystem { speeds, left, right, defect, .. }) = &mut self.found
        {
            let (reach, defect) = (self.reach, defect.as_ref());
            let read = |v: usize, row: &mut [L]| {
                vectorized! {
                    for (k, value) in row.iter_mut().enumerate() {
                        *value = averages[v].load(cell, k as isize - reach as isize);
                    }
                }
            };
            let vectors = [left.as_flattened_mut(), right.as_flattened_mut()];
            vectorized!(keep_relations((speeds, defect), vectors, 2 * reach + 1, &read));
        }
        (
            self.found.as_ref().map(Eigensystem::waves),
            self.found.as_ref().and_then(|found| found.defect.as_ref()),
        )
    }
}

#[inline(never)]
fn measure_sizes<S: System<N>, L: Vector, const N: usize>(system: &S, tile: &mut Tile) {
    vectorized! {
        let (averages, out) = (fixed(&tile.differences), fixed_mut(&mut tile.sizes));
        for cell in blocks::<L>(tile.count) {
            let mut sizes = load::<L, N>(averages, cell, 0);
            match system.sizes(&sizes) {
                Some(given) => sizes = given,
                None => for size in &mut sizes { *size = size.abs() },
            }
            store(out, cell, &sizes);
        }
    }
}

/// Returns the bits of the rough cells. In a plane it reconstructs each vector that has none.
fn smooth_cells<L: Vector, D: Sizes, const N: usize, const EXACT: bool>(
    rows: Rows,
    settings: &Settings,
) -> u64 {
    if const { D::M < 2 } {
        return rows.all_cells;
    }
    let threshold = settings.weno_threshold;
    let threshold =
        threshold.max(if settings.is_stiff { (threshold * STIFF_NOISE).min(1e-10) } else { 0.0 });
    let is_radial = settings.geometry.is_radial();
    vectorized! {
        let Rows { data, sizes, spans: widths, places, .. } = rows;
        let variables = if EXACT { N } else { data.len().min(N) };
        let (differences, nodal) = (&rows.differences[..D::NODES * variables], &mut rows.nodal[..D::NODES * variables]);
        let mut rough = 0;
        for cell in blocks::<L>(rows.count) {
            let stencil = TileStencil::<N, EXACT> { differences, data, widths, places, cell, threshold, radial: None, has_standing_jumps: false, moving: false, densities: &[] };
            let smooth = is_smooth::<L, D>(&stencil, #[inline(always)] |v| sizes[v].load(cell, 0));
            let here = u64::from((!smooth).bits()) << cell & rows.all_cells;
            rough |= here;
            if here == 0 && !is_radial {
                reconstruct::central::<L, D>(
                    &stencil,
                    #[inline(always)]
                    |v, node, value| nodal[node * variables + v].store(cell, value),
                );
            }
        }
        rough
    }
}

/// Reconstructs each vector of shells that holds none of the `rough` cells.
fn smooth_shells<L: Vector, D: Sizes>(rows: Rows, geometry: Geometry, rough: u64) {
    if const { D::M >= 2 } {
        vectorized! {
            let Rows { data, differences, spans: widths, places, nodal, .. } = rows;
            let mut table = Zeroable::zeroed();
            for cell in blocks::<L>(rows.count) {
                if lanes_at::<L>(rough, cell) == 0 {
                    radial::central::<L, D>(
                        &TileShells { data, widths, places, cell },
                        (geometry, data.len()),
                        &mut table,
                        #[inline(always)]
                        |v| differences[v].load(cell, 0),
                        #[inline(always)]
                        |v, node, value| nodal[node * data.len() + v].store(cell, value),
                    );
                }
            }
        }
    }
}

/// Reconstructs each vector that holds one of the `rough` cells.
fn rough_cells<L: Vector, D: Sizes, const N: usize, const EXACT: bool>(
    rows: Rows,
    settings: &Settings,
    rough: u64,
    finder: &mut dyn FindWaves<L>,
    densities: &[usize],
) {
    let has_standing_jumps = settings.has_interfaces && settings.moving();
    let (threshold, moving, has_basis) =
        (settings.weno_threshold, settings.moving(), settings.has_basis);
    let has_many_waves = N > 4 && settings.has_many_waves;
    let radial = settings.geometry.is_radial().then_some(settings.geometry);
    vectorized! {
        let Rows { data, spans: widths, places, acoustics, .. } = rows;
        let variables = if EXACT { N } else { data.len().min(N) };
        let (differences, nodal) = (&rows.differences[..D::NODES * variables], &mut rows.nodal[..D::NODES * variables]);
        let (mut full, mut short) = (Zeroable::zeroed(), Zeroable::zeroed());
        for cell in blocks::<L>(rows.count) {
            if lanes_at::<L>(rough, cell) == 0 {
                continue;
            }
            let stencil = TileStencil::<N, EXACT> { differences, data, widths, places, cell, threshold, radial, has_standing_jumps, moving, densities };
            let (mut waves, defect) = if const { D::M > 0 } { finder.at(differences, cell) } else { (None, None) };
            if let Some(waves) = &mut waves {
                // As constants, these let the loops unroll.
                (waves.count, waves.pattern) = (variables, waves.pattern.filter(|_| N > DENSE));
                (waves.left, waves.right) = (&waves.left[..variables * variables], &waves.right[..variables * variables]);
            }
            let (around, wake) = (acoustics.around(widths, cell, 0), acoustics.wake(cell));
            let mut fading = Fading::of::<D>(&around, &stencil, wake, (moving, has_basis, has_many_waves));
            if let Some(defect) = defect.filter(|_| D::M >= REACH && !moving) {
                fading.calm(*defect, &stencil);
            }
            reconstruct::reconstruct::<L, D, N>(
                &stencil,
                waves,
                fading,
                !mask_at::<L>(rough, cell),
                (&mut full, &mut short),
                #[inline(always)]
                |v, node, value| nodal[node * variables + v].store(cell, value),
            );
        }
    }
}
