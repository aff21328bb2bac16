//! The state on a boundary that meets given conditions, and differs from the inner one by entering waves alone.
//!
//! Newton's method follows the eigenvectors of the fastest entering waves that the conditions feel, from behind the
//! [shock](super::hugoniot) if the first of them is one.

use super::spectrum::{COINCIDENT, Spectrum};
use crate::kernels::waves::LimitedIn;
use crate::scalar::{AnyMatrix, AnyState, NUDGE, ScalarSystem, dot};
use crate::system::signal_speed;
use smallvec::{SmallVec, smallvec};

const ITERATIONS: usize = 60;
/// The share of the state's size below which a Newton step is the last.
pub const SETTLED: f64 = 1e-6;
/// The share of a condition's gradient from which it feels a wave. With 0, round-off carries a condition.
const FELT: f64 = 1e-5;
/// The share of the waves' spread by which their speeds may change in one step along an eigenvector.
/// With longer ones, a strong shock enters at a wrong strength.
pub const STRIDE: f64 = 0.25;

/// The values of the conditions at a state. Each is 0 where it holds.
pub type Residuals<'a> = &'a dyn Fn(&[f64]) -> AnyState;
/// One `T` for each condition.
type PerCondition<T> = SmallVec<[T; 16]>;

/// The problem of one boundary at one time.
pub struct HalfRiemann<'a> {
    pub system: &'a dyn ScalarSystem,
    pub inner: &'a [f64],
    pub residuals: Residuals<'a>,
    /// The count of the conditions.
    pub count: usize,
    pub outward: f64,
    /// Whether the boundary stays in place, so that the flow can sweep its waves out.
    pub stays: bool,
}

/// How a search ended.
enum Outcome {
    Met(AnyState),
    /// The flow is choked before the conditions hold, or runs out of physical states.
    Short(AnyState),
    /// No wave carries this condition in.
    Lost(usize),
}

/// A Newton step's change, and the inward speed of the slowest wave that it takes, with the condition that rests on it most.
struct NewtonStep {
    change: AnyState,
    speed: f64,
    condition: usize,
    /// The condition that rests most on the wave that enters fastest, and that wave, if it is taken.
    leading: Option<(usize, AnyState)>,
    /// The wave that each condition takes.
    carriers: PerCondition<Option<usize>>,
}

impl HalfRiemann<'_> {
    /// The state under the conditions, and whether all of them hold. It is NaN if they are.
    pub fn solve(&self) -> (AnyState, bool) {
        if !self.system.is_valid(self.inner) || !is_finite(&(self.residuals)(self.inner)) {
            return (AnyState::repeat(self.inner.len(), f64::NAN), true);
        }
        let mut active = self.all_conditions();
        for left in (1..=active.len()).rev() {
            match self.search(&active, left) {
                Outcome::Met(q) => return (q, left == self.count),
                Outcome::Short(q) => return (q, false),
                Outcome::Lost(condition) => active[condition] = false,
            }
        }
        (AnyState::of(self.inner), self.count == 0)
    }

    fn all_conditions(&self) -> PerCondition<bool> {
        smallvec![true; self.count.min(self.inner.len())]
    }

    /// The part of a slope that makes the inner state `drift` along the waves that enter and carry no condition, if
    /// there are such waves. The drift is `A Q_x - S`.
    pub fn free_wave_slope(&self, drift: &[f64]) -> Option<AnyState> {
        let fastest = signal_speed(self.system.wave_speeds(self.inner), 0.0);
        let (waves, mut active) = (self.waves(self.inner), self.all_conditions());
        let carriers = loop {
            match self.step(&waves, self.inner, &active) {
                Ok(step) => break step.carriers,
                Err(condition) => active[condition] = false,
            }
        };
        let enters = |k: usize| -self.outward * waves.speeds[k] > COINCIDENT * fastest;
        let mut free =
            (0..waves.count).filter(|&k| enters(k) && !carriers.contains(&Some(k))).peekable();
        free.peek()?;
        let amplitudes = waves.decompose(drift);
        Some(waves.compose(free.map(|k| (k, amplitudes[k] / waves.speeds[k]))))
    }

    /// Follows the waves under the `count` conditions that are `active`.
    fn search(&self, active: &[bool], count: usize) -> Outcome {
        let (system, mut q) = (self.system, AnyState::of(self.inner));
        let (ahead, size) = (system.wave_speeds(self.inner), system.sizes(self.inner));
        let mut entering: Option<(AnyState, f64)> = None;
        for iteration in 0..ITERATIONS {
            let (waves, (slow, fast)) = (self.waves(&q), system.wave_speeds(&q));
            let NewtonStep { change, speed, condition, leading, .. } =
                match self.step(&waves, &q, active) {
                    Ok(step) => step,
                    Err(_) if iteration > 0 && count == 1 => break,
                    Err(condition) => return Outcome::Lost(condition),
                };
            if let Some((condition, wave)) = leading.filter(|_| iteration == 0)
                && let Some(weak) =
                    self.weak_shock(&wave, waves.speeds[self.fastest_inward(&waves)])
            {
                match self.strengthen(weak, condition) {
                    Some(shock) if !self.stays || self.outward * shock.speed < 0.0 => {
                        q = shock.behind
                    }
                    _ => return Outcome::Lost(condition),
                }
                continue;
            }
            let leaves = self.stays && speed < -COINCIDENT * signal_speed((slow, fast), 0.0);
            if leaves && count == 1 {
                if let Some((before, was)) = entering {
                    return Outcome::Short(AnyState::between(&before, &q, was / (was - speed)));
                } else if iteration > 0 && self.expands(ahead, (slow, fast)) {
                    return Outcome::Lost(condition);
                }
            }
            entering = (!leaves).then(|| (q.clone(), speed.max(0.0)));
            let is_near = |next: &[f64]| {
                let speeds = system.wave_speeds(next);
                let change = (speeds.0 - slow).abs().max((speeds.1 - fast).abs());
                fast == slow
                    || !self.expands((slow, fast), speeds)
                    || change <= STRIDE * (fast - slow)
            };
            let mut tries = (0..ITERATIONS)
                .map(|halvings| AnyState::moved(&q, &change, 0.5_f64.powi(halvings as i32)));
            let Some(next) = tries.find(|next| system.is_valid(next) && is_near(next)) else {
                break;
            };
            q = next;
            if waves.length(&change) <= SETTLED * waves.length(&size).max(waves.length(&q)) {
                return if leaves { Outcome::Lost(condition) } else { Outcome::Met(q) };
            } else if leaves && iteration + 1 == ITERATIONS {
                return Outcome::Lost(condition);
            }
        }
        Outcome::Short(q)
    }

    /// Whether the wave that enters fastest is slower `behind` than `ahead`, as in a rarefaction.
    fn expands(&self, ahead: (f64, f64), behind: (f64, f64)) -> bool {
        if self.outward < 0.0 { behind.1 < ahead.1 } else { behind.0 > ahead.0 }
    }

    pub(super) fn fastest_inward(&self, waves: &Spectrum) -> usize {
        let outward = |&k: &usize| self.outward * waves.speeds[k];
        (0..waves.count).min_by(|a, b| outward(a).total_cmp(&outward(b))).unwrap_or(0)
    }

    /// The waves at `q`.
    pub(super) fn waves(&self, q: &[f64]) -> Spectrum {
        let (system, fastest) = (self.system, signal_speed(self.system.wave_speeds(q), 0.0));
        Spectrum::of(
            &system.jacobian(q),
            &system.declared().live,
            (&system.sizes(q), fastest),
            system.limiting_basis(LimitedIn::OwnWaves, q),
        )
    }

    /// The residuals at `q`, and the gradients of the conditions that are `active`.
    pub(super) fn linearize(
        &self,
        waves: &Spectrum,
        q: &[f64],
        active: &dyn Fn(usize) -> bool,
    ) -> (AnyState, AnyMatrix) {
        let (values, count) = ((self.residuals)(q), self.count.min(q.len()));
        let (size, mut gradients) =
            (waves.length(&self.system.sizes(q)), AnyMatrix::zeros(count, q.len()));
        let mut nudge = NUDGE * if size.is_normal() { size } else { 1.0 };
        // A state near 0 is no measure of what is asked of it, so the nudge grows until the conditions feel it.
        for attempt in 0..ITERATIONS {
            let (mut found, mut change) = (gradients.clone(), AnyState::zeros(count));
            for v in 0..self.system.declared().variables {
                let moved = |step: f64| {
                    let mut moved = AnyState::of(q);
                    moved[v] += step * waves.units[v];
                    Some((moved[v] - q[v], (self.residuals)(&moved)))
                        .filter(|(_, new)| is_finite(new))
                };
                let Some((step, new)) = moved(nudge).or_else(|| moved(-nudge)) else { continue };
                for i in (0..count).filter(|&i| active(i)) {
                    found[i][v] = (new[i] - values[i]) / step;
                    change[i] = change[i].max((new[i] - values[i]).abs());
                }
            }
            let is_unfelt = (0..count).any(|i| active(i) && change[i] < 1e-10 * values[i].abs());
            if attempt == 0 || !is_unfelt {
                gradients = found;
            }
            if !is_unfelt {
                break;
            }
            nudge *= 1e6;
        }
        (values, gradients)
    }

    /// The sum of waves that meets the conditions, linearised at `q`; or else a condition that feels no wave.
    fn step(&self, waves: &Spectrum, q: &[f64], active: &[bool]) -> Result<NewtonStep, usize> {
        let ((values, gradients), count) = (self.linearize(waves, q, &|i| active[i]), active.len());
        let (mut effects, mut wanted) =
            (AnyMatrix::zeros(count, waves.count), AnyState::zeros(count));
        for i in (0..count).filter(|&i| active[i]) {
            let size = dot(&AnyState::of(&gradients[i]).abs(), &waves.units);
            let gradient = AnyState::of(&gradients[i]) / size;
            wanted[i] = -values[i] / size;
            (0..waves.count).for_each(|k| effects[i][k] = dot(&gradient, &waves.vectors[k]));
        }
        // Gauss and Jordan's elimination, which takes the waves in the order of their inward speeds.
        let (speeds, plain) = (waves.speeds.clone() * -self.outward, effects.clone());
        let margin = COINCIDENT * speeds.iter().fold(0.0, |most, speed| speed.abs().max(most));
        let (mut carriers, mut slowest): (PerCondition<_>, _) = (smallvec![None; count], 0);
        while let Some(first) = (0..count).find(|&i| active[i] && carriers[i].is_none()) {
            let open = (first..count).filter(|&i| active[i] && carriers[i].is_none());
            let pairs = open.flat_map(|i| (0..waves.count).map(move |k| (i, k)));
            let felt = pairs.filter(|&(i, k)| effects[i][k].abs() > FELT);
            let best = felt.clone().map(|(_, k)| speeds[k]).fold(f64::NEG_INFINITY, f64::max);
            let strength = |&(i, k): &(usize, usize)| effects[i][k].abs();
            let fastest = felt.filter(|&(_, k)| speeds[k] >= best - margin);
            let (i, k) = fastest.max_by(|a, b| strength(a).total_cmp(&strength(b))).ok_or(first)?;
            for other in (0..count).filter(|&other| active[other] && other != i) {
                let share = effects[other][k] / effects[i][k];
                wanted[other] -= share * wanted[i];
                (0..waves.count).for_each(|k| effects[other][k] -= share * effects[i][k]);
            }
            (carriers[i], slowest) = (Some(k), k);
        }
        let taken = || carriers.iter().enumerate().filter_map(|(i, k)| Some((i, (*k)?)));
        let amplitude = |i: usize, k: usize| wanted[i] / effects[i][k];
        // The condition that rests most on a wave.
        let chief = |wave: usize| {
            let reliance = |i: usize| {
                plain[i][wave].abs() / taken().map(|(_, k)| plain[i][k].abs()).sum::<f64>()
            };
            taken()
                .map(|(i, _)| i)
                .max_by(|&a, &b| reliance(a).total_cmp(&reliance(b)))
                .unwrap_or(0)
        };
        let fastest = self.fastest_inward(waves);
        let leading = taken()
            .find(|&(_, k)| k == fastest)
            .map(|(i, k)| (chief(k), AnyState::of(&waves.vectors[k]) * amplitude(i, k)));
        let (change, condition) =
            (waves.compose(taken().map(|(i, k)| (k, amplitude(i, k)))), chief(slowest));
        Ok(NewtonStep { change, speed: speeds[slowest], condition, leading, carriers })
    }
}

fn is_finite(values: &[f64]) -> bool {
    values.iter().all(|value| value.is_finite())
}
