//! Any system, seen as a fluid: its momentum is the variable on which the mesh's velocity depends most.

use super::{AnyState, ScalarSystem};

/// The mechanics of the states near one, at one place and time.
pub struct Fluid<'a> {
    system: &'a dyn ScalarSystem,
    place: (f64, f64),
    pub momentum: usize,
    /// The momentum that it takes to raise the velocity by 1.
    pub density: f64,
}

impl<'a> Fluid<'a> {
    pub fn near(system: &'a dyn ScalarSystem, q: &[f64], place: (f64, f64)) -> Self {
        let (fluid, sizes) = (Self { system, place, momentum: 0, density: 0.0 }, system.sizes(q));
        let (velocity, mut moved) = (fluid.velocity(q), AnyState::of(q));
        let mut rise = |v: usize| {
            moved[v] += 1e-3 * sizes[v];
            let rise = fluid.velocity(&moved) - velocity;
            moved[v] = q[v];
            rise
        };
        let pushed = system.pressure_flux(q);
        let candidates = (0..system.declared().variables)
            .filter(|&v| pushed.as_ref().is_none_or(|flux| flux[v] != 0.0));
        let rises = candidates.map(|v| (v, rise(v).abs()));
        let (momentum, rise) = rises.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((0, 0.0));
        Self { momentum, density: 1e-3 * sizes[momentum] / rise, ..fluid }
    }

    pub fn velocity(&self, q: &[f64]) -> f64 {
        self.system.mesh_velocity(q, self.place.0, self.place.1).unwrap_or(0.0)
    }

    /// The flux through a face that moves with the fluid.
    pub fn comoving_flux(&self, q: &[f64]) -> AnyState {
        AnyState::moved(&self.system.flux(q), q, -self.velocity(q))
    }

    /// The momentum's part of the pressure flux, or else of the comoving one.
    pub fn pressure(&self, q: &[f64]) -> f64 {
        self.system.pressure_flux(q).unwrap_or_else(|| self.comoving_flux(q))[self.momentum]
    }
}
