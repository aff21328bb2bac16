//! The predictors that systems share. They call the physics for a row of nodes at a time.

use super::memory::Memory;
use super::task::{Spares, Task};
use crate::basis::Sizes;
use crate::kernels::element::Mode;
use crate::kernels::explicit::{self, Plan};
use crate::kernels::law::{Law, SystemLaw, driven};
use crate::kernels::{Interval, ROOM};
use crate::scheme::Settings;
use crate::simd::{Vector, vectorized};
use crate::stages::Tile;
use crate::system::System;

pub type ExplicitMemory<L, D, P> = Memory<explicit::Scratch<L, D, P, ROOM>, L, D, ROOM>;
type AnyLaw<'a, L> = dyn Law<L> + 'a;

pub fn predict<S: System<N>, L: Vector, D: Sizes, P: Plan, const N: usize, const STIFF: bool>(
    system: &S,
    tile: &mut Tile,
    interval: Interval,
    settings: &Settings,
) {
    let kernel = const { if STIFF { implicit_kernel::<L, D> } else { explicit_kernel::<L, D, P> } };
    run(system, tile, interval, Mode::of::<S, P, N>(system, settings), kernel);
}

#[inline(never)]
fn run<S: System<N>, L: Vector, const N: usize>(
    system: &S,
    tile: &mut Tile,
    interval: Interval,
    mode: Mode,
    kernel: fn(&AnyLaw<L>, Task, Spares),
) {
    tile.pad_polynomials(L::LANES);
    let driven = driven(system);
    let (mut task, spares) = tile.task(system, &driven, interval, mode);
    if const { S::COMPILATION.first_optional < N } {
        task.leave_out_zeros(S::COMPILATION.first_optional, spares.source_fluxes);
    }
    kernel(&SystemLaw::<S, N, false>(system), task, spares);
}

fn explicit_kernel<L: Vector, D: Sizes, P: Plan>(law: &AnyLaw<L>, task: Task, spares: Spares) {
    let (scratch, initial, work) = spares.scratch.get::<ExplicitMemory<L, D, P>>().parts();
    vectorized! {
        task.run(law, initial, work, #[inline(always)] |_, element, work| explicit::predict::<_, L, D, P, ROOM, false>(element, scratch, work));
    }
}

fn implicit_kernel<L: Vector, D: Sizes>(law: &AnyLaw<L>, task: Task, spares: Spares) {
    vectorized!(task.run_implicit::<_, L, D, ROOM>(law, spares));
}
