//! Face fluxes over a tile.

use super::loops::{blocks, vectorized};
use super::{Tile, load, store};
use crate::basis::{MAX_ORDER, TABLES};
use crate::kernels::Interval;
use crate::kernels::flux::{Evaluated, Face, Motion, Opacity, Riemann, numerical_flux_given};
use crate::simd::Vector;
use crate::solver::scheme::{Flux, Settings};
use crate::system::{NodalFunction, System};

pub type FluxStage<S, const N: usize> = fn(&S, &mut Tile<N>, Interval, &Settings);

pub fn flux_stage<S: System<N>, L: Vector, const N: usize, const MOVING: bool>(
    flux: Flux,
) -> FluxStage<S, N> {
    match flux {
        Flux::Rusanov => |system, tile, interval, _| {
            vectorized!(flux_tile::<S, L, N, MOVING>(system, tile, interval, Riemann::Rusanov))
        },
        Flux::Osher => |system, tile, interval, _| {
            vectorized!(flux_tile::<S, L, N, MOVING>(system, tile, interval, Riemann::Osher))
        },
        Flux::Hllc => |system, tile, interval, _| {
            vectorized!(flux_tile::<S, L, N, MOVING>(system, tile, interval, Riemann::Hllc))
        },
    }
}

/// Both sides of a face at every time, from one call of each function that is given at run time.
struct AtOnce<L, const N: usize> {
    /// Rows of `count` sides.
    fluxes: [[L; MAX_ORDER]; N],
    speeds: [L; 2 * MAX_ORDER],
    count: usize,
}

impl<L: Vector, const N: usize> AtOnce<L, N> {
    #[inline(always)]
    fn of<S: System<N>>(system: &S, tile: &Tile<N>, cell: usize) -> Self {
        let (count, x) = (2 * tile.traces.len(), [L::zeroed(); MAX_ORDER]);
        let (mut states, mut all) =
            ([x; N], Self { fluxes: [x; N], speeds: [x[0]; 2 * MAX_ORDER], count });
        let (q, x) = (states.as_flattened_mut(), &x[..count]);
        for (point, traces) in tile.traces.iter().enumerate() {
            for v in 0..N {
                q[v * count + 2 * point] = traces.q[1][v].load(cell, 0);
                q[v * count + 2 * point + 1] = traces.q[0][v].load(cell, 1);
            }
        }
        system.at_nodes(NodalFunction::Flux, q, x, 0.0, all.fluxes.as_flattened_mut());
        system.at_nodes(NodalFunction::Speeds, q, x, 0.0, &mut all.speeds);
        all
    }

    #[inline(always)]
    fn side(&self, index: usize) -> Evaluated<L, N> {
        let mut flux = [L::zeroed(); N];
        for v in 0..N {
            flux[v] = self.fluxes.as_flattened()[v * self.count + index];
        }
        Evaluated { flux, speeds: (self.speeds[index], self.speeds[self.count + index]) }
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
    let motion = if MOVING { Motion::Following } else { Motion::Fixed };
    for row in tile.traces.iter_mut().flat_map(|traces| &mut traces.q[0]) {
        row.pad(tile.count);
    }
    for cell in blocks::<L>(tile.count - 1) {
        let edge: L = tile.positions.load(cell, 1);
        let (mut mean_flux, mut mean_velocity) = ([L::zeroed(); N], L::zeroed());
        let (left, right) =
            (load(&tile.traces[0].q[1], cell, 0), load(&tile.traces[0].q[0], cell, 1));
        let width = tile.widths.load::<L>(cell, 0).min(tile.widths.load(cell, 1));
        let opacity =
            Opacity::of(system, &Face { left, right, position: edge, time: interval.start }, width);
        let at_once =
            if const { S::RUN_TIME } { Some(AtOnce::of(system, tile, cell)) } else { None };
        for (point, (traces, (&tau, &weight))) in
            tile.traces.iter().zip(rule.nodes.iter().zip(&rule.weights)).enumerate()
        {
            let shift = traces.shift[1].load::<L>(cell, 0) + traces.shift[0].load::<L>(cell, 1);
            let face = Face {
                left: load(&traces.q[1], cell, 0),
                right: load(&traces.q[0], cell, 1),
                position: if MOVING { shift.mul_add(L::splat(0.5), edge) } else { edge },
                time: interval.at(tau),
            };
            let mut sides = None;
            if let Some(at_once) = &at_once {
                sides = Some([at_once.side(2 * point), at_once.side(2 * point + 1)]);
            }
            let (flux, velocity) =
                numerical_flux_given(system, riemann, motion, opacity, &face, sides);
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
