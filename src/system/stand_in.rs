//! What [`System::stand_in`] works with.

use super::System;

/// `slope(lanes, _, x, _, out)` writes a potential's slope at the positions `x`, a multiple of the `lanes`.
pub type Slope = dyn Fn(usize, &[f64], &[f64], f64, &mut [f64]) + Send + Sync;

/// Work that is generic over the system.
pub trait WithStandIn<const N: usize> {
    /// The `system` is a fluid without a source of its own.
    fn run<S: System<N>>(self, system: &S, slope: Option<&Slope>);
}

impl<const N: usize> WithStandIn<N> for &mut bool {
    fn run<S: System<N>>(self, _: &S, _: Option<&Slope>) {
        *self = true;
    }
}

pub fn has_stand_in<S: System<N>, const N: usize>(system: &S) -> bool {
    let mut has_run = false;
    system.stand_in(None, &mut has_run);
    has_run
}
