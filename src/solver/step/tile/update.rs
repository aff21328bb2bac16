//! The update over a tile, and the check of its result.

use super::loops::{blocks, largest, mask_at, real_lanes, shares_kernels, takes_stand_in};
use super::{Tile, load, store};
use crate::kernels::courant::Place;
use crate::kernels::face_flow::JUMP;
use crate::kernels::shore::may_dry;
use crate::kernels::update::{Cell, update, update_shell};
use crate::kernels::{Interval, growth, sliver};
use crate::simd::{Mask, Vector, vectorized};
use crate::solver::scheme::Settings;
use crate::system::{Slope, System, WithStandIn, is_valid};
use std::marker::PhantomData;

/// What the update found in cells 1 to `count - 2`.
#[derive(Default)]
pub struct Updated {
    /// Bit `i` is set if cell `i` has an admissible new state and width, and did not outrun the step.
    pub valid: u64,
    /// The largest change of the first variable.
    pub change: f64,
    /// The number of cells in which a growing source outran the step.
    pub unresolved: usize,
    /// The least old and the least new width, on a moving mesh.
    pub narrowest: [f64; 2],
}

pub type UpdateStage<S, const N: usize> = fn(&S, &mut Tile<N>, Interval, &Settings) -> Updated;

pub fn update_stage<S: System<N>, L: Vector, const N: usize>(
    settings: &Settings,
) -> UpdateStage<S, N> {
    if const { takes_stand_in::<S, L, N>() } && settings.has_stand_in {
        |system, tile, interval, settings| {
            let mut updated = Updated::default();
            system.stand_in(
                None,
                ByStandIn::<L, N>((tile, interval, settings), &mut updated, PhantomData),
            );
            updated
        }
    } else {
        own_stage::<S, L, N>(settings)
    }
}

struct ByStandIn<'a, L, const N: usize>(
    (&'a mut Tile<N>, Interval, &'a Settings),
    &'a mut Updated,
    PhantomData<L>,
);

impl<L: Vector, const N: usize> WithStandIn<N> for ByStandIn<'_, L, N> {
    fn run<S: System<N>>(self, system: &S, _: Option<&Slope>) {
        let (tile, interval, settings) = self.0;
        *self.1 = own_stage::<S, L, N>(settings)(system, tile, interval, settings);
    }
}

fn own_stage<S: System<N>, L: Vector, const N: usize>(settings: &Settings) -> UpdateStage<S, N> {
    if const { !S::RADIAL && !S::PRODUCTS } {
        update_tile::<S, L, N, false>
    } else if const { shares_kernels::<S, L, N>() } || settings.has_terms() {
        update_tile::<S, L, N, true>
    } else {
        update_tile::<S, L, N, false>
    }
}

/// `TERMS` tells whether curvature or products may act.
fn update_tile<S: System<N>, L: Vector, const N: usize, const TERMS: bool>(
    system: &S,
    tile: &mut Tile<N>,
    interval: Interval,
    settings: &Settings,
) -> Updated {
    vectorized!(update_cells::<S, L, N, TERMS>(system, tile, interval, settings))
}

#[inline(always)]
fn update_cells<S: System<N>, L: Vector, const N: usize, const TERMS: bool>(
    system: &S,
    tile: &mut Tile<N>,
    interval: Interval,
    settings: &Settings,
) -> Updated {
    let (moving, has_source, dt) = (settings.moving(), settings.has_source, interval.dt);
    let surroundings = sliver::surroundings(settings.order);
    let (mut valid, mut change, mut unresolved) = (0, L::zeroed(), 0);
    let mut narrowest = [L::splat(f64::INFINITY); 2];
    let count = tile.count - 2;
    for cell in blocks::<L>(count) {
        let old = Cell { q: load(&tile.differences[0], cell, 1), width: tile.widths.load(cell, 1) };
        let flux: [[L; N]; 2] = [load(&tile.fluxes, cell, 0), load(&tile.fluxes, cell, 1)];
        let velocity: [L; 2] = [tile.velocities.load(cell, 0), tile.velocities.load(cell, 1)];
        let (edge, motion): (L, _) = (tile.positions.load(cell, 1), moving.then_some(velocity));
        let (new_edge, mut source) = (edge + velocity[0] * dt, load(&tile.sources, cell, 1));
        if TERMS && settings.has_products {
            let jumps: [[L; N]; 2] =
                [load(&tile.face_jumps[JUMP], cell, 0), load(&tile.face_jumps[JUMP], cell, 1)];
            let share = L::splat(-0.5 * dt) / old.width;
            for v in 0..N {
                source[v] = (jumps[0][v] + jumps[1][v]).mul_add(share, source[v]);
            }
            store(&mut tile.sources, cell + 1, &source);
        }
        let flux = [&flux[0], &flux[1]];
        let mut new = if TERMS && settings.geometry.is_radial() {
            update_shell((settings.geometry, [edge, new_edge]), &old, flux, motion, &source, dt)
        } else {
            update(&old, flux, motion, has_source.then_some(&source), dt)
        };
        if const { may_dry::<S, N>() }
            && let Some(dry) = system.dry()
        {
            let rows = &tile.differences[0];
            dry.settle(&mut new.q, [&load(rows, cell, 0), &load(rows, cell, 2)]);
        }

        store(&mut tile.new_states, cell, &new.q);
        let real = real_lanes::<L>(cell, count);
        let mut admissible = is_valid(system, &new.q) & !system.is_astray(&new.q);
        let place = Place::of(edge, old.width, motion);
        admissible = admissible
            & place.is_defined(system, &new.q, interval.at(1.0))
            & !place.is_outrun(
                system,
                [&old.q, &new.q],
                interval,
                #[inline(always)]
                |q, t| system.source_rate(q, place.centre, t),
            );
        if moving {
            let mut around = [old.width; 4];
            for (width, offset) in around.iter_mut().zip(surroundings) {
                *width = tile.widths.load(cell, 1 + offset);
            }
            admissible = admissible
                & new.width.positive()
                & !sliver::is_squeezed(old.width, new.width, around);
            if TERMS && settings.geometry.is_radial() {
                admissible = admissible & L::zeroed().at_most(new_edge);
            }
            for (least, width) in narrowest.iter_mut().zip([old.width, new.width]) {
                *least = L::select(real, least.min(width), *least);
            }
            tile.new_widths.store(cell, new.width);
            tile.new_positions.store(cell, new_edge);
        }
        if const { !S::STIFF.is_empty() && !S::DISSIPATIVE } && !system.stiff().is_empty() {
            let sides = [load(&tile.differences[0], cell, 0), load(&tile.differences[0], cell, 2)];
            if TERMS {
                let share = settings.geometry.mean_area(edge, old.width).recip();
                for v in 0..N {
                    source[v] *= share;
                }
            }
            let step = growth::Step {
                predicted: mask_at::<L>(tile.predicted >> 1, cell),
                old: &old.q,
                new: &new.q,
                source: &source,
                sides: &sides,
            };
            let outrun = real & step.is_outrun(system, place.centre, interval, settings.cfl);
            unresolved += outrun.bits().count_ones() as usize;
        }
        valid |= u64::from(admissible.bits()) << cell;
        change = L::select(real, change.max((new.q[0] - old.q[0]).abs()), change);
    }
    let narrowest = if moving {
        [-largest(-narrowest[0]), -largest(-narrowest[1])]
    } else {
        [f64::INFINITY; 2]
    };
    Updated { valid: valid << 1, change: largest(change), unresolved, narrowest }
}
