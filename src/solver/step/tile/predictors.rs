//! The predictors over a tile: those with a system inlined, and those that systems share.

use super::loops::{shares_kernels, vectorized};
use super::prediction::{Scratch, Spares, Task};
use super::{Tile, store};
use crate::basis::{MAX_ORDER, Sizes};
use crate::geometry::Geometry;
use crate::kernels::element::{Level, Mode, Traces, Work};
use crate::kernels::explicit::{self, Plan};
use crate::kernels::law::{Law, Physics, ROOM, driven};
use crate::kernels::{Interval, Nodal, implicit};
use crate::simd::{Group, Triple, Vector};
use crate::solver::scheme::Settings;
use crate::system::System;
use bytemuck::Zeroable;

/// A predictor, and the memory that it needs in its tiles.
pub struct Predictor<S, const N: usize> {
    pub run: fn(&S, &mut Tile<N>, Interval, &Settings),
    pub scratch: fn() -> Scratch,
}

/// A predictor's `own` memory, with that which both need.
#[derive(Zeroable)]
#[zeroable(bound = "T: Zeroable, L: Zeroable")]
struct Memory<T, L, D: Sizes, const R: usize> {
    own: T,
    initial: Nodal<L, D, R>,
    level: Level<L, D, R>,
    source: Nodal<L, D, R>,
    spare: Nodal<L, D, R>,
    traces: [Traces<L, R>; MAX_ORDER / 2],
}

impl<T, L, D: Sizes, const R: usize> Memory<T, L, D, R> {
    #[inline(always)]
    fn parts(&mut self) -> (&mut T, &mut Nodal<L, D, R>, Work<'_, L, D, R>) {
        let Self { own, initial, level, source, spare, traces } = self;
        (own, initial, Work { level, source, spare, traces })
    }
}

type ExplicitMemory<L, D, P> = Memory<explicit::Scratch<L, D, P, ROOM>, L, D, ROOM>;
type ImplicitMemory<L, G, D, const R: usize> = Memory<implicit::Scratch<L, G, D, R>, L, D, R>;
type AnyLaw<'a, L> = dyn Law<L, ROOM, Group = L> + 'a;

/// The kernel for a plain law on a fixed mesh, for one on a moving mesh, and for anything.
const FIXED: u8 = 0;
const MOVING: u8 = 1;
const GENERAL: u8 = 2;

impl<S: System<N>, const N: usize> Predictor<S, N> {
    /// Inlining pays for cheap physics on vectors, and for the quick form of the stiff predictor.
    pub fn new<L: Vector, D: Sizes, P: Plan>(settings: &Settings) -> Self {
        if const { S::TAME && D::NODES == 3 && !P::IS_POINTWISE && L::LANES > 2 } {
            Self::implicit::<L, Triple<L>, D, true>()
        } else if const { N <= ROOM && shares_kernels::<S, L, N>() } {
            Self::shared::<L, D, P>(settings)
        } else if const { !S::STIFF.is_empty() } {
            Self::implicit::<L, L, D, false>()
        } else if const { N > ROOM } {
            Self::explicit::<L, D, P, GENERAL>()
        } else if const { S::RADIAL } && settings.has_terms() {
            Self::shared::<L, D, P>(settings)
        } else if settings.moving() {
            Self::explicit::<L, D, P, MOVING>()
        } else {
            Self::explicit::<L, D, P, FIXED>()
        }
    }

    fn explicit<L: Vector, D: Sizes, P: Plan, const KIND: u8>() -> Self {
        Self {
            run: inlined_explicit::<S, L, D, P, N, KIND>,
            scratch: Scratch::of::<explicit::Scratch<L, D, P, N>>,
        }
    }

    fn implicit<L: Vector, G: Group<L>, D: Sizes, const QUICK: bool>() -> Self {
        Self {
            run: inlined_implicit::<S, L, G, D, N, QUICK>,
            scratch: Scratch::of::<ImplicitMemory<L, G, D, N>>,
        }
    }

    fn shared<L: Vector, D: Sizes, P: Plan>(settings: &Settings) -> Self {
        if const { !S::STIFF.is_empty() } && settings.is_stiff {
            Self {
                run: |system, tile, interval, settings| {
                    let is_quick = S::TAME && !P::IS_POINTWISE;
                    with_calls(system, tile, interval, settings, &|law, task, spares| {
                        shared_implicit::<L, D>(law, task, spares, is_quick);
                    });
                },
                scratch: Scratch::of::<ImplicitMemory<L, L, D, ROOM>>,
            }
        } else {
            Self {
                run: |system, tile, interval, settings| {
                    with_calls(system, tile, interval, settings, &shared_explicit::<L, D, P>);
                },
                scratch: Scratch::of::<ExplicitMemory<L, D, P>>,
            }
        }
    }
}

#[inline(always)]
fn mode<S: System<N>, const N: usize>(settings: &Settings) -> Mode {
    Mode {
        moving: settings.moving(),
        has_products: S::PRODUCTS && settings.has_products,
        geometry: if S::RADIAL { settings.geometry } else { Geometry::Planar },
    }
}

fn inlined_explicit<S: System<N>, L: Vector, D: Sizes, P: Plan, const N: usize, const KIND: u8>(
    system: &S,
    tile: &mut Tile<N>,
    interval: Interval,
    settings: &Settings,
) {
    tile.pad_polynomials(L::LANES);
    vectorized! {
        let plain = Mode { moving: KIND == MOVING, has_products: false, geometry: Geometry::Planar };
        let (law, driven) = (Physics::<S, L, N, true>::of(system), driven(system));
        let (task, spares) = tile.task(system, &driven, interval, if KIND == GENERAL { mode::<S, N>(settings) } else { plain });
        // The rates of a low degree fit in registers.
        let mut own = Zeroable::zeroed();
        let scratch = if const { D::M > 3 } { spares.scratch.get() } else { &mut own };
        task.run::<_, L, D, N>(
            &law,
            &mut Zeroable::zeroed(),
            Work { level: &mut Zeroable::zeroed(), source: &mut Zeroable::zeroed(), spare: &mut Zeroable::zeroed(), traces: &mut Zeroable::zeroed() },
            #[inline(always)]
            |_, element, work| explicit::predict::<_, L, D, P, N>(element, scratch, work),
        );
    }
}

fn inlined_implicit<
    S: System<N>,
    L: Vector,
    G: Group<L>,
    D: Sizes,
    const N: usize,
    const QUICK: bool,
>(
    system: &S,
    tile: &mut Tile<N>,
    interval: Interval,
    settings: &Settings,
) {
    tile.pad_polynomials(L::LANES);
    vectorized! {
        let driven = driven(system);
        let (task, spares) = tile.task(system, &driven, interval, mode::<S, N>(settings));
        run_implicit::<_, L, D, N>(&Physics::<S, G, N, true>::of(system), task, spares, QUICK);
    }
}

/// Runs a shared `predictor`, which calls the system's functions.
#[inline(never)]
fn with_calls<S: System<N>, L: Vector, const N: usize>(
    system: &S,
    tile: &mut Tile<N>,
    interval: Interval,
    settings: &Settings,
    predictor: &dyn Fn(&AnyLaw<L>, Task, Spares),
) {
    tile.pad_polynomials(L::LANES);
    let driven = driven(system);
    let (task, spares) = tile.task(system, &driven, interval, mode::<S, N>(settings));
    predictor(&Physics::<S, L, N, false>::of(system), task, spares);
}

#[inline(never)]
fn shared_explicit<L: Vector, D: Sizes, P: Plan>(law: &AnyLaw<L>, task: Task, spares: Spares) {
    let (scratch, initial, work) = spares.scratch.get::<ExplicitMemory<L, D, P>>().parts();
    vectorized! {
        task.run(law, initial, work, #[inline(always)] |_, element, work| explicit::predict(element, scratch, work));
    }
}

#[inline(never)]
fn shared_implicit<L: Vector, D: Sizes>(
    law: &AnyLaw<L>,
    task: Task,
    spares: Spares,
    is_quick: bool,
) {
    vectorized!(run_implicit::<_, L, D, ROOM>(law, task, spares, is_quick));
}

#[inline(always)]
fn run_implicit<W: Law<L, R> + ?Sized, L: Vector, D: Sizes, const R: usize>(
    law: &W,
    task: Task,
    Spares { source_fluxes, scratch }: Spares,
    is_quick: bool,
) {
    let (scratch, initial, work) = scratch.get::<ImplicitMemory<L, W::Group, D, R>>().parts();
    task.run(
        law,
        initial,
        work,
        #[inline(always)]
        |cell, element, work| {
            implicit::predict(
                element,
                is_quick,
                scratch,
                work,
                #[inline(always)]
                |term, pair| store(&mut source_fluxes[term], cell, &pair),
            )
        },
    );
}
