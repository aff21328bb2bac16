//! How well a step resolves a function of time, such as a source or a piston's velocity.

use super::Interval;
use crate::basis::Basis;
use crate::simd::{Lane, Mask};
use bytemuck::Zeroable;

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

    /// The count of the signal's values that are read: the samples, and then those at the step's own times.
    #[inline(always)]
    pub fn readings(&self) -> usize {
        self.parts + 1 + self.rule.nodes().len()
    }

    /// The time of reading `k`.
    #[inline(always)]
    pub fn reading_time(&self, k: usize) -> f64 {
        k.checked_sub(self.parts + 1)
            .map_or(self.time(k), |node| self.interval.at(self.rule.nodes()[node]))
    }
}

/// What the readings of a [`Scan`] have shown so far of one component. All values are relative to the first.
#[derive(Clone, Copy, Zeroable)]
pub struct Tally<L> {
    first: L,
    last: L,
    /// The trapezoidal sum of the samples, and the step's own quadrature.
    sum: L,
    quadrature: L,
    /// The sum and the greatest of the changes from sample to sample.
    travel: L,
    jump: L,
    /// The bounds of the samples, and of the values at the step's own times.
    least: [L; 2],
    most: [L; 2],
}

impl<L: Lane> Tally<L> {
    /// Takes in reading `k`.
    #[inline(always)]
    pub fn add(&mut self, scan: &Scan, k: usize, value: L) {
        if k == 0 {
            *self = Self { first: value, ..Self::zeroed() };
        }
        let node = k.checked_sub(scan.parts + 1);
        let (value, own) = (value - self.first, usize::from(node.is_some()));
        (self.least[own], self.most[own]) = (self.least[own].min(value), self.most[own].max(value));
        if let Some(node) = node {
            self.quadrature += value * scan.rule.weights()[node];
        } else {
            let change = (value - self.last).abs();
            (self.travel, self.jump) = (self.travel + change, self.jump.max(change));
            (self.sum, self.last) = (self.sum + (value + self.last) * 0.5, value);
        }
    }

    /// The variation of a signal whose size is at least `floor`, if any lane has one.
    #[inline(always)]
    pub fn variation(&self, scan: &Scan, floor: L) -> Option<Variation<L>> {
        let (Self { first, last, sum, quadrature, travel, jump, least, most }, zero) =
            (*self, L::zeroed());
        let range = most[0].max(most[1]) - least[0].min(least[1]);
        let seen = most[1].max(last) - least[1].min(last);
        let varies = ((first.abs() + floor) * NOISE).less(range) & sum.finite();
        if !varies.any() {
            return None;
        }
        Some(Variation {
            range: L::select(varies, range, zero),
            misfit: L::select(varies, (quadrature * scan.parts as f64 - sum).abs(), zero),
            jump: L::select(varies & (travel * 0.75).less(jump), jump, zero),
            hidden: L::select(varies & (seen * 4.0).less(range), range, zero),
        })
    }
}
