//! The shock that a boundary sends in, found by following its jump conditions from a weak one.

use super::half_riemann::{HalfRiemann, SETTLED, STRIDE};
use crate::kernels::sensor::WEAK;
use crate::scalar::{AnyState, dot};

/// The most strengths that are tried, and Newton's steps at each.
const STAGES: usize = 100;
const ITERATIONS: usize = 12;

/// The state behind a shock, and its speed.
pub struct Shock {
    pub behind: AnyState,
    pub speed: f64,
}

impl HalfRiemann<'_> {
    /// A weak shock along the `wave` that enters fastest, and its share of that wave, if the whole would be notable.
    pub(super) fn weak_shock(&self, wave: &[f64], speed: f64) -> Option<(Shock, f64)> {
        let (system, (slow, fast)) = (self.system, self.system.wave_speeds(self.inner));
        let behind = |share: f64| AnyState::moved(self.inner, wave, share);
        let is_weak = |&share: &f64| {
            let (q, spread) = (behind(share), fast - slow);
            let speeds = system.wave_speeds(&q);
            let change = (speeds.0 - slow).abs().max((speeds.1 - fast).abs());
            system.is_valid(&q) && (spread == 0.0 || change <= STRIDE * spread)
        };
        let share = (0..STAGES).map(|halvings| 0.5_f64.powi(halvings as i32)).find(is_weak)?;
        let waves = self.waves(&behind(share));
        let own = waves.speeds[self.fastest_inward(&waves)];
        let shock = Shock { behind: behind(share), speed: speed.midpoint(own) };
        (self.outward * (speed - own) > share * WEAK * (fast - slow)).then_some((shock, share))
    }

    /// Strengthens a `shock`, which meets about this `share` of a `condition`, until it meets all of it.
    pub(super) fn strengthen(
        &self,
        (mut shock, share): (Shock, f64),
        condition: usize,
    ) -> Option<Shock> {
        let (whole, mut reached, mut stride) =
            ((self.residuals)(self.inner)[condition], 0.0, share);
        for _ in 0..STAGES {
            let share = (reached + stride).min(1.0);
            match self.shock_at(&shock, condition, (1.0 - share) * whole) {
                Some(found) if share == 1.0 => return Some(found),
                Some(found) => {
                    (shock, reached, stride) = (found, share, (2.0 * stride).min(0.5 * share))
                }
                None => stride *= 0.5,
            }
        }
        None
    }

    /// Newton's method from a `near` shock to the one behind which a `condition` has this `residual`.
    fn shock_at(&self, near: &Shock, condition: usize, residual: f64) -> Option<Shock> {
        let (system, ahead, mut behind, mut speed) =
            (self.system, self.inner, near.behind.clone(), near.speed);
        for _ in 0..ITERATIONS {
            let (waves, jump) = (self.waves(&behind), AnyState::difference(&behind, ahead));
            let defect = AnyState::moved(&system.imbalance(ahead, &behind), &jump, -speed);
            // Divides by `A - speed`.
            let divide = |change: &[f64]| {
                let amplitudes = waves.decompose(change);
                waves.compose(
                    (0..waves.count).map(|k| (k, amplitudes[k] / (waves.speeds[k] - speed))),
                )
            };
            let (correction, growth) = (divide(&-defect), divide(&jump));
            let (values, gradients) = self.linearize(&waves, &behind, &|i| i == condition);
            let gradient = &gradients[condition];
            let gain = (residual - values[condition] - dot(gradient, &correction))
                / dot(gradient, &growth);
            let step = correction + growth * gain;
            let is_sound = |&share: &f64| system.is_valid(&AnyState::moved(&behind, &step, share));
            let share = [1.0, 0.5, 0.25, 0.125].into_iter().find(is_sound)?;
            if waves.length(&step) <= SETTLED * waves.length(&jump) {
                let catches_up =
                    self.outward * (speed - waves.speeds[self.fastest_inward(&waves)]) > 0.0;
                return catches_up.then(|| Shock {
                    behind: AnyState::moved(&behind, &step, share),
                    speed: speed + gain * share,
                });
            }
            behind.add_scaled(&step, share);
            speed += gain * share;
        }
        None
    }
}
