//! The choice of a predictor.

mod inlined;
mod memory;
mod shared;
mod task;

use super::loops::{base_of, shares_kernels, takes_base};
use super::scratch::Scratch;
use super::tile::Tile;
use crate::basis::Sizes;
use crate::kernels::Interval;
use crate::kernels::ROOM;
use crate::kernels::coupling::may_couple;
use crate::kernels::explicit::{self, Plan};
use crate::scheme::Settings;
use crate::simd::Vector;
use crate::system::{Declared, System};
use inlined::{CURVED, FIXED, GENERAL, MOVING};
use memory::ImplicitMemory;
use shared::ExplicitMemory;

/// Spheres, gravity and materials get kernels of their own at the default order alone.
const USUAL_ORDER: usize = 5;

/// A predictor, and the memory that it needs in its tiles.
pub struct Predictor<S, const N: usize> {
    pub run: fn(&S, &mut Tile, Interval, &Settings),
    pub scratch: fn() -> Scratch,
}

impl<S: System<N>, const N: usize> Predictor<S, N> {
    pub fn new<L: Vector, D: Sizes, P: Plan>(settings: &Settings) -> Self {
        // The compiler does not even visit the kernels that a constant leaves out.
        if const { may_couple::<S, N>() } && settings.is_coupled() {
            match settings.is_stiff {
                true => const { Self::shared::<L, D, P>(!S::STIFF.is_empty()) },
                false => const { Self::shared::<L, D, P>(false) },
            }
        } else if const { takes_base::<S, L, N>() && D::NODES == USUAL_ORDER } && settings.has_base
        {
            Self {
                run: |system, tile, interval, settings| {
                    inlined::of_base::<_, L, D, P, N>(base_of(system), tile, interval, settings)
                },
                scratch: Scratch::of::<explicit::Scratch<L, D, P, N>>,
            }
        } else if settings.is_stiff {
            const { Self::choose::<L, D, P>(true, GENERAL) }
        } else if settings.has_terms() && settings.moving() && !settings.has_products {
            const { Self::choose::<L, D, P>(false, CURVED) }
        } else if settings.has_terms() {
            const { Self::choose::<L, D, P>(false, GENERAL) }
        } else if settings.moving() {
            const { Self::choose::<L, D, P>(false, MOVING) }
        } else {
            const { Self::choose::<L, D, P>(false, FIXED) }
        }
    }

    /// Inlining pays for cheap physics on vectors, and for the stiff predictor's shortest quick form.
    const fn choose<L: Vector, D: Sizes, P: Plan>(is_stiff: bool, kind: u8) -> Self {
        let is_stiff = if S::COMPILATION.may_be_explicit { is_stiff } else { !S::STIFF.is_empty() };
        let is_shared = N <= ROOM && shares_kernels::<S, L, N>();
        let may_have_terms = !S::RUN_TIME && (S::PRODUCTS || (S::RADIAL && !S::COMPACT));
        let is_usual = may_have_terms && D::NODES == USUAL_ORDER && L::LANES > 1;
        let is_short = S::DISSIPATIVE && !S::COMPACT && D::NODES == 3 && L::LANES > 1;
        if is_stiff && is_shared && !is_short {
            Self::shared::<L, D, P>(true)
        } else if is_stiff {
            Self::implicit::<L, D, P>()
        } else if N <= ROOM && kind == CURVED && is_usual && !is_shared {
            Self::explicit::<L, D, P, CURVED>()
        } else if N > ROOM || (kind >= CURVED && is_usual) {
            Self::explicit::<L, D, P, GENERAL>()
        } else if is_shared || (S::RADIAL && kind >= CURVED) {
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
