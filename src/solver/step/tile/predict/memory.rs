//! The predictors' working memory, which a tile keeps for them.

use crate::basis::{MAX_ORDER, Sizes};
use crate::kernels::element::{Level, Traces, Work};
use crate::kernels::{Nodal, implicit};
use bytemuck::Zeroable;
use std::any::Any;
use std::panic::AssertUnwindSafe;

/// A predictor's memory, where that is too large to clear for every tile.
pub struct Scratch(AssertUnwindSafe<Box<dyn Any + Send + Sync>>);

impl Scratch {
    pub fn of<T: Zeroable + Any + Send + Sync>() -> Self {
        Self(AssertUnwindSafe(bytemuck::zeroed_box::<T>()))
    }

    #[inline(always)]
    pub fn get<T: Any>(&mut self) -> &mut T {
        self.0.0.downcast_mut().expect("the stages made this tile")
    }
}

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
