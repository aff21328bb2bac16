//! Working memory that a tile keeps for a kernel, whose type only that kernel knows.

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
