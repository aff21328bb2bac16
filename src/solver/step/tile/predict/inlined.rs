//! The predictors that have a system's physics inlined.

use crate::basis::Sizes;
use crate::geometry::Geometry;
use crate::kernels::Interval;
use crate::kernels::element::{Mode, Work};
use crate::kernels::explicit::{self, Plan};
use crate::kernels::law::{SystemLaw, driven};
use crate::simd::{Group, Vector, vectorized};
use crate::solver::scheme::Settings;
use crate::solver::step::tile::Tile;
use crate::system::System;
use bytemuck::Zeroable;

/// The kernel for a plain law on a fixed mesh, for one on a moving mesh, and for anything.
pub const FIXED: u8 = 0;
pub const MOVING: u8 = 1;
pub const GENERAL: u8 = 2;

pub fn explicit<S: System<N>, L: Vector, D: Sizes, P: Plan, const N: usize, const KIND: u8>(
    system: &S,
    tile: &mut Tile<N>,
    interval: Interval,
    settings: &Settings,
) {
    tile.pad_polynomials(L::LANES);
    vectorized! {
        let mut mode = Mode::of::<S, P, N>(settings);
        if KIND != GENERAL {
            (mode.moving, mode.has_products, mode.geometry) = (KIND == MOVING, false, Geometry::Planar);
        }
        let (law, driven) = (SystemLaw::<S, L, N, true>::of(system), driven(system));
        let (task, spares) = tile.task(system, &driven, interval, mode);
        // The rates of a low degree fit in registers.
        let mut own = Zeroable::zeroed();
        let scratch = if const { D::M > 3 } { spares.scratch.get() } else { &mut own };
        let (level, traces) = (&mut Zeroable::zeroed(), &mut Zeroable::zeroed());
        task.run::<_, L, D, N>(
            &law,
            &mut Zeroable::zeroed(),
            Work { level, source: &mut Zeroable::zeroed(), spare: &mut Zeroable::zeroed(), traces },
            #[inline(always)]
            |_, element, work| explicit::predict::<_, L, D, P, N>(element, scratch, work),
        );
    }
}

pub fn implicit<S: System<N>, L: Vector, G: Group<L>, D: Sizes, P: Plan, const N: usize>(
    system: &S,
    tile: &mut Tile<N>,
    interval: Interval,
    settings: &Settings,
) {
    tile.pad_polynomials(L::LANES);
    vectorized! {
        let driven = driven(system);
        let (task, spares) = tile.task(system, &driven, interval, Mode::of::<S, P, N>(settings));
        task.run_implicit::<_, L, D, N>(&SystemLaw::<S, G, N, true>::of(system), spares);
    }
}
