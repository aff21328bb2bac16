//! Any system, seen as a fluid: its momentum is the variable on which the mesh's velocity depends most.

use super::{System, sizes};

/// The mechanics of the states near one, at one place and time.
pub struct Fluid<'a, S, const N: usize> {
    system: &'a S,
    place: (f64, f64),
    momentum: usize,
    /// The momentum that it takes to raise the velocity by 1.
    pub density: f64,
}

impl<'a, S: System<N>, const N: usize> Fluid<'a, S, N> {
    pub fn near(system: &'a S, q: &[f64; N], place: (f64, f64)) -> Self {
        let (fluid, sizes) = (Self { system, place, momentum: 0, density: 0.0 }, sizes(system, q));
        let rise = |v: usize| {
            let mut moved = *q;
            moved[v] += 1e-3 * sizes[v];
            fluid.velocity(&moved) - fluid.velocity(q)
        };
        let pushed = system.pressure_flux(q);
        let candidates =
            (0..system.variables()).filter(|&v| pushed.is_none_or(|flux| flux[v] != 0.0));
        let rises = candidates.map(|v| (v, rise(v).abs()));
        let (momentum, rise) = rises.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((0, 0.0));
        Self { momentum, density: 1e-3 * sizes[momentum] / rise, ..fluid }
    }

    pub fn velocity(&self, q: &[f64; N]) -> f64 {
        self.system.mesh_velocity(q, self.place.0, self.place.1).unwrap_or(0.0)
    }

    /// The flux through a face that moves with the fluid.
    pub fn comoving_flux(&self, q: &[f64; N]) -> [f64; N] {
        let (flux, velocity) = (self.system.flux(q), self.velocity(q));
        std::array::from_fn(|v| flux[v] - velocity * q[v])
    }

    /// The momentum's part of the pressure flux, or else of the comoving one.
    pub fn pressure(&self, q: &[f64; N]) -> f64 {
        self.system.pressure_flux(q).unwrap_or_else(|| self.comoving_flux(q))[self.momentum]
    }
}
