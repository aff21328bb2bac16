//! One step of Newton's method at each spatial node. It is compiled for each small size, and for no system.

use super::modes::{Complex, Resolvent, solve_mode};
use super::separation::grows_apart;
use super::{Progress, Sheet, Unknown};
use crate::basis::tables::{Implicit, MAX_NODES};
use crate::kernels::ROOM;
use crate::kernels::growth::grows;
use crate::simd::{Mask, Vector, vectorized};
use crate::system::{Declared, System};
use bytemuck::Zeroable;

/// Steps below this share of the variables that have stopped shrinking are round-off, amplified by
/// the stiffness and by the system's own conditioning.
const STAGNATION: f64 = 1e-6;
/// An iteration that changes a variable by this share of its size may have jumped to another equilibrium,
/// as a long step does between two wells.
const FAR: f64 = 0.5;
/// The steps that may fail to shrink. Around a switch the equations have no root, and the iteration goes in circles.
const SETBACKS: f64 = 10.0;
/// Counts up to this one are exact. A greater one is room.
const EXACT: usize = 3;

#[derive(Clone, Copy)]
pub struct Round {
    pub dt: f64,
    pub tolerance: f64,
    /// A step below this share of the variables at all spatial nodes is the last. Were the nodes judged apart, the
    /// later sweeps would differentiate the noise between them.
    pub single_step: f64,
    pub is_first: bool,
    /// The time over which the source must not grow, if this round looks for that.
    pub growth_time: Option<f64>,
}

/// The kernels for a count of times and of stiff variables. Both take the indices of those variables.
pub struct Algebra<L: Vector> {
    pub(super) begin: fn(&mut Sheet<L>, &[usize]),
    pub(super) iterate: Iterate<L>,
}

type Iterate<L> = fn(&mut Sheet<L>, &[usize], &mut [Progress<L>], Round);

impl<L: Vector> Algebra<L> {
    #[inline]
    pub fn of<S: System<N>, const N: usize>(times: usize, stiff: usize) -> Self {
        if const { S::DISSIPATIVE && S::STIFF.len() == 2 } {
            Self::with_times::<2, true>(times)
        } else if const { S::DISSIPATIVE && S::STIFF.len() == 3 } {
            Self::with_times::<3, true>(times)
        } else if const { S::RUN_TIME || S::STIFF.len() == 1 } && stiff == 1 {
            Self::with_times::<1, false>(times)
        } else if const { S::RUN_TIME || S::STIFF.len() == 2 } && stiff == 2 {
            Self::with_times::<2, false>(times)
        } else if const { S::RUN_TIME || S::STIFF.len() == 3 } && stiff == 3 {
            Self::sized::<MAX_NODES, 3, false>()
        } else if const { S::STIFF.len() <= EXACT } {
            unreachable!("a sweep has stiff variables")
        } else if const { N <= ROOM } {
            Self::sized::<MAX_NODES, ROOM, false>()
        } else {
            Self::sized::<MAX_NODES, N, false>()
        }
    }

    #[inline]
    fn with_times<const K: usize, const DAMPS: bool>(times: usize) -> Self {
        match times {
            1 if const { L::LANES > 1 } => Self::sized::<1, K, DAMPS>(),
            2 if const { L::LANES > 1 } => Self::sized::<2, K, DAMPS>(),
            3 if const { L::LANES > 1 } => Self::sized::<3, K, DAMPS>(),
            _ => Self::sized::<MAX_NODES, K, DAMPS>(),
        }
    }

    const fn sized<const T: usize, const K: usize, const DAMPS: bool>() -> Self {
        Self { begin: begin::<L, T, K>, iterate: iterate::<L, T, K, DAMPS> }
    }
}

#[inline(always)]
fn size<const ROOM: usize>(count: usize) -> usize {
    if ROOM <= EXACT { ROOM } else { count.min(ROOM) }
}

/// Puts the first guess in place of the explicit prediction.
fn begin<L: Vector, const T: usize, const K: usize>(sheet: &mut Sheet<L>, stiff: &[usize]) {
    vectorized! {
        let (times, stiff, count) = (size::<T>(sheet.stages.len()), &stiff[..size::<K>(stiff.len())], sheet.count());
        for (t, stage) in sheet.stages[..times].iter_mut().enumerate() {
            for (i, &v) in stiff.iter().enumerate() {
                let (values, guesses) = (&mut stage.q[v * count..][..count], &stage.source[i * count..][..count]);
                for k in 0..count {
                    let (explicit, change) = (values[k], guesses[k] - values[k]);
                    let unknown = &mut sheet.unknowns[(k * times + t) * stiff.len() + i];
                    (unknown.explicit, unknown.change, unknown.last_step) = (explicit, change, change);
                    values[k] = explicit + change;
                }
            }
        }
    }
}

/// `T` and `K` are the times and the stiff variables. A source that `DAMPS` has a cheaper solve.
fn iterate<L: Vector, const T: usize, const K: usize, const DAMPS: bool>(
    sheet: &mut Sheet<L>,
    stiff: &[usize],
    nodes: &mut [Progress<L>],
    round: Round,
) {
    vectorized! {
        let (times, stiff, count) = (size::<T>(sheet.stages.len()), &stiff[..size::<K>(stiff.len())], nodes.len());
        let (stages, size) = (&mut sheet.stages[..times], stiff.len());
        let mut line = Line::<L, T, K> {
            rule: sheet.rule,
            times,
            size,
            stretch: [L::zeroed(); T],
            residual: [[L::zeroed(); K]; T],
            correction: [[L::zeroed(); K]; T],
        };
        let mut is_single = L::Mask::splat(round.single_step > 0.0);
        for (k, node) in nodes.iter_mut().enumerate() {
            if !(round.is_first || node.active.any()) {
                continue;
            }
            let unknowns = &mut sheet.unknowns[k * times * size..][..times * size];
            let jacobian = &sheet.jacobians[k * size * size..][..size * size];
            for t in 0..times {
                line.stretch[t] = stages[t].stretch[k];
            }
            line.find_residual(unknowns, round.dt);
            if let Some(time) = round.growth_time {
                // An unstable equilibrium that holds exactly stays as it is.
                node.growing = node.admissible & line.has_residual() & grows::<L, K>(jacobian, size, time);
                if size > 1 && node.growing.any() {
                    node.suspect = node.growing;
                    node.growing = node.growing & grows_apart::<L, K>(jacobian, size, time, L::splat(1.0));
                }
                node.active = node.active & !node.growing;
            }
            let forward = node.admissible & line.correct::<DAMPS>(jacobian, round.dt);
            line.step(unknowns, node.active, forward);

            let step = line.step_size(unknowns, node.scale);
            if round.single_step > 0.0 {
                is_single = is_single & forward & step.less(L::splat(round.single_step));
            }
            node.conclude::<DAMPS>(step, forward, round.tolerance);
            for (t, stage) in stages.iter_mut().enumerate() {
                for (i, &v) in stiff.iter().enumerate() {
                    stage.q[v * count + k] = unknowns[t * size + i].solution();
                    stage.source[i * count + k] = line.implied_source(unknowns, t, i);
                }
            }
        }
        for node in nodes {
            node.active = node.active & !is_single;
        }
    }
}

impl<L: Vector> Unknown<L> {
    #[inline(always)]
    fn solution(&self) -> L {
        self.explicit + self.change
    }
}

impl<L: Vector> Progress<L> {
    /// Takes note of a step of this relative `size`, in the lanes where it went `forward`. A source that `DAMPS`
    /// several variables is neither separated nor expected to switch.
    #[inline(always)]
    fn conclude<const DAMPS: bool>(&mut self, size: L, forward: L::Mask, tolerance: f64) {
        let previous = self.previous;
        self.far = self.far | (self.active & L::splat(FAR).less(size));
        // With a contraction by size / previous, about size^2 / previous is left.
        let small =
            size.at_most(L::splat(tolerance)) | (size * size).less(previous * (0.5 * tolerance));
        let small = if DAMPS {
            small
        } else {
            (small & !self.is_blind) | size.at_most(L::splat(f64::EPSILON))
        };
        let stagnant =
            size.less(L::splat(STAGNATION)) & previous.positive() & (previous * 0.9).less(size);
        let latest = L::select(forward, size.min(L::splat(1.0)), L::zeroed());
        self.previous = L::select(self.active, latest, previous);
        self.active = self.active & !(forward & (small | stagnant));
        let goes_on = self.active & forward;
        if !DAMPS && goes_on.any() {
            self.setbacks +=
                L::select(goes_on & (previous * 0.99).less(size), L::splat(1.0), L::zeroed());
            self.stuck = self.stuck | L::splat(SETBACKS).at_most(self.setbacks);
            self.active = self.active & !self.stuck;
        }
    }
}

/// The equations of one spatial node, with `size` stiff variables at each of its `times`.
struct Line<L, const T: usize, const K: usize> {
    rule: &'static Implicit,
    times: usize,
    size: usize,
    stretch: [L; T],
    residual: [[L; K]; T],
    correction: [[L; K]; T],
}

impl<L: Vector, const T: usize, const K: usize> Line<L, T, K> {
    #[inline(always)]
    fn times(&self) -> std::ops::Range<usize> {
        0..size::<T>(self.times)
    }

    #[inline(always)]
    fn size(&self) -> usize {
        size::<K>(self.size)
    }

    /// `dt j S` of stiff variable `i` at time node `t`, from the left side of the equation.
    #[inline(always)]
    fn implied_source(&self, unknowns: &[Unknown<L>], t: usize, i: usize) -> L {
        let mut sum = L::zeroed();
        for r in self.times() {
            let change = unknowns[r * self.size() + i].change * self.stretch[r];
            sum = change.mul_add(L::splat(self.rule.derivative[t][r]), sum);
        }
        sum
    }

    #[inline(always)]
    fn find_residual(&mut self, unknowns: &[Unknown<L>], dt: f64) {
        for t in self.times() {
            for i in 0..self.size() {
                let (rate, implied) =
                    (unknowns[t * self.size() + i].rate, self.implied_source(unknowns, t, i));
                self.residual[t][i] = rate.mul_add(self.stretch[t] * dt, -implied);
            }
        }
    }

    #[inline(always)]
    fn has_residual(&self) -> L::Mask {
        let mut total = L::zeroed();
        for i in 0..self.size() {
            total += self.residual[self.times().end / 2][i].abs();
        }
        total.positive()
    }

    /// Solves the linear system for the corrections to `e`, and returns whether they are finite.
    #[inline(always)]
    fn correct<const DAMPS: bool>(&mut self, jacobian: &[L], dt: f64) -> L::Mask {
        let (size, times, modes) = (self.size(), self.times().end, &self.rule.modes);
        for t in self.times() {
            self.correction[t][..size].fill(L::zeroed());
        }
        let resolvent = if DAMPS { Some(Resolvent::new(jacobian, size, dt)) } else { None };
        for mode in &modes[..if DAMPS { times / 2 } else { times.div_ceil(2) }] {
            let mut side = [Complex::<L>::zeroed(); K];
            for t in self.times() {
                for i in 0..size {
                    side[i].re = self.residual[t][i].mul_add(L::splat(mode.left[t][0]), side[i].re);
                    side[i].im = self.residual[t][i].mul_add(L::splat(mode.left[t][1]), side[i].im);
                }
            }
            match &resolvent {
                Some(resolvent) => resolvent.solve(mode, &mut side),
                None => solve_mode::<L, K>(mode, jacobian, dt, size, &mut side),
            }
            for t in self.times() {
                for i in 0..size {
                    let sum = side[i].re.mul_add(L::splat(mode.right[t][0]), self.correction[t][i]);
                    self.correction[t][i] = side[i].im.mul_add(L::splat(-mode.right[t][1]), sum);
                }
            }
        }
        if let Some(resolvent) = &resolvent
            && times % 2 == 1
        {
            let (mode, mut side) = (&modes[times / 2], [L::zeroed(); K]);
            for t in self.times() {
                for i in 0..size {
                    side[i] = self.residual[t][i].mul_add(L::splat(mode.left[t][0]), side[i]);
                }
            }
            resolvent.solve_real(mode.value[0], &mut side);
            for t in self.times() {
                for i in 0..size {
                    self.correction[t][i] =
                        side[i].mul_add(L::splat(mode.right[t][0]), self.correction[t][i]);
                }
            }
        }
        let mut total = L::zeroed();
        for t in self.times() {
            let (shrink, mut sum) = (self.stretch[t].recip(), L::splat(-0.0));
            for i in 0..size {
                self.correction[t][i] *= shrink;
                sum += self.correction[t][i];
            }
            total += sum;
        }
        total.finite()
    }

    /// Applies the correction where `forward` holds, and elsewhere takes back half the last step.
    #[inline(always)]
    fn step(&self, unknowns: &mut [Unknown<L>], active: L::Mask, forward: L::Mask) {
        for t in self.times() {
            for i in 0..self.size() {
                let (unknown, correction) =
                    (&mut unknowns[t * self.size() + i], self.correction[t][i]);
                let half = unknown.last_step * 0.5;
                let moved = unknown.change + L::select(forward, correction, -half);
                unknown.change = L::select(active, moved, unknown.change);
                unknown.last_step =
                    L::select(active, L::select(forward, correction, half), unknown.last_step);
            }
        }
    }

    /// The largest correction, relative to the size of its variable.
    #[inline(always)]
    fn step_size(&self, unknowns: &[Unknown<L>], scale: L) -> L {
        let mut largest = L::zeroed();
        for i in 0..self.size() {
            let (mut step, mut size) = (L::zeroed(), L::splat(f64::MIN_POSITIVE));
            for t in self.times() {
                let Unknown { explicit, change, .. } = unknowns[t * self.size() + i];
                step = step.max(self.correction[t][i].abs());
                size = size.max(explicit.abs() + change.abs());
            }
            largest = largest.max(step / (size + scale));
        }
        largest
    }
}
