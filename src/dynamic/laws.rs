//! Equations of state that are given at run time.

use super::equations::{Signed, call};
use crate::Lane;
use crate::systems::{Material, PressureLaw};
use std::sync::Arc;

/// From the rows of `rho` and `e`, those of the pressure and of its slopes by both.
#[derive(Clone)]
pub struct Law(pub Signed);

impl Law {
    /// From a function of one point, which gives the pressure and its slopes.
    pub fn pointwise(
        signature: String,
        function: impl Fn(f64, f64) -> [f64; 3] + Send + Sync + 'static,
    ) -> Self {
        let batch = move |_, q: &[f64], x: &[f64], _, out: &mut [f64]| {
            for point in 0..x.len() {
                let found = function(q[point], q[x.len() + point]);
                (0..3).for_each(|row| out[row * x.len() + point] = found[row]);
            }
        };
        Self((Arc::new(batch), signature))
    }

    pub fn of(material: Material) -> Self {
        Self::pointwise(material.signature(), move |rho, e| material.with_slopes(rho, e))
    }
}

impl PressureLaw for Law {
    #[inline(always)]
    fn pressure<L: Lane>(&self, rho: L, e: L) -> L {
        self.with_slopes(rho, e)[0]
    }

    #[inline(always)]
    fn with_slopes<L: Lane>(&self, rho: L, e: L) -> [L; 3] {
        call(&self.0.0, &[rho, e], L::zeroed(), 0.0)
    }

    fn signature(&self) -> String {
        self.0.1.clone()
    }
}
