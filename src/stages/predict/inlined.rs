//! The predictors that have a system's physics inlined.

use crate::basis::Sizes;
use crate::geometry::Geometry;
use crate::kernels::Interval;
use crate::kernels::element::{Mode, Work};
use crate::kernels::explicit::{self, Plan};
use crate::kernels::law::{SystemLaw, driven};
use crate::scheme::Settings;
use crate::simd::{Vector, vectorized};
use crate::stages::Tile;
use crate::system::{Base, Declared, Slope, System};
use bytemuck::Zeroable;

/// The kernel for a plain law on a fixed mesh, and on a moving one. Then those for a moving mesh under gravity and
/// in radial geometry, and one for anything.
pub const FIXED: u8 = 0;
pub const MOVING: u8 = 1;
const FALLING: u8 = 2;
pub const CURVED: u8 = 3;
pub const GENERAL: u8 = 4;

pub fn explicit<S: System<N>, L: Vector, D: Sizes, P: Plan, const N: usize, const KIND: u8>(
    system: &S,
    tile: &mut Tile,
    interval: Interval,
    settings: &Settings,
) {
    in_potential::<S, L, D, P, N, KIND>(system, tile, interval, settings, None);
}

/// The explicit predictor of a [`Base`].
pub fn of_base<S: System<N>, L: Vector, D: Sizes, P: Plan, const N: usize>(
    Base { fluid, potential }: Base<S>,
    tile: &mut Tile,
    interval: Interval,
    settings: &Settings,
) {
    let kernel = match (settings.moving(), settings.geometry.is_radial(), potential) {
        (true, false, None) => in_potential::<S, L, D, P, N, MOVING>,
        (true, false, Some(_)) if const { !S::COMPACT } => in_potential::<S, L, D, P, N, FALLING>,
        _ => in_potential::<S, L, D, P, N, GENERAL>,
    };
    kernel(&fluid, tile, interval, settings, potential);
}

fn in_potential<S: System<N>, L: Vector, D: Sizes, P: Plan, const N: usize, const KIND: u8>(
    system: &S,
    tile: &mut Tile,
    interval: Interval,
    settings: &Settings,
    slope: Option<&Slope>,
) {
    tile.pad_polynomials(L::LANES);
    vectorized! {
        let mut mode = Mode::of::<S, P, N>(settings);
        if KIND != GENERAL {
            (mode.moving, mode.has_products) = (KIND != FIXED, false);
            mode.geometry = match mode.geometry {
                _ if KIND != CURVED => Geometry::Planar,
                Geometry::Spherical => Geometry::Spherical,
                _ => Geometry::Cylindrical,
            };
        }
        let (law, driven) = (SystemLaw::<S, N, true>(system), driven(system));
        let (mut task, spares) = tile.task(system, &driven, interval, mode);
        if KIND == FALLING {
            task.slope = Some(slope.expect("this kernel is for a potential"));
        } else if const { KIND == GENERAL && !S::PRODUCTS } {
            task.slope = slope;
        }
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

pub fn implicit<S: System<N>, L: Vector, D: Sizes, P: Plan, const N: usize>(
    system: &S,
    tile: &mut Tile,
    interval: Interval,
    settings: &Settings,
) {
    tile.pad_polynomials(L::LANES);
    vectorized! {
        let driven = driven(system);
        let (task, spares) = tile.task(system, &driven, interval, Mode::of::<S, P, N>(settings));
        task.run_implicit::<_, L, D, N>(&SystemLaw::<S, N, true>(system), spares);
    }
}
