//! The shock that an end sends in, found by following its jump conditions from a weak one.

use super::given::{HalfRiemann, SETTLED, STRIDE};
use crate::kernels::sensor::WEAK;
use crate::system::{State, System, is_valid};

/// The most strengths that are tried, and Newton's steps at each.
const STAGES: usize = 100;
const ITERATIONS: usize = 12;

/// The state behind a shock, and its speed.
#[derive(Clone, Copy)]
pub struct Shock<const N: usize> {
    pub behind: State<N>,
    pub speed: f64,
}

impl<S: System<N>, const N: usize> HalfRiemann<'_, S, N> {
    /// A weak shock along the `wave` that enters fastest, and its share of that wave, if the whole would be notable.
    pub(super) fn weak_shock(&self, wave: State<N>, speed: f64) -> Option<(Shock<N>, f64)> {
        let (system, (slow, fast)) = (self.system, self.system.wave_speeds(self.inner));
        let behind = |share: f64| State::from(*self.inner) + wave * share;
        let is_weak = |&share: &f64| {
            let (q, spread) = (behind(share).into(), fast - slow);
            let speeds = system.wave_speeds(&q);
            let change = (speeds.0 - slow).abs().max((speeds.1 - fast).abs());
            is_valid(system, &q) && (spread == 0.0 || change <= STRIDE * spread)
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
        (mut shock, share): (Shock<N>, f64),
        condition: usize,
    ) -> Option<Shock<N>> {
        let (whole, mut reached, mut stride) =
            ((self.residuals)(self.inner)[condition], 0.0, share);
        for _ in 0..STAGES {
            let share = (reached + stride).min(1.0);
            match self.shock_at(shock, condition, (1.0 - share) * whole) {
                Some(found) if share == 1.0 => return Some(found),
                Some(found) => {
                    (shock, reached, stride) = (found, share, (2.0 * stride).min(0.5 * share))
                }
                None => stride *= 0.5,
            }
        }
        None
    }

    /// Newton's method from a near `shock` to the one behind which a `condition` has this `residual`.
    fn shock_at(&self, mut shock: Shock<N>, condition: usize, residual: f64) -> Option<Shock<N>> {
        let (system, ahead) = (self.system, self.inner);
        for _ in 0..ITERATIONS {
            let Shock { behind, speed } = shock;
            let (waves, jump) = (self.waves(&behind), behind - State::from(*ahead));
            let product = system.jump_product(ahead, &behind.into()).unwrap_or([0.0; N]);
            let rise = State::from(system.flux(&behind.into())) - State::from(system.flux(ahead));
            let defect = rise + State::from(product) - jump * speed;
            // Each divided by `A - speed`.
            let [mending, growth] = [-defect, jump].map(|change| {
                let amplitudes = waves.decompose(&change.into());
                let parts = (0..waves.count).map(|k| {
                    State::from(waves.vectors[k]) * (amplitudes[k] / (waves.speeds[k] - speed))
                });
                parts.sum::<State<N>>()
            });
            let (values, gradients) =
                self.linearize(&waves, &behind, std::array::from_fn(|i| i == condition));
            let gradient = gradients[condition];
            let gain =
                (residual - values[condition] - gradient.dot(&mending)) / gradient.dot(&growth);
            let step = mending + growth * gain;
            let is_sound =
                |&share: &f64| is_valid::<_, f64, N>(system, &(behind + step * share).into());
            let share = [1.0, 0.5, 0.25, 0.125].into_iter().find(is_sound)?;
            shock = Shock { behind: behind + step * share, speed: speed + gain * share };
            if waves.length(&step.into()) <= SETTLED * waves.length(&jump.into()) {
                let catches_up =
                    self.outward * (speed - waves.speeds[self.fastest_inward(&waves)]) > 0.0;
                return catches_up.then_some(shock);
            }
        }
        None
    }
}
