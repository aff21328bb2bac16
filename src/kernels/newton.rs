//! Newton's method for the stiff variables along the time nodes of one spatial node.
//!
//! The unknown is the change `e` that the stiff source makes to the explicit prediction:
//! `M^-1 K (j e) = dt j S(explicit + e)`. With the Jacobian of the middle node at every node, the
//! eigenvectors of `M^-1 K` split the linear system into one small complex system per mode.

use super::Interval;
use super::growth::{grows, grows_between};
use super::modes::{Complex, Resolvent, solve_mode};
use crate::basis::TABLES;
use crate::basis::tables::MAX_NODES;
use crate::simd::{Mask, Vector};
use crate::system::{System, is_valid};
use bytemuck::Zeroable;

/// Room for many halved steps, and for the slow approach to a root of `T^4` from far above.
const MAX_ITERATIONS: usize = 100;
/// Steps below this share of the variables that have stopped shrinking are round-off, amplified by
/// the stiffness and by the system's own conditioning.
const STAGNATION: f64 = 1e-6;
/// An iteration that takes longer than this may have jumped to another equilibrium.
const DIRECT: usize = 4;
/// So may one that changes a variable by this share of its size.
const FAR: f64 = 0.5;

/// A first step below this share of the variables is not repeated, if they drift by less than the next.
const SMALL_STEP: f64 = 1e-3;
const SMALL_DRIFT: f64 = 0.03;

/// When a solve may stop.
#[derive(Clone, Copy)]
pub struct Accuracy {
    /// The relative error that it may leave.
    tolerance: f64,
    /// Whether one small step will do. What that leaves shows from order 4 on.
    takes_one_step: bool,
}

impl Accuracy {
    /// That of a sweep on `nodes` time nodes in a scheme of this `order`. Later sweeps improve on the first
    /// ones, but at a high order they also amplify their errors.
    #[inline]
    pub fn of_sweep(nodes: usize, order: usize, is_quick: bool) -> Self {
        let gained = [1e-4, 1e-4, 1e-6, 1e-8, 1e-10, 1e-13]
            [nodes.max(order.saturating_sub(2)).clamp(1, 6) - 1];
        Self {
            tolerance: if nodes == order { f64::min(gained, 1e-10) } else { gained },
            takes_one_step: is_quick,
        }
    }

    /// That of a solve that stands alone.
    pub const FINAL: Self = Self { tolerance: 1e-10, takes_one_step: false };
}

/// One time node. `K` is room for the stiff variables.
#[derive(Clone, Copy, Zeroable)]
pub struct Point<L, const N: usize, const K: usize> {
    pub explicit: [L; N],
    pub stretch: L,
    pub position: L,
    /// The first guess, and then the solution.
    pub change: [L; K],
    residual: [L; K],
    correction: [L; K],
    last_step: [L; K],
}

/// The points of one spatial node, at each node in time.
pub struct Line<'a, L, const N: usize, const K: usize> {
    pub points: &'a mut [Point<L, N, K>],
    pub jacobian: &'a mut [[L; K]; K],
}

impl<L: Vector, const N: usize, const K: usize> Line<'_, L, N, K> {
    /// Solves in the `active` lanes, and returns those that converged to a root that can be
    /// trusted: one that no growth faster than the step lies at, or on the way to.
    #[inline(never)]
    pub fn solve<S: System<N>>(
        &mut self,
        system: &S,
        interval: Interval,
        nodes: usize,
        accuracy: Accuracy,
        active: L::Mask,
    ) -> L::Mask {
        L::vectorize(
            #[inline(always)]
            || self.iterate(system, interval, nodes.min(MAX_NODES), accuracy, active),
        )
    }

    /// `dt j S` of stiff variable `i` at time node `t`, from the left side of the equation.
    #[inline(always)]
    pub fn implied_source(&self, nodes: usize, t: usize, i: usize) -> L {
        let mut sum = L::zeroed();
        for (point, &weight) in
            self.points[..nodes].iter().zip(&TABLES[nodes - 1].implicit.derivative[t])
        {
            sum = (point.change[i] * point.stretch).mul_add(L::splat(weight), sum);
        }
        sum
    }

    #[inline(always)]
    fn iterate<S: System<N>>(
        &mut self,
        system: &S,
        interval: Interval,
        nodes: usize,
        Accuracy { tolerance, takes_one_step }: Accuracy,
        started: L::Mask,
    ) -> L::Mask {
        for point in &mut self.points[..nodes] {
            point.last_step = point.change;
        }
        let scale = system.stiff_scale(&self.points[nodes / 2].explicit);
        let (mut active, mut previous) = (started, L::zeroed());
        let (mut growing, mut slow) = (L::Mask::splat(false), L::Mask::splat(false));
        let mut far = slow;
        for iteration in 0..MAX_ITERATIONS {
            if !active.any() {
                break;
            }
            let admissible = self.residual(system, interval, nodes);
            if iteration == 0 {
                // An unstable equilibrium that holds exactly stays as it is.
                growing =
                    admissible & self.grows(system, interval.dt) & self.has_residual(system, nodes);
                active = active & !growing;
            } else if iteration == DIRECT {
                slow = active;
            }
            let finite = self.correct(system, interval.dt, nodes);
            let forward = admissible & finite;
            self.step(system, nodes, active, forward);

            // With a contraction by size / previous, about size^2 / previous is left.
            let size = self.step_size(system, nodes, scale);
            far = far | (active & L::splat(FAR).less(size));
            let mut small = size.at_most(L::splat(tolerance))
                | (size * size).less(previous * (0.5 * tolerance));
            if iteration == 0 && takes_one_step {
                small = small | self.is_nearly_linear(system, nodes, size, scale);
            }
            let stagnant =
                size.less(L::splat(STAGNATION)) & previous.positive() & (previous * 0.9).less(size);
            active = active & !(forward & (small | stagnant));
            previous = L::select(forward, size.min(L::splat(1.0)), L::zeroed());
        }
        let mut trusted = started & !growing;
        if active.any() {
            trusted =
                trusted & (!active | (previous.positive() & self.step_is_round_off(system, nodes)));
        }
        // After a slow way, even mild growth on it makes a single step inaccurate.
        for (doubtful, caution) in [(far & !slow, 1.0), (slow, 16.0)] {
            if (trusted & doubtful).any() {
                let longer = Interval { dt: caution * interval.dt, ..interval };
                trusted = trusted & !(doubtful & self.passed_growth(system, longer, nodes));
            }
        }
        trusted
    }

    #[inline(always)]
    fn grows<S: System<N>>(&self, system: &S, dt: f64) -> L::Mask {
        grows::<L, K>(self.jacobian.as_flattened(), system.stiff().len(), dt)
    }

    #[inline(always)]
    fn has_residual<S: System<N>>(&self, system: &S, nodes: usize) -> L::Mask {
        let mut total = L::zeroed();
        for i in 0..system.stiff().len() {
            total += self.points[nodes / 2].residual[i].abs();
        }
        total.positive()
    }

    /// Whether the source grows anywhere on the way from the explicit prediction to the root.
    #[inline(always)]
    fn passed_growth<S: System<N>>(&self, system: &S, interval: Interval, nodes: usize) -> L::Mask {
        let point = &self.points[nodes - 1];
        let mut root = point.explicit;
        for (i, &v) in system.stiff().iter().enumerate() {
            root[v] += point.change[i];
        }
        grows_between(
            system,
            [&point.explicit, &root],
            &[0.0, 0.21, 0.47, 0.78, 1.0],
            point.position,
            interval,
        )
    }

    /// Evaluates the residual and the Jacobian, and returns whether the iterate is admissible.
    #[inline(always)]
    fn residual<S: System<N>>(&mut self, system: &S, interval: Interval, nodes: usize) -> L::Mask {
        let mut admissible = L::Mask::splat(true);
        for t in 0..nodes {
            let Point { explicit: mut q, position: x, stretch, ref change, .. } = self.points[t];
            for (i, &v) in system.stiff().iter().enumerate() {
                q[v] += change[i];
            }
            admissible = admissible & is_valid(system, &q);
            let time = interval.at(TABLES[nodes - 1].nodes[t]);
            let source = if t == nodes / 2 {
                let entries = system.stiff().len() * system.stiff().len();
                system.stiff_jacobian(&q, x, time, &mut self.jacobian.as_flattened_mut()[..entries])
            } else {
                system.source(&q, x, time).unwrap_or([L::zeroed(); N])
            };
            for (i, &v) in system.stiff().iter().enumerate() {
                let implied = self.implied_source(nodes, t, i);
                self.points[t].residual[i] = source[v].mul_add(stretch * interval.dt, -implied);
            }
        }
        admissible
    }

    /// Solves the linear system for the corrections to `e`, and returns whether they are finite.
    #[inline(always)]
    fn correct<S: System<N>>(&mut self, system: &S, dt: f64, nodes: usize) -> L::Mask {
        let stiff = system.stiff().len();
        let points = &mut self.points[..nodes];
        for point in points.iter_mut() {
            point.correction = [L::zeroed(); K];
        }
        let resolvent = if const { S::TAME } {
            Some(Resolvent::new(self.jacobian.as_flattened(), stiff, dt))
        } else {
            None
        };
        for mode in &TABLES[nodes - 1].implicit.modes[..nodes.div_ceil(2)] {
            let mut side = [Complex::<L>::zeroed(); K];
            for (point, [re, im]) in points.iter().zip(mode.left) {
                for i in 0..stiff {
                    side[i].re = point.residual[i].mul_add(L::splat(re), side[i].re);
                    side[i].im = point.residual[i].mul_add(L::splat(im), side[i].im);
                }
            }
            // A count that is known at run time alone still gets unrolled code for its usual values.
            match (&resolvent, stiff) {
                (Some(resolvent), _) => resolvent.solve(mode, &mut side),
                (_, 1) if S::RUN_TIME => {
                    solve_mode::<L, 1>(mode, self.jacobian.as_flattened(), dt, 1, &mut side)
                }
                (_, 2) if S::RUN_TIME => {
                    solve_mode::<L, 2>(mode, self.jacobian.as_flattened(), dt, 2, &mut side)
                }
                _ => solve_mode::<L, K>(mode, self.jacobian.as_flattened(), dt, stiff, &mut side),
            }
            for (point, [re, im]) in points.iter_mut().zip(mode.right) {
                for i in 0..stiff {
                    let sum = side[i].re.mul_add(L::splat(re), point.correction[i]);
                    point.correction[i] = side[i].im.mul_add(L::splat(-im), sum);
                }
            }
        }
        let mut total = L::zeroed();
        for point in points {
            let shrink = point.stretch.recip();
            for i in 0..stiff {
                point.correction[i] *= shrink;
                total += point.correction[i];
            }
        }
        total.finite()
    }

    /// Applies the correction where `forward` holds, and elsewhere takes back half the last step.
    #[inline(always)]
    fn step<S: System<N>>(&mut self, system: &S, nodes: usize, active: L::Mask, forward: L::Mask) {
        for point in &mut self.points[..nodes] {
            for i in 0..system.stiff().len() {
                let half = point.last_step[i] * 0.5;
                let moved = point.change[i] + L::select(forward, point.correction[i], -half);
                point.change[i] = L::select(active, moved, point.change[i]);
                point.last_step[i] = L::select(forward, point.correction[i], half);
            }
        }
    }

    /// Whether a first step of this `size` is enough. It leaves its size times the Jacobian's change
    /// over the step, which on smooth flow gains the one order that a sweep must.
    #[inline(always)]
    fn is_nearly_linear<S: System<N>>(
        &self,
        system: &S,
        nodes: usize,
        size: L,
        scale: L,
    ) -> L::Mask {
        let mut small = size.less(L::splat(SMALL_STEP));
        let (first, last) = (&self.points[0], &self.points[nodes - 1]);
        for (i, &v) in system.stiff().iter().enumerate() {
            let (first, last) =
                (first.explicit[v] + first.change[i], last.explicit[v] + last.change[i]);
            small = small & (last - first).abs().at_most((first.abs() + scale) * SMALL_DRIFT);
        }
        small
    }

    /// The largest correction, relative to the size of its variable.
    #[inline(always)]
    fn step_size<S: System<N>>(&self, system: &S, nodes: usize, scale: L) -> L {
        let mut largest = L::zeroed();
        for (i, &v) in system.stiff().iter().enumerate() {
            let (mut step, mut size) = (L::zeroed(), L::splat(f64::MIN_POSITIVE));
            for point in &self.points[..nodes] {
                step = step.max(point.correction[i].abs());
                size = size.max(point.explicit[v].abs() + point.change[i].abs());
            }
            largest = largest.max(step / (size + scale));
        }
        largest
    }

    /// Whether the corrections vanish beside the largest variable. A stiff variable that should be
    /// zero never converges relative to itself.
    #[inline(always)]
    fn step_is_round_off<S: System<N>>(&self, system: &S, nodes: usize) -> L::Mask {
        let (mut step, mut size) = (L::zeroed(), L::zeroed());
        for point in &self.points[..nodes] {
            for v in 0..N {
                size = size.max(point.explicit[v].abs());
            }
            for i in 0..system.stiff().len() {
                step = step.max(point.correction[i].abs());
            }
        }
        step.at_most(size * (64.0 * f64::EPSILON))
    }
}
