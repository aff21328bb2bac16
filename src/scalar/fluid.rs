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
    fn comoving_flux(&self, q: &[f64]) -> AnyState {
        AnyState::moved(&self.system.flux(q), q, -self.velocity(q))
    }

    /// Each variable's share in the pressure's work, which is 1 for an energy. It is NaN for a variable whose flux does not
    /// follow the fluid, such as a frozen one.
    pub fn work_shares(&self, q: &[f64]) -> AnyState {
        let ((slow, fast), power) =
            (self.system.wave_speeds(q), |q: &[f64]| self.pressure(q) * self.velocity(q));
        let [ahead, behind] = [0.05, -0.05].map(|share| {
            let mut pushed = AnyState::of(q);
            pushed[self.momentum] += share * (fast - slow) * self.density;
            (power(&pushed) - power(q), pushed)
        });
        let (gain, pushed) = if ahead.0.abs() > behind.0.abs() { ahead } else { behind };
        let change = self.system.flux(&pushed) - self.system.flux(q);
        let mut shares = (self.comoving_flux(&pushed) - self.comoving_flux(q)) / gain;
        shares =
            shares.zip_map(&change, |share, change| if change == 0.0 { f64::NAN } else { share });
        shares[self.momentum] = 0.0;
        shares
    }

    /// What passes a face in the fluid of `q` that has this pressure, and moves with the fluid at this velocity.
    pub fn flux_under(&self, q: &[f64], (pressure, velocity): (f64, f64)) -> AnyState {
        let (own, speed, shares) = (self.pressure(q), self.velocity(q), self.work_shares(q));
        let mut flux = self.comoving_flux(q);
        for (v, flux) in flux.iter_mut().enumerate() {
            *flux += match shares[v].is_nan() {
                true => (speed - velocity) * q[v],
                false => shares[v] * (pressure * velocity - own * speed),
            };
        }
        flux[self.momentum] += pressure - own;
        flux
    }

    /// Takes consecutive `states` to the frame in which `q` is at rest, if the fluid carries a density along.
    pub fn bring_to_rest(&self, q: &[f64], states: &mut [f64]) {
        let mut densities = self.system.declared().densities.iter();
        let Some(&mass) = densities.find(|&&v| self.system.is_carried(q, v, self.place)) else {
            return;
        };
        let (velocity, shares) = (self.velocity(q), self.work_shares(q));
        for state in states.chunks_mut(q.len()) {
            let carried = velocity * self.density * state[mass] / q[mass];
            let work = velocity * (0.5 * carried - state[self.momentum]);
            state[self.momentum] -= carried;
            for (value, share) in
                state.iter_mut().zip(&*shares).filter(|(_, share)| !share.is_nan())
            {
                *value += share * work;
            }
        }
    }

    /// The state that has this multiple of the density of `q`, and this `pressure` if it has an energy. It takes the `shares` of `q` in the work.
    pub fn squeezed(&self, [q, shares]: [&[f64]; 2], factor: f64, pressure: f64) -> AnyState {
        let scaled =
            AnyState::of(q).zip_map(shares, |q, share| if share.is_nan() { q } else { q * factor });
        let own = self.pressure(&scaled);
        let heated = scaled
            .clone()
            .zip_map(shares, |q, share| if share.is_nan() { q } else { q + share * own });
        match self.pressure(&heated) / own - 1.0 {
            gain if gain > 1e-3 => {
                AnyState::between(&scaled, &heated, (pressure / own - 1.0) / gain)
            }
            _ => scaled,
        }
    }

    /// The momentum's part of the pressure flux, or else of the comoving one.
    pub fn pressure(&self, q: &[f64]) -> f64 {
        self.system.pressure_flux(q).unwrap_or_else(|| self.comoving_flux(q))[self.momentum]
    }
}
