//! The state on an end that meets given conditions, and differs from the inner one by entering waves alone.
//!
//! Newton's method follows the fastest entering waves that the conditions feel: along their eigenvectors, or in a strong
//! shock along those of the Jacobian's mean over the jump, which obey its jump conditions.

use crate::basis::Basis;
use crate::kernels::flux::signal_speed;
use crate::kernels::sensor::WEAK;
use crate::kernels::spectrum::{COINCIDENT, Spectrum};
use crate::system::{Matrix, State, System, is_valid, sizes};

const ITERATIONS: usize = 60;
/// The share of the state's size by which differences are taken, and below which a Newton step is the last.
const NUDGE: f64 = 1e-7;
const SETTLED: f64 = 1e-6;
/// The share of a condition's gradient from which it feels a wave.
const FELT: f64 = 1e-5;
/// The share of the waves' spread by which their speeds may change in one step through a rarefaction.
const STRIDE: f64 = 0.25;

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

/// A Newton step's goal, and the inward speed of the slowest wave that it takes, with the condition that rests on it most.
struct Step<const N: usize> {
    goal: State<N>,
    speed: f64,
    condition: usize,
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
        (*self.inner, false)
    }

    /// The part of a slope that makes the inner state `drift` along the waves that enter and carry none of the first
    /// `count` conditions, if there are such waves. The drift is `A Q_x - S`.
    pub fn idle_slope(&self, count: usize, drift: &[f64; N]) -> Option<State<N>> {
        let (q, fastest) =
            (State::from(*self.inner), signal_speed(self.system.wave_speeds(self.inner), 0.0));
        let (waves, mut active) = (self.waves(&q, &q, fastest), std::array::from_fn(|i| i < count));
        let carriers = loop {
            match self.step(&waves, &q, &q, active) {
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
            let (slow, fast) = system.wave_speeds(&q.into());
            let closing = (self.outward * (ahead.0 - slow)).max(self.outward * (ahead.1 - fast));
            let is_shock = closing > WEAK * (ahead.1 - ahead.0)
                && (count > 1 || !self.expands(ahead, (slow, fast)));
            let (start, fastest) = (
                if is_shock { State::from(*self.inner) } else { q },
                signal_speed((slow, fast), 0.0),
            );
            let waves = self.waves(&start, &q, fastest);
            let Step { goal, speed, condition, .. } = match self.step(&waves, &start, &q, active) {
                Ok(step) => step,
                Err(_) if iteration > 0 && count == 1 => break,
                Err(condition) => return Outcome::Lost(condition),
            };
            let leaves = self.stays && speed < -COINCIDENT * fastest;
            if leaves && count == 1 && !is_shock {
                if let Some((before, was)) = entering {
                    return Outcome::Short(before.lerp(&q, was / (was - speed)).into());
                } else if iteration > 0 && closing <= 0.0 {
                    return Outcome::Lost(condition);
                }
            }
            entering = (!leaves && !is_shock).then_some((q, speed.max(0.0)));
            let is_near = |next: &State<N>| {
                let speeds = system.wave_speeds(&(*next).into());
                let change = (speeds.0 - slow).abs().max((speeds.1 - fast).abs());
                fast == slow
                    || !self.expands((slow, fast), speeds)
                    || change <= STRIDE * (fast - slow)
            };
            let mut tries =
                (0..ITERATIONS).map(|halvings| q + (goal - q) * 0.5_f64.powi(halvings as i32));
            let Some(next) = tries.find(|next| is_valid(system, &(*next).into()) && is_near(next))
            else {
                break;
            };
            let (rest, scale) = (
                waves.length(&(goal - q).into()),
                waves.length(&size).max(waves.length(&next.into())),
            );
            q = next;
            if rest <= SETTLED * scale {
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

    /// The waves of the Jacobian's mean from `start` to `q`.
    fn waves(&self, start: &State<N>, q: &State<N>, fastest: f64) -> Spectrum<N> {
        let (system, rule) = (self.system, Basis::of_degree(if start == q { 0 } else { 3 }));
        let mut mean: Matrix<f64, N> = [[0.0; N]; N];
        for (&share, weight) in rule.nodes().iter().zip(rule.weights()) {
            let jacobian = system.jacobian::<f64>(&(start + (q - start) * share).into());
            let entries = mean.as_flattened_mut().iter_mut().zip(jacobian.as_flattened());
            entries.for_each(|(mean, entry)| *mean += weight * entry);
        }
        let (mut live, mut count) = ([0; N], 0);
        for v in (0..system.variables()).filter(|v| !system.frozen().contains(v)) {
            (live[count], count) = (v, count + 1);
        }
        Spectrum::of(&mean, &live[..count], fastest, system.limited_waves(&(*q).into()).as_ref())
    }

    /// The residuals at `q`, and their gradients.
    fn linearize(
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

    /// The sum of waves from `start` that meets the conditions, linearised at `q`; or one that feels no wave.
    fn step(
        &self,
        waves: &Spectrum<N>,
        start: &State<N>,
        q: &State<N>,
        active: [bool; N],
    ) -> Result<Step<N>, usize> {
        let (values, gradients) = self.linearize(waves, q, active);
        let (mut effects, mut wanted) = ([[0.0; N]; N], [0.0; N]);
        for i in (0..N).filter(|&i| active[i]) {
            let gradient = gradients[i] / gradients[i].abs().dot(&waves.units.into());
            wanted[i] = gradient.dot(&(q - start))
                - values[i] / gradients[i].abs().dot(&waves.units.into());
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
        let sum: State<N> =
            taken().map(|(i, k)| State::from(waves.vectors[k]) * (wanted[i] / effects[i][k])).sum();
        let reliance = |i: usize| {
            plain[i][slowest].abs() / taken().map(|(_, k)| plain[i][k].abs()).sum::<f64>()
        };
        let condition =
            taken().map(|(i, _)| i).max_by(|&a, &b| reliance(a).total_cmp(&reliance(b)));
        Ok(Step {
            goal: start + sum,
            speed: speeds[slowest],
            condition: condition.unwrap_or(0),
            carriers,
        })
    }
}
