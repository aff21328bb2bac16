//! The predictors that have a system's physics inlined.

use super::task::{Spares, Task};
use crate::basis::Sizes;
use crate::geometry::Geometry;
use crate::kernels::Interval;
use crate::kernels::element::{Mode, Work};
use crate::kernels::explicit::{self, Plan};
use crate::kernels::law::{SystemLaw, driven};
use crate::scheme::Settings;
use crate::simd::{Vector, vectorized};
use crate::stages::Tile;
use crate::system::{Slope, StiffenedGas, System};
use bytemuck::Zeroable;

/// The kernel for a plain law on a fixed mesh, that on a moving one, and one for any mesh, geometry and products.
pub const FIXED: u8 = 0;
pub const MOVING: u8 = 1;
pub const GENERAL: u8 = 2;

pub fn explicit<S: System<N>, L: Vector, D: Sizes, P: Plan, const N: usize, const KIND: u8>(
    system: &S,
    tile: &mut Tile,
    interval: Interval,
    settings: &Settings,
) {
    tile.pad_polynomials(L::LANES);
    vectorized! {
        let mut mode = Mode::of::<S, P, N>(system, settings);
        if KIND != GENERAL {
            (mode.moving, mode.has_products, mode.geometry) = (KIND == MOVING, false, Geometry::Planar);
        }
        let driven = driven(system);
        let (task, spares) = tile.task(system, &driven, interval, mode);
        if const { KIND == GENERAL } {
            run_explicit::<S, L, D, P, N, false>(system, task, spares);
        } else {
            run_explicit::<S, L, D, P, N, true>(system, task, spares);
        }
    }
}

/// The predictor of each system whose base is a stiffened gas, in the potential with this `slope`.
pub fn of_gas<L: Vector, D: Sizes, P: Plan, const CURVED: bool>(
    (gas, slope): (StiffenedGas, Option<&Slope>),
    tile: &mut Tile,
    interval: Interval,
    settings: &Settings,
) {
    tile.pad_polynomials(L::LANES);
    vectorized! {
        let (mut mode, stride) = (Mode::of::<_, P, 3>(&gas, settings), tile.stride);
        mode.geometry = match mode.geometry {
            _ if !CURVED => Geometry::Planar,
            Geometry::Spherical => Geometry::Spherical,
            _ => Geometry::Cylindrical,
        };
        let (mut task, spares) = tile.task(&gas, &[false; 3], interval, mode);
        (task.slope, task.stride) = (slope, stride);
        run_explicit::<_, L, D, P, 3, false>(&gas, task, spares);
    }
}

#[inline(always)]
fn run_explicit<S: System<N>, L: Vector, D: Sizes, P: Plan, const N: usize, const PLAIN: bool>(
    system: &S,
    task: Task,
    spares: Spares,
) {
    // The rates of a low degree fit in registers.
    let mut own = Zeroable::zeroed();
    let scratch = if const { D::M > 3 } { spares.scratch.get() } else { &mut own };
    let (level, traces) = (&mut Zeroable::zeroed(), &mut Zeroable::zeroed());
    task.run::<_, L, D, N>(
        &SystemLaw::<S, N, true>(system),
        &mut Zeroable::zeroed(),
        Work { level, source: &mut Zeroable::zeroed(), spare: &mut Zeroable::zeroed(), traces },
        #[inline(always)]
        |_, element, work| explicit::predict::<_, L, D, P, N, PLAIN>(element, scratch, work),
    );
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
        let (task, spares) = tile.task(system, &driven, interval, Mode::of::<S, P, N>(system, settings));
        task.run_implicit::<_, L, D, N>(&SystemLaw::<S, N, true>(system), spares);
    }
}
