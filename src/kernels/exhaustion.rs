//! The explicit source of one cell in substeps, for the fallback.
//!
//! A source such as `-sqrt(fuel)` uses its variable up in a finite time, and has no value beyond. One step
//! would overshoot that edge, however short.

use super::Interval;
use super::courant::explicit_source;
use super::substeps::MAX_SUBSTEPS;
use crate::system::{State, System, is_valid};

/// The error of a substep, relative to the largest size that its variable has had, and the share of the step
/// within which a variable runs out at once.
const TOLERANCE: f64 = 1e-3;

pub struct ExplicitSource<'a, S, const N: usize> {
    pub system: &'a S,
    pub x: f64,
    pub interval: Interval,
}

impl<S: System<N>, const N: usize> ExplicitSource<'_, S, N> {
    /// The source at a state that is physical and has one.
    pub fn at(&self, q: &State<N>, time: f64) -> Option<State<N>> {
        let source = explicit_source(self.system, &q.data.0[0], self.x, time).unwrap_or([0.0; N]);
        let is_defined = source.iter().all(|rate| rate.is_finite());
        (is_defined && is_valid(self.system, &q.data.0[0])).then(|| source.into())
    }

    /// The source's rate at `q`, times the step.
    pub fn stiffness(&self, q: &State<N>) -> f64 {
        let rate = self.system.source_rate(&q.data.0[0], self.x, self.interval.start);
        rate.map_or(0.0, |rate| rate * self.interval.dt)
    }

    /// The state after the step, by the midpoint rule.
    #[cold]
    pub fn integrate(&self, mut q: State<N>) -> Option<State<N>> {
        let (Interval { start, dt }, mut sizes) = (self.interval, q.abs());
        let (mut done, mut length, mut is_left) = (0.0, dt, State::<N>::repeat(1.0));
        for _ in 0..MAX_SUBSTEPS {
            let (time, step) = (start + done, length.min(dt - done));
            let first = self.at(&q, time)?.component_mul(&is_left);
            let middle = self.at(&(q + first * (0.5 * step)), time + 0.5 * step);
            let end = middle.map(|middle| q + middle.component_mul(&is_left) * step);
            if let Some(end) = end.filter(|end| self.at(end, time + step).is_some()) {
                let scale = sizes.sup(&end.abs()).add_scalar(f64::MIN_POSITIVE) * TOLERANCE;
                let error = (end - q - first * step).component_div(&scale).amax();
                length = step * (0.8 / error.sqrt()).clamp(0.1, 4.0);
                if error <= 1.0 && step == dt - done {
                    return Some(end);
                } else if error <= 1.0 {
                    (q, done, sizes) = (end, done + step, sizes.sup(&end.abs()));
                }
            } else if let Some((v, edge)) =
                self.runs_out(&q, &first, time, step.min(TOLERANCE * dt))
            {
                let taken = (edge - q[v]) / first[v];
                (q, done, is_left[v]) = (q + first * taken, (done + taken).min(dt), 0.0);
                q[v] = edge;
            } else {
                length = 0.25 * step;
            }
        }
        None
    }

    /// A variable that this `source` takes to the edge of its range `within` that time, and that edge. The
    /// source must die away there: one that drives on is at fault.
    fn runs_out(
        &self,
        q: &State<N>,
        source: &State<N>,
        time: f64,
        within: f64,
    ) -> Option<(usize, f64)> {
        let edge = |v: usize| {
            let with = |value: f64| State::<N>::from_fn(|w, _| if w == v { value } else { q[w] });
            let is_inside = |value: f64| self.at(&with(value), time).is_some();
            let beyond = Some(q[v] + source[v] * within).filter(|&value| !is_inside(value))?;
            let edge = last_inside(q[v], beyond, is_inside);
            let is_spent = self.at(&with(edge), time)?[v].abs() <= TOLERANCE * source[v].abs();
            (is_spent || self.stiffness(&with(edge)) > 1.0).then_some((v, edge))
        };
        let time_to = |&(v, edge): &(usize, f64)| (edge - q[v]) / source[v];
        (0..N).filter_map(edge).min_by(|a, b| time_to(a).total_cmp(&time_to(b)))
    }
}

/// The last number from `inside` towards `outside` that `holds`. It halves the count of the numbers
/// between, and so finds an edge at 0 exactly.
fn last_inside(inside: f64, outside: f64, holds: impl Fn(f64) -> bool) -> f64 {
    let rank = |x: f64| x.abs().to_bits() as i64 * x.signum() as i64;
    let number = |rank: i64| f64::from_bits(rank.unsigned_abs()) * rank.signum() as f64;
    let (mut inside, mut outside) = (rank(inside), rank(outside));
    while inside.abs_diff(outside) > 1 {
        let middle = inside.midpoint(outside);
        *(if holds(number(middle)) { &mut inside } else { &mut outside }) = middle;
    }
    number(inside)
}
