//! The sources of a cell that has taken the fallback's fluxes.

use super::depletion::ExplicitSource;
use super::{Fallback, stiff_source};
use crate::error::Cause;
use crate::scalar::{AnyMatrix, AnyState};
use crate::solver::step::Step;
use crate::stages::NUDGE;

pub struct Sources<'a> {
    step: &'a Step<'a>,
    index: usize,
    x: f64,
    /// The acceleration of self-gravity.
    pull: Option<f64>,
}

impl Fallback<'_> {
    /// The sources at `x` of the cell at `index`, in the solution's `step` or the equilibrium's.
    pub(super) fn sources<'a>(&self, step: &'a Step, index: usize, x: f64) -> Sources<'a> {
        Sources {
            step,
            index,
            x,
            pull: self.gravity.map(|gravity| gravity.acceleration(step, index, x)),
        }
    }
}

impl Sources<'_> {
    /// Adds to `q` what the sources do in a step from `start`, and then solves for the stiff ones.
    pub fn apply(
        &self,
        q: AnyState,
        start: &[f64],
        limited: Option<&mut usize>,
    ) -> Result<AnyState, Cause> {
        let Self { step, index, x, .. } = *self;
        let stepwise = ExplicitSource { system: step.system, x, interval: step.interval };
        let is_defined = |q: &AnyState| stepwise.at(q, step.interval.at(1.0)).is_some();
        let (lead, stiffness, mut end) =
            (q - start, stepwise.stiffness(start), self.midpoint(start, 0.0));
        if step.settings.is_stiff
            && stiffness < 1.0
            && let Some(relaxed) = self.coupled(start, &end, &lead).filter(is_defined)
        {
            return Ok(relaxed);
        }
        if stiffness > 0.0 || !is_defined(&end) {
            end = stepwise
                .integrate(start)
                .map_or(end, |q| q + self.weight(start) * step.interval.dt);
        }
        match step.settings.is_stiff {
            true => stiff_source::apply(step, end + lead, index, limited),
            false => Ok(end + lead),
        }
    }

    fn source(&self, q: &[f64]) -> AnyState {
        self.step.system.or_zeros(self.step.system.source(q, self.x, self.step.interval.at(0.5)))
    }

    fn weight(&self, q: &[f64]) -> AnyState {
        self.step.system.or_zeros(self.pull.map(|pull| self.step.system.weight(q, pull)))
    }

    /// The midpoint rule, with this `share` of the stiff source. Gravity then leaves the heat as it is.
    fn midpoint(&self, q: &[f64], share: f64) -> AnyState {
        let rate = |q: &[f64]| {
            let mut source = self.source(q);
            for &v in &self.step.system.declared().stiff {
                source[v] = if share == 0.0 { 0.0 } else { source[v] * share };
            }
            source + self.weight(q)
        };
        let halfway = AnyState::moved(q, &rate(q), 0.5 * self.step.interval.dt);
        AnyState::moved(q, &rate(&halfway), self.step.interval.dt)
    }

    /// `1 / (1 + rate dt)`: the share of the stiff source at `q` that may be taken explicitly. A slow one then acts as if it
    /// were not stiff. The rate is that of the Jacobian, in a form that no unit changes.
    pub fn slow_share(&self, q: &[f64]) -> f64 {
        let (stiff, source) = (&self.step.system.declared().stiff, self.source(q));
        let (sizes, mut slopes) = (self.step.system.sizes(q), AnyMatrix::zeros(q.len(), q.len()));
        for &v in stiff {
            let mut moved = AnyState::of(q);
            moved[v] += NUDGE * sizes[v];
            slopes[v].copy_from_slice(&((self.source(&moved) - &source) / (NUDGE * sizes[v])));
        }
        let pairs = stiff.iter().flat_map(|&a| stiff.iter().map(move |&b| (a, b)));
        let rate: f64 = pairs.map(|(a, b)| (slopes[a][b] * slopes[b][a]).abs().sqrt()).sum();
        if rate.is_nan() { 0.0 } else { (1.0 + rate * self.step.interval.dt).recip() }
    }

    /// The state after all sources, if the stiff one reads what the others change between `start` and `end`.
    ///
    /// A stiff energy holds the work of gravity, which backward Euler's method would take at the last velocity. So its
    /// [slow share](Self::slow_share) goes by the midpoint rule.
    fn coupled(&self, start: &[f64], end: &[f64], lead: &[f64]) -> Option<AnyState> {
        let (system, interval) = (self.step.system, self.step.interval);
        let (stiff, before, after) =
            (&system.declared().stiff, self.source(start), self.source(end));
        if stiff.iter().all(|&v| before[v] == after[v]) {
            return None;
        }
        let share = self.slow_share(start);
        let guess = self.midpoint(start, share) + lead;
        let (mut base, taken) = (guess.clone(), self.source(&guess));
        stiff.iter().for_each(|&v| base[v] -= share * interval.dt * taken[v]);
        system.galerkin_step([&base, &guess], self.x, interval, 1).filter(|q| !system.is_astray(q))
    }
}
