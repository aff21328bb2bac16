//! The state on an end that meets given conditions, and differs from the inner one by entering waves alone.
//!
//! Newton's method follows the eigenvectors of the fastest entering waves that the conditions feel, from behind the
//! [shock](super::hugoniot) if the first of them is one.

use crate::kernels::flux::signal_speed;
use crate::kernels::spectrum::{COINCIDENT, Spectrum};
use crate::system::{State, System, is_valid, sizes};

const ITERATIONS: usize = 60;
/// The share of the state's size by which differences are taken, and below which a Newton step is the last.
const NUDGE: f64 = 1e-7;
pub const SETTLED: f64 = 1e-6;
/// The share of a condition's gradient from which it feels a wave.
const FELT: f64 = 1e-5;
/// The share of the waves' spread by which their speeds may change in one step along an eigenvector.
pub const STRIDE: f64 = 0.25;

/// The share of the fastest speed below which a wave barely enters.
const CREEPING: f64 = 1e-3;

/// The values of up to `N` conditions at a state. Each is 0 where it holds.
pub type Residuals<'a, const N: usize> = &'a dyn Fn(&[f64; N]) -> [f64; N];

/// The problem of one end at one time.
pub struct HalfRiemann<'a, S, const N: usize> {
    pub system: &'a S,
    pub inner: &'a [f64; N],
    pub residuals: Residuals<'a, N>,
    pub outward: f64,
    /// Whether the end stays in place, so that the flow can sweep its waves out.
    pub stays: bool,
}

/// How a search ended.
enum Outcome<const N: usize> {
    Met([f64; N]),
    /// The flow is choked before the conditions hold, or runs out of physical states.
    Short([f64; N]),
    /// No wave carries this condition in.
    Lost(usize),
}

/// A Newton step's change, and the inward speed of the slowest wave that it takes, with the condition that rests on it most.
struct Step<const N: usize> {
    change: State<N>,
    speed: f64,
    condition: usize,
    /// The condition that rests most on the wave that enters fastest, and that wave, if it is taken.
    leading: Option<(usize, State<N>)>,
    /// The wave that each condition takes.
    carriers: [Option<usize>; N],
}

impl<S: System<N>, const N: usize> HalfRiemann<'_, S, N> {
    /// The state under the first `count` conditions, and whether all of them hold. It is NaN if they are.
    #[inline(never)]
    pub fn solve(&self, count: usize) -> ([f64; N], bool) {
        let mut active: [bool; N] = std::array::from_fn(|i| i < count);
        if !is_valid(self.system, self.inner)
            || !(self.residuals)(self.inner).iter().all(|r| r.is_finite())
        {
            return ([f64::NAN; N], true);
        }
        for left in (1..=count.min(N)).rev() {
            match self.search(active, left) {
                Outcome::Met(q) => return (q, left == count),
                Outcome::Short(q) => return (q, false),
                Outcome::Lost(condition) => active[condition] = false,
            }
        }
        (*self.inner, count == 0)
    }

    /// The part of a slope that makes the inner state `drift` along the waves that enter and carry none of the first
    /// `count` conditions, if there are such waves. The drift is `A Q_x - S`.
    pub fn idle_slope(&self, count: usize, drift: &[f64; N]) -> Option<State<N>> {
        let (q, fastest) =
            (State::from(*self.inner), signal_speed(self.system.wave_speeds(self.inner), 0.0));
        let (waves, mut active) = (self.waves(&q), std::array::from_fn(|i| i < count));
        let carriers = loop {
            match self.step(&waves, &q, active) {
                Ok(step) => break step.carriers,
                Err(condition) => active[condition] = false,
            }
        };
        let enters = |k: usize| -self.outward * waves.speeds[k] > COINCIDENT * fastest;
        let mut idle =
            (0..waves.count).filter(|&k| enters(k) && !carriers.contains(&Some(k))).peekable();
        idle.peek()?;
        let amplitudes = waves.decompose(drift);
        let slowness = |speed: f64| speed / (speed * speed + (CREEPING * fastest).powi(2));
        Some(
            idle.map(|k| {
                State::from(waves.vectors[k]) * (amplitudes[k] * slowness(waves.speeds[k]))
            })
            .sum(),
        )
    }

    /// Follows the waves under the `count` conditions that are `active`.
    fn search(&self, active: [bool; N], count: usize) -> Outcome<N> {
        let (system, mut q) = (self.system, State::from(*self.inner));
        let (ahead, size) = (system.wave_speeds(self.inner), sizes(system, self.inner));
        let mut entering: Option<(State<N>, f64)> = None;
        for iteration in 0..ITERATIONS {
            let (waves, (slow, fast)) = (self.waves(&q), system.wave_speeds(&q.into()));
            let Step { change, speed, condition, leading, .. } = match self.step(&waves, &q, active)
            {
                Ok(step) => step,
                Err(_) if iteration > 0 && count == 1 => break,
                Err(condition) => return Outcome::Lost(condition),
            };
            if let Some((condition, wave)) = leading.filter(|_| iteration == 0)
                && let Some(weak) = self.weak_shock(wave, waves.speeds[self.fastest_inward(&waves)])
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
                    return Outcome::Short(before.lerp(&q, was / (was - speed)).into());
                } else if iteration > 0 && self.expands(ahead, (slow, fast)) {
                    return Outcome::Lost(condition);
                }
            }
            entering = (!leaves).then_some((q, speed.max(0.0)));
            let is_near = |next: &State<N>| {
                let speeds = system.wave_speeds(&(*next).into());
                let change = (speeds.0 - slow).abs().max((speeds.1 - fast).abs());
                fast == slow
                    || !self.expands((slow, fast), speeds)
                    || change <= STRIDE * (fast - slow)
            };
            let mut tries =
                (0..ITERATIONS).map(|halvings| q + change * 0.5_f64.powi(halvings as i32));
            let Some(next) = tries.find(|next| is_valid(system, &(*next).into()) && is_near(next))
            else {
                break;
            };
            q = next;
            if waves.length(&change.into())
                <= SETTLED * waves.length(&size).max(waves.length(&q.into()))
            {
                return if leaves { Outcome::Lost(condition) } else { Outcome::Met(q.into()) };
            } else if leaves && iteration + 1 == ITERATIONS {
                return Outcome::Lost(condition);
            }
        }
        Outcome::Short(q.into())
    }

    /// Whether the wave that enters fastest is slower `behind` than `ahead`, as in a rarefaction.
    fn expands(&self, ahead: (f64, f64), behind: (f64, f64)) -> bool {
        if self.outward < 0.0 { behind.1 < ahead.1 } else { behind.0 > ahead.0 }
    }

    pub(super) fn fastest_inward(&self, waves: &Spectrum<N>) -> usize {
        let outward = |&k: &usize| self.outward * waves.speeds[k];
        (0..waves.count).min_by(|a, b| outward(a).total_cmp(&outward(b))).unwrap_or(0)
    }

    /// The waves at `q`.
    pub(super) fn waves(&self, q: &State<N>) -> Spectrum<N> {
        let (system, q) = (self.system, &(*q).into());
        let (mut live, mut count) = ([0; N], 0);
        for v in (0..system.variables()).filter(|v| !system.frozen().contains(v)) {
            (live[count], count) = (v, count + 1);
        }
        let fastest = signal_speed(system.wave_speeds(q), 0.0);
        Spectrum::of(&system.jacobian(q), &live[..count], fastest, system.limited_waves(q).as_ref())
    }

    /// The residuals at `q`, and their gradients.
    pub(super) fn linearize(
        &self,
        waves: &Spectrum<N>,
        q: &State<N>,
        active: [bool; N],
    ) -> ([f64; N], [State<N>; N]) {
        let (values, mut gradients) = ((self.residuals)(&(*q).into()), [State::zeros(); N]);
        let size = waves.length(&sizes(self.system, &(*q).into()));
        let mut nudge = NUDGE * if size.is_normal() { size } else { 1.0 };
        // A faint state is no measure of what is asked of it.
        for attempt in 0..ITERATIONS {
            let (mut found, mut change) = (gradients, [0.0_f64; N]);
            for v in 0..self.system.variables() {
                let moved = |step: f64| {
                    let mut moved: [f64; N] = (*q).into();
                    moved[v] += step * waves.units[v];
                    Some((moved[v] - q[v], (self.residuals)(&moved)))
                        .filter(|(_, new)| new.iter().all(|r| r.is_finite()))
                };
                let Some((step, new)) = moved(nudge).or_else(|| moved(-nudge)) else { continue };
                for i in (0..N).filter(|&i| active[i]) {
                    found[i][v] = (new[i] - values[i]) / step;
                    change[i] = change[i].max((new[i] - values[i]).abs());
                }
            }
            let is_faint = |i: usize| active[i] && change[i] < 1e-10 * values[i].abs();
            if attempt == 0 || !(0..N).any(is_faint) {
                gradients = found;
            }
            if !(0..N).any(is_faint) {
                break;
            }
            nudge *= 1e6;
        }
        (values, gradients)
    }

    /// The sum of waves that meets the conditions, linearised at `q`; or one that feels no wave.
    fn step(&self, waves: &Spectrum<N>, q: &State<N>, active: [bool; N]) -> Result<Step<N>, usize> {
        let (values, gradients) = self.linearize(waves, q, active);
        let (mut effects, mut wanted) = ([[0.0; N]; N], [0.0; N]);
        for i in (0..N).filter(|&i| active[i]) {
            let gradient = gradients[i] / gradients[i].abs().dot(&waves.units.into());
            wanted[i] = -values[i] / gradients[i].abs().dot(&waves.units.into());
            (0..waves.count).for_each(|k| effects[i][k] = gradient.dot(&waves.vectors[k].into()));
        }
        // Gauss and Jordan's elimination, which takes the waves in the order of their inward speeds.
        let (speeds, plain) = (waves.speeds.map(|speed| -self.outward * speed), effects);
        let margin = COINCIDENT * speeds.iter().fold(0.0, |most, speed| speed.abs().max(most));
        let (mut open, mut carriers, mut slowest) = (active, [None; N], 0);
        while let Some(first) = open.iter().position(|&open| open) {
            let pairs =
                (0..N).filter(|&i| open[i]).flat_map(|i| (0..waves.count).map(move |k| (i, k)));
            let felt = pairs.filter(|&(i, k)| effects[i][k].abs() > FELT);
            let best = felt.clone().map(|(_, k)| speeds[k]).fold(f64::NEG_INFINITY, f64::max);
            let strength = |&(i, k): &(usize, usize)| effects[i][k].abs();
            let fastest = felt.filter(|&(_, k)| speeds[k] >= best - margin);
            let (i, k) = fastest.max_by(|a, b| strength(a).total_cmp(&strength(b))).ok_or(first)?;
            for other in (0..N).filter(|&other| active[other] && other != i) {
                let share = effects[other][k] / effects[i][k];
                wanted[other] -= share * wanted[i];
                (0..waves.count).for_each(|k| effects[other][k] -= share * effects[i][k]);
            }
            (open[i], carriers[i], slowest) = (false, Some(k), k);
        }
        let taken = || carriers.iter().enumerate().filter_map(|(i, k)| Some((i, (*k)?)));
        let part =
            |(i, k): (usize, usize)| State::from(waves.vectors[k]) * (wanted[i] / effects[i][k]);
        let reliance = |i: usize, wave: usize| {
            plain[i][wave].abs() / taken().map(|(_, k)| plain[i][k].abs()).sum::<f64>()
        };
        let condition = taken()
            .map(|(i, _)| i)
            .max_by(|&a, &b| reliance(a, slowest).total_cmp(&reliance(b, slowest)));
        let fastest = self.fastest_inward(waves);
        let leading = taken().find(|&(_, k)| k == fastest).map(|(i, k)| {
            let chief =
                taken().map(|(i, _)| i).max_by(|&a, &b| reliance(a, k).total_cmp(&reliance(b, k)));
            (chief.unwrap_or(i), part((i, k)))
        });
        let (change, speed) = (taken().map(part).sum(), speeds[slowest]);
        Ok(Step { change, speed, condition: condition.unwrap_or(0), leading, carriers })
    }
}
