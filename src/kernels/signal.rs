//! How well a step resolves a function of time, such as a source or a piston's velocity.

use super::Interval;
use crate::basis::Basis;
use crate::simd::{Lane, Mask};

/// The share of a signal's size below which its variation is round-off.
const NOISE: f64 = 1e-12;

/// A step, its quadrature, and the number of equal parts at whose ends a signal is sampled.
#[derive(Clone, Copy)]
pub struct Scan {
    pub interval: Interval,
    pub rule: Basis,
    pub parts: usize,
}

/// What the samples show of one component of a signal. Each is 0 where it does not vary.
#[derive(Clone, Copy, Default)]
pub struct Variation<L> {
    pub range: L,
    /// The error of the step's quadrature, in parts.
    pub misfit: L,
    /// The change within one part, if that is nearly all of it.
    pub jump: L,
    /// The range, if the step's own times see little of it.
    pub hidden: L,
}

impl Variation<f64> {
    #[must_use]
    pub fn max(self, other: Self) -> Self {
        Self {
            range: self.range.max(other.range),
            misfit: self.misfit.max(other.misfit),
            jump: self.jump.max(other.jump),
            hidden: self.hidden.max(other.hidden),
        }
    }
}

impl Scan {
    /// The time of sample `k`.
    #[inline(always)]
    pub fn time(&self, k: usize) -> f64 {
        self.interval.at(k as f64 / self.parts as f64)
    }

    /// Samples a `signal`, whose size is at least `floor`.
    #[inline(always)]
    pub fn variation<L: Lane, const N: usize>(
        &self,
        signal: impl Fn(f64) -> [L; N],
        floor: &[L; N],
    ) -> [Variation<L>; N] {
        let (zero, nodes) = (L::zeroed(), self.rule.nodes());
        // All are relative to the first sample. The bounds are those of the samples, and of the step's times.
        let [mut first, mut last, mut sum, mut quadrature, mut travel, mut jump] = [[zero; N]; 6];
        let (mut least, mut most) = ([[zero; N]; 2], [[zero; N]; 2]);
        for k in 0..self.parts + 1 + nodes.len() {
            let node = k.checked_sub(self.parts + 1);
            let values = signal(node.map_or(self.time(k), |node| self.interval.at(nodes[node])));
            if k == 0 {
                first = values;
            }
            for v in 0..N {
                let (value, own) = (values[v] - first[v], usize::from(node.is_some()));
                (least[own][v], most[own][v]) = (least[own][v].min(value), most[own][v].max(value));
                if let Some(node) = node {
                    quadrature[v] += value * self.rule.weights()[node];
                } else {
                    let change = (value - last[v]).abs();
                    (travel[v], jump[v]) = (travel[v] + change, jump[v].max(change));
                    (sum[v], last[v]) = (sum[v] + (value + last[v]) * 0.5, value);
                }
            }
        }
        let mut found = [Variation { range: zero, misfit: zero, jump: zero, hidden: zero }; N];
        for v in 0..N {
            let range = most[0][v].max(most[1][v]) - least[0][v].min(least[1][v]);
            let seen = most[1][v].max(last[v]) - least[1][v].min(last[v]);
            let varies = ((first[v].abs() + floor[v]) * NOISE).less(range) & sum[v].finite();
            if varies.any() {
                let misfit = (quadrature[v] * self.parts as f64 - sum[v]).abs();
                found[v] = Variation {
                    range: L::select(varies, range, zero),
                    misfit: L::select(varies, misfit, zero),
                    jump: L::select(varies & (travel[v] * 0.75).less(jump[v]), jump[v], zero),
                    hidden: L::select(varies & (seen * 4.0).less(range), range, zero),
                };
            }
        }
        found
    }
}
