//! The loops that run each kernel over a tile.

use super::stages::Stage;
use super::stencil::{TileStencil, divide_differences};
use super::{CAPACITY, Tile, load, store};
use crate::basis::{Sizes, TABLES};
use crate::kernels::element::{Element, Prediction};
use crate::kernels::flux::{Face, Motion, Riemann, numerical_flux};
use crate::kernels::update::{Cell, crossing_rate, update};
use crate::kernels::{Interval, Nodal, explicit, implicit, reconstruct, sliver};
use crate::simd::{Lane, Mask, Vector};
use crate::solver::scheme::{Flux, Reconstruction, Settings};
use crate::system::{System, is_valid};
use bytemuck::Zeroable;

/// What the update found in cells 1 to `count - 2`.
pub struct Updated {
    /// Bit `i` is set if cell `i` has an admissible new state and width.
    pub valid: u64,
    /// The largest change of the first variable.
    pub change: f64,
}

/// What limits the time step on a tile's inner faces.
pub struct Survey {
    /// Infinite if a cell is invalid.
    pub rate: f64,
    pub narrowest: f64,
}

impl Default for Survey {
    fn default() -> Self {
        Self { rate: 0.0, narrowest: f64::INFINITY }
    }
}

impl Survey {
    pub fn merge(left: Self, right: Self) -> Self {
        Self { rate: left.rate.max(right.rate), narrowest: left.narrowest.min(right.narrowest) }
    }
}

/// The first cell of each vector. The bound lets the compiler drop the rows' index checks.
#[inline(always)]
fn blocks<L: Lane>(count: usize) -> impl Iterator<Item = usize> {
    (0..count.min(CAPACITY).div_ceil(L::LANES)).map(|block| block * L::LANES % CAPACITY)
}

/// The body of a stage, compiled for the instruction set of `L`.
macro_rules! vectorized {
    ($($body:tt)*) => { L::vectorize(#[inline(always)] move || { $($body)* }) };
}

pub fn reconstruct_tile<S: System<N>, L: Vector, D: Sizes, const N: usize>(
    system: &S,
    tile: &mut Tile<N>,
    settings: &Settings,
) {
    let (variables, threshold) = (settings.reconstruction, settings.weno_threshold);
    divide_differences::<L, N>(tile);
    vectorized! {
        let mut scratch = Zeroable::zeroed();
        let (differences, nodal) = (&tile.differences[..D::NODES], &mut tile.nodal[..D::NODES]);
        for cell in blocks::<L>(tile.count) {
            let stencil = TileStencil { differences, widths: &tile.spans[0], cell, threshold };
            let mut waves = None;
            if variables == Reconstruction::Characteristic && D::M > 0 {
                waves = system.eigensystem(&load::<L, N>(&differences[0], cell, 0));
            }
            reconstruct::reconstruct::<L, D, N>(
                &stencil,
                waves.as_ref(),
                &mut scratch,
                #[inline(always)]
                |v, node, value| nodal[node][v].store(cell, value),
            );
        }
    }
}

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

pub fn predict_implicit<S: System<N>, L: Vector, D: Sizes, const N: usize, const K: usize>(
    system: &S,
    tile: &mut Tile<N>,
    interval: Interval,
    settings: &Settings,
) {
    tile.begin_prediction(L::LANES);
    let moving = settings.moving();
    vectorized! {
        let (mut scratch, mut initial) = (Zeroable::zeroed(), Zeroable::zeroed());
        for cell in blocks::<L>(tile.count) {
            let element = tile.element::<S, L, D>(system, cell, interval, moving, &mut initial);
            let prediction = implicit::predict::<S, L, D, N, K>(
                &element,
                &mut scratch,
                #[inline(always)]
                |g, pair| tile.traces[g].store(cell, pair, moving),
                #[inline(always)]
                |term, pair| store(&mut tile.source_fluxes[term], cell, &pair),
            );
            tile.store_prediction(cell, &prediction, true);
        }
    }
}

impl<const N: usize> Tile<N> {
    fn begin_prediction(&mut self, lanes: usize) {
        self.predicted = 0;
        if !self.count.is_multiple_of(lanes) {
            let geometry = [&mut self.widths, &mut self.positions];
            for row in self.nodal.iter_mut().flatten().chain(geometry) {
                row.pad(self.count);
            }
        }
    }

    #[inline(always)]
    fn element<'a, S: System<N>, L: Vector, D: Sizes>(
        &self,
        system: &'a S,
        cell: usize,
        interval: Interval,
        moving: bool,
        initial: &'a mut Nodal<L, D, N>,
    ) -> Element<'a, S, L, D, N> {
        let nodal = &self.nodal[..D::NODES];
        for v in 0..N {
            for k in 0..D::NODES {
                initial[v][k] = nodal[k][v].load(cell, 0);
            }
        }
        let (left_edge, width): (L, L) = (self.positions.load(cell, 0), self.widths.load(cell, 0));
        // The compiler keeps only the `Some` or `None` of this call.
        let has_source =
            system.source(&load(&nodal[0], cell, 0), left_edge, interval.start).is_some();
        let ratio = L::splat(interval.dt) / width;
        Element { system, initial, left_edge, width, ratio, interval, moving, has_source }
    }

    #[inline(always)]
    fn store_prediction<L: Vector>(
        &mut self,
        cell: usize,
        prediction: &Prediction<L, N>,
        has_source: bool,
    ) {
        if has_source {
            store(&mut self.sources, cell, &prediction.source);
        }
        self.predicted |= u64::from(prediction.valid.bits()) << cell;
    }
}

pub fn flux_stage<S: System<N>, L: Vector, const N: usize, const MOVING: bool>(
    flux: Flux,
) -> Stage<S, N> {
    match flux {
        Flux::Rusanov => |system, tile, interval| {
            vectorized!(flux_tile::<S, L, N, MOVING>(system, tile, interval, Riemann::Rusanov))
        },
        Flux::Osher => |system, tile, interval| {
            vectorized!(flux_tile::<S, L, N, MOVING>(system, tile, interval, Riemann::Osher))
        },
        Flux::Hllc => |system, tile, interval| {
            vectorized!(flux_tile::<S, L, N, MOVING>(system, tile, interval, Riemann::Hllc))
        },
    }
}

/// The means over the step of the flux and the velocity of each inner face.
#[inline(always)]
fn flux_tile<S: System<N>, L: Vector, const N: usize, const MOVING: bool>(
    system: &S,
    tile: &mut Tile<N>,
    interval: Interval,
    riemann: Riemann,
) {
    let rule = &TABLES[tile.traces.len() - 1];
    let motion = if MOVING { Motion::Mean } else { Motion::Fixed };
    for row in tile.traces.iter_mut().flat_map(|traces| &mut traces.q[0]) {
        row.pad(tile.count);
    }
    for cell in blocks::<L>(tile.count - 1) {
        let edge: L = tile.positions.load(cell, 1);
        let (mut mean_flux, mut mean_velocity) = ([L::zeroed(); N], L::zeroed());
        for (traces, (&tau, &weight)) in
            tile.traces.iter().zip(rule.nodes.iter().zip(&rule.weights))
        {
            let shift = traces.shift[1].load::<L>(cell, 0) + traces.shift[0].load::<L>(cell, 1);
            let face = Face {
                left: load(&traces.q[1], cell, 0),
                right: load(&traces.q[0], cell, 1),
                position: if MOVING { shift.mul_add(L::splat(0.5), edge) } else { edge },
                time: interval.at(tau),
            };
            let (flux, velocity) = numerical_flux(system, riemann, motion, &face);
            for v in 0..N {
                mean_flux[v] = flux[v].mul_add(L::splat(weight), mean_flux[v]);
            }
            mean_velocity = velocity.mul_add(L::splat(weight), mean_velocity);
        }
        for (term, [left, right]) in S::SOURCE_FLUXES.iter().zip(&tile.source_fluxes) {
            let sum = right.load::<L>(cell, 0) + left.load::<L>(cell, 1);
            mean_flux[term.variable] = sum.mul_add(L::splat(0.5), mean_flux[term.variable]);
        }
        store(&mut tile.fluxes, cell, &mean_flux);
        tile.velocities.store(cell, if MOVING { mean_velocity } else { L::zeroed() });
    }
}

pub fn update_tile<S: System<N>, L: Vector, const N: usize>(
    system: &S,
    tile: &mut Tile<N>,
    dt: f64,
    settings: &Settings,
) -> Updated {
    let (moving, has_source) = (settings.moving(), settings.has_source);
    let surroundings = sliver::surroundings(settings.order);
    vectorized! {
        let (mut valid, mut change) = (0, L::zeroed());
        let (count, lane) = (tile.count - 2, L::from_fn(|lane| lane as f64));
        for cell in blocks::<L>(count) {
            let old = Cell { q: load(&tile.differences[0], cell, 1), width: tile.widths.load(cell, 1) };
            let flux: [[L; N]; 2] = [load(&tile.fluxes, cell, 0), load(&tile.fluxes, cell, 1)];
            let velocity = [tile.velocities.load(cell, 0), tile.velocities.load(cell, 1)];
            let source = load(&tile.sources, cell, 1);
            let (motion, source) = (moving.then_some(velocity), has_source.then_some(&source));
            let new = update(&old, [&flux[0], &flux[1]], motion, source, dt);

            store(&mut tile.new_states, cell, &new.q);
            let mut admissible = is_valid(system, &new.q);
            if moving {
                let mut around = [old.width; 4];
                for (width, offset) in around.iter_mut().zip(surroundings) {
                    *width = tile.widths.load(cell, 1 + offset);
                }
                admissible = admissible & new.width.positive() & !sliver::is_squeezed(old.width, new.width, around);
                tile.new_widths.store(cell, new.width);
                let position = tile.positions.load::<L>(cell, 1) + velocity[0] * dt;
                tile.new_positions.store(cell, position);
            }
            valid |= u64::from(admissible.bits()) << cell;
            let real = lane.less(L::splat((count - cell) as f64));
            change = L::select(real, change.max((new.q[0] - old.q[0]).abs()), change);
        }
        Updated { valid: valid << 1, change: largest(change) }
    }
}

pub fn survey_tile<S: System<N>, L: Vector, const N: usize>(
    system: &S,
    tile: &mut Tile<N>,
    time: f64,
    settings: &Settings,
) -> Survey {
    let moving = settings.moving();
    vectorized! {
        let (mut rate, mut narrowest) = (L::zeroed(), L::splat(f64::INFINITY));
        let (faces, lane) = (tile.count - 1, L::from_fn(|lane| lane as f64));
        for cell in blocks::<L>(faces) {
            let (left, right) = (load(&tile.differences[0], cell, 0), load(&tile.differences[0], cell, 1));
            let face = Face { left, right, position: tile.positions.load(cell, 1), time };
            let right_width: L = tile.widths.load(cell, 1);
            let width = right_width.min(tile.widths.load(cell, 0));
            let here = crossing_rate(system, &face, width, moving);
            let valid = is_valid(system, &right) & right_width.positive() & (here + right_width).finite();
            let here = L::select(valid, here, L::splat(f64::INFINITY));
            rate = L::select(lane.less(L::splat((faces - cell) as f64)), rate.max(here), rate);
            narrowest = narrowest.min(width);
        }
        Survey { rate: largest(rate), narrowest: -largest(-narrowest) }
    }
}

#[inline(always)]
fn largest<L: Lane>(values: L) -> f64 {
    (1..L::LANES).fold(values.lane(0), |most, lane| Lane::max(most, values.lane(lane)))
}
