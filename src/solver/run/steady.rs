//! Steady states.

use super::Run;
use crate::error::{Error, require_non_negative};
use crate::scalar::AnyState;
use crate::stages::Stages;
use crate::system::signal_speed;

/// A change in one step below this share of a variable's size is round-off.
const ROUND_OFF: f64 = 64.0 * f64::EPSILON;

impl Run<dyn Stages + '_> {
    /// Steps until the solution is steady, and returns whether that happened by `t_limit`.
    pub fn run_to_steady(
        &mut self,
        tolerance: f64,
        t_limit: f64,
        record: &mut dyn FnMut(f64, f64),
    ) -> Result<bool, Error> {
        require_non_negative("the residual's tolerance", tolerance)?;
        let mut search = || {
            while self.step(t_limit)?.dt > 0.0 {
                record(self.progress.time, self.progress.residual);
                if self.settle(tolerance) {
                    return Ok(true);
                }
            }
            Ok(false)
        };
        let outcome = search();
        self.thaw();
        outcome
    }

    /// Follows a step in search of a steady state, and returns whether that is found.
    pub fn settle(&mut self, tolerance: f64) -> bool {
        let is_steady = self.is_steady(tolerance);
        if is_steady {
            self.thaw()
        } else {
            self.watch_limiter()
        }
        is_steady
    }

    /// Whether no variable changed faster than the `tolerance` in the last step, in proportion to its size.
    pub fn is_steady(&self, tolerance: f64) -> bool {
        let Some(dt) = self.last_dt.filter(|_| self.progress.residual <= tolerance) else {
            return false;
        };
        let (system, mut speed) = (self.driver.system(), f64::MIN_POSITIVE);
        let [mut change, mut size, mut flux, mut noise] = [0; 4].map(|_| system.zeros());
        for (new, index) in self.states().chunks(self.grid.stride).zip(self.grid.interior()) {
            change.raise_to(&AnyState::difference(new, self.driver.work.state(index)));
            size.raise_to(new);
            noise.raise_to(&system.sizes(new));
            flux.raise_to(&system.flux(new));
            speed = speed.max(signal_speed(system.wave_speeds(new), 0.0));
        }
        let (size, densities) = (size + flux / speed, system.declared().densities.iter());
        let changing = densities.clone().filter(|&&v| change[v] > 0.0).map(|&v| size[v]);
        let unit =
            changing.reduce(f64::max).unwrap_or(densities.map(|&v| size[v]).fold(0.0, f64::max));
        let allowed = |v: usize| tolerance * dt * if unit > 0.0 { size[v] / unit } else { 1.0 };
        (0..size.len()).all(|v| change[v] <= allowed(v).max(ROUND_OFF * size[v].max(noise[v])))
    }
}
