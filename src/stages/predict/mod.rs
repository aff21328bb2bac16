//! The choice of a predictor.

mod inlined;
mod memory;
mod shared;
mod task;

use super::loops::{base_of, shares_kernels, takes_base};
use super::scratch::Scratch;
use super::tile::Tile;
use crate::basis::{Order, Sizes};
use crate::kernels::Interval;
use crate::kernels::ROOM;
use crate::kernels::coupling::may_couple;
use crate::kernels::explicit::{self, Plan};
use crate::scheme::Settings;
use crate::simd::Vector;
use crate::system::{Base, Declared, StiffenedGas, System};
use inlined::{FIXED, GENERAL, MOVING};
use memory::ImplicitMemory;
use shared::ExplicitMemory;

/// A predictor, and the memory that it needs in its tiles.
pub struct Predictor<S, const N: usize> {
    pub run: fn(&S, &mut Tile, Interval, &Settings),
    pub scratch: fn() -> Scratch,
}

impl<S: System<N>, const N: usize> Predictor<S, N> {
    /// `D` is one of the degrees of the order `O`.
    pub fn new<L: Vector, O: Order, D: Sizes, P: Plan>(settings: &Settings) -> Self {
        // The compiler does not even visit the kernels that a constant leaves out.
        if const { may_couple::<S, N>() } && settings.is_coupled() {
            match settings.is_stiff {
                true => const { Self::shared::<L, D, P>(!S::STIFF.is_empty()) },
                false => const { Self::shared::<L, D, P>(false) },
            }
        } else if const { S::COMPILATION.has_base && L::LANES > 1 && D::M > 0 }
            && settings.is_gas
            && (const { takes_base::<S, L, N>() } || settings.has_terms())
        {
            Self {
                run: of_gas::<S, L, D, P, N>,
                scratch: Scratch::of::<explicit::Scratch<L, D, P, 3>>,
            }
        } else if const { takes_base::<S, L, N>() && S::PRODUCTS } && settings.has_base {
            Self {
                run: of_material::<S, L, D, P, N>,
                scratch: Scratch::of::<ExplicitMemory<L, D, P>>,
            }
        } else if settings.is_stiff {
            const { Self::choose::<L, O, D, P>(true, GENERAL) }
        } else if settings.has_terms() {
            const { Self::choose::<L, O, D, P>(false, GENERAL) }
        } else if settings.moving() {
            const { Self::choose::<L, O, D, P>(false, MOVING) }
        } else {
            const { Self::choose::<L, O, D, P>(false, FIXED) }
        }
    }

    /// Inlining pays for cheap physics on vectors, and for the stiff predictor's shortest quick form. With curvature or
    /// products it is worth one kernel, but not one for each order.
    const fn choose<L: Vector, O: Order, D: Sizes, P: Plan>(is_stiff: bool, kind: u8) -> Self {
        let is_stiff = if S::COMPILATION.may_be_explicit { is_stiff } else { !S::STIFF.is_empty() };
        let is_shared = N <= ROOM && shares_kernels::<S, L, N>();
        let has_terms = S::PRODUCTS || (S::RADIAL && kind == GENERAL);
        let inlines_terms = O::IS_SINGLE && L::LANES > 1 && !S::COMPACT;
        let is_short = S::DISSIPATIVE && !S::COMPACT && D::NODES == 3 && L::LANES > 1;
        if is_stiff && is_shared && !is_short {
            Self::shared::<L, D, P>(true)
        } else if is_stiff {
            Self::implicit::<L, D, P>()
        } else if N > ROOM
            || (has_terms && inlines_terms && (S::PRODUCTS || !S::COMPILATION.has_base))
        {
            Self::explicit::<L, D, P, GENERAL>()
        } else if is_shared || has_terms {
            Self::shared::<L, D, P>(false)
        } else if kind == MOVING {
            Self::explicit::<L, D, P, MOVING>()
        } else {
            Self::explicit::<L, D, P, FIXED>()
        }
    }

    const fn shared<L: Vector, D: Sizes, P: Plan>(is_stiff: bool) -> Self {
        if is_stiff {
            Self {
                run: shared::predict::<S, L, D, P, N, true>,
                scratch: Scratch::of::<ImplicitMemory<L, D, ROOM>>,
            }
        } else {
            Self {
                run: shared::predict::<S, L, D, P, N, false>,
                scratch: Scratch::of::<ExplicitMemory<L, D, P>>,
            }
        }
    }

    const fn explicit<L: Vector, D: Sizes, P: Plan, const KIND: u8>() -> Self {
        Self {
            run: inlined::explicit::<S, L, D, P, N, KIND>,
            scratch: Scratch::of::<explicit::Scratch<L, D, P, N>>,
        }
    }

    const fn implicit<L: Vector, D: Sizes, P: Plan>() -> Self {
        Self {
            run: inlined::implicit::<S, L, D, P, N>,
            scratch: Scratch::of::<ImplicitMemory<L, D, N>>,
        }
    }
}

fn of_gas<S: System<N>, L: Vector, D: Sizes, P: Plan, const N: usize>(
    system: &S,
    tile: &mut Tile,
    interval: Interval,
    settings: &Settings,
) {
    let Base { gas, potential, .. } = base_of(system);
    let [grueneisen, offset] = gas.expect("the settings say that it is one");
    let kernel = match settings.geometry.is_radial() {
        false if const { takes_base::<S, L, N>() } => inlined::of_gas::<L, D, P, false>,
        _ => inlined::of_gas::<L, D, P, true>,
    };
    kernel((StiffenedGas { grueneisen, offset }, potential), tile, interval, settings);
}

/// A single material of another law need not ask for that of a second. Its gravity needs the whole system.
fn of_material<S: System<N>, L: Vector, D: Sizes, P: Plan, const N: usize>(
    system: &S,
    tile: &mut Tile,
    interval: Interval,
    settings: &Settings,
) {
    match base_of(system) {
        Base { fluid, potential: None, .. } => {
            shared::predict::<_, L, D, P, N, false>(&fluid, tile, interval, settings)
        }
        _ => shared::predict::<S, L, D, P, N, false>(system, tile, interval, settings),
    }
}
