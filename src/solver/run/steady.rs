//! Steady states.

use super::Solver;
use crate::basis::Order;
use crate::error::{Error, require_non_negative};
use crate::kernels::flux::signal_speed;
use crate::system::{State, System};

/// A change in one step below this share of the largest variable is round-off.
const ROUND_OFF: f64 = 64.0 * f64::EPSILON;

impl<S: System<N>, D: Order, const N: usize> Solver<S, D, N> {
    /// Steps until the solution [`is_steady`](Self::is_steady), and returns whether
    /// that happened by `t_limit`. `record` gets the time and the residual of every step.
    ///
    /// On a fixed mesh, a flow that is steady but for the flutter of its polynomials keeps their mean shapes.
    pub fn run_to_steady(
        &mut self,
        tolerance: f64,
        t_limit: f64,
        mut record: impl FnMut(f64, f64),
    ) -> Result<bool, Error> {
        require_non_negative("the residual's tolerance", tolerance)?;
        let mut search = || {
            while self.step(t_limit)?.dt > 0.0 {
                record(self.time(), self.residual());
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

    /// Whether the last step's [`residual`](Self::residual) was at most `tolerance`, and no other
    /// variable changed faster than that, in proportion to its size. The sizes are measured against that
    /// of the largest [density](System::DENSITIES) that still changes.
    ///
    /// A variable's size includes its flux over the fastest wave speed. So the momentum of a gas at
    /// rest is measured against the pressure, in any units.
    pub fn is_steady(&self, tolerance: f64) -> bool {
        let Some(dt) = self.last_dt.filter(|_| self.residual() <= tolerance) else { return false };
        let (mut change, mut size, mut flux) =
            (State::<N>::zeros(), State::<N>::zeros(), State::<N>::zeros());
        let mut speed = f64::MIN_POSITIVE;
        for index in self.interior() {
            let (new, old) = (&self.grid.states[index], self.stepper.work.states[index]);
            change = change.sup(&(State::from(*new) - State::from(old)).abs());
            size = size.sup(&State::from(*new).abs());
            flux = flux.sup(&State::from(self.system().flux(new)).abs());
            speed = speed.max(signal_speed(self.system().wave_speeds(new), 0.0));
        }
        let size = size + flux / speed;
        let densities = self.system().densities().iter();
        let changing = densities.clone().filter(|&&v| change[v] > 0.0).map(|&v| size[v]);
        let unit =
            changing.reduce(f64::max).unwrap_or(densities.map(|&v| size[v]).fold(0.0, f64::max));
        let allowed = |v: usize| tolerance * dt * if unit > 0.0 { size[v] / unit } else { 1.0 };
        (0..N).all(|v| change[v] <= allowed(v).max(ROUND_OFF * size.max()))
    }
}
