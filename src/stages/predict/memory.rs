//! The predictors' working memory, which a tile keeps for them.

use crate::basis::{MAX_ORDER, Sizes};
use crate::kernels::element::{Level, Traces, Work};
use crate::kernels::{Nodal, implicit};
use bytemuck::Zeroable;

/// A predictor's `own` memory, with that which both need.
#[derive(Zeroable)]
#[zeroable(bound = "T: Zeroable, L: Zeroable")]
pub struct Memory<T, L, D: Sizes, const R: usize> {
    own: T,
    initial: Nodal<L, D, R>,
    level: Level<L, D, R>,
    source: Nodal<L, D, R>,
    spare: Nodal<L, D, R>,
    traces: [Traces<L, R>; MAX_ORDER / 2],
}

impl<T, L, D: Sizes, const R: usize> Memory<T, L, D, R> {
    #[inline(always)]
    pub fn parts(&mut self) -> (&mut T, &mut Nodal<L, D, R>, Work<'_, L, D, R>) {
        let Self { own, initial, level, source, spare, traces } = self;
        (own, initial, Work { level, source, spare, traces })
    }
}

pub type ImplicitMemory<L, D, const R: usize> = Memory<implicit::Scratch<L, D, R>, L, D, R>;
