//! Newton's method for the stiff variables along the time nodes of one spatial node.
//!
//! The unknown is the change `e` that the stiff source makes to the explicit prediction:
//! `M^-1 K (j e) = dt j S(explicit + e)`. With the Jacobian of the middle node at every node, the
//! eigenvectors of `M^-1 K` split the linear system into one small complex system per mode.

use super::Interval;
use super::growth::{grows, grows_between};
use super::modes::{Complex, Resolvent, solve_mode};
use crate::basis::tables::{Implicit, MAX_NODES};
use crate::simd::{Mask, Vector, vectorized};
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

/// The drift of the variables over a step, as a share of their size, up to which one step may do.
const SMALL_DRIFT: f64 = 0.03;

/// When a solve may stop.
#[derive(Clone, Copy)]
pub struct Accuracy {
    /// The relative error that it may leave.
    tolerance: f64,
    /// A first step below this share of the variables is not repeated. What that leaves shows from order 4 on.
    single_step: f64,
    /// Whether the first step takes the Jacobian that the line's last solve left.
    reuses_jacobian: bool,
}

impl Accuracy {
    /// That of a solve that stands alone.
    pub const FINAL: Self = Self { tolerance: 1e-10, single_step: 0.0, reuses_jacobian: false };
    /// Those of the two quick sweeps.
    pub const QUICK: [Self; 2] = [
        Self { tolerance: 1e-4, single_step: 1e-2, ..Self::FINAL },
        Self { single_step: 1e-3, reuses_jacobian: true, ..Self::FINAL },
    ];

    /// That of a sweep on `nodes` time nodes in a scheme of this `order`. Later sweeps improve on the first
    /// ones, but at a high order they also amplify their errors.
    #[inline]
    pub fn of_sweep(nodes: usize, order: usize) -> Self {
        let gained = [1e-4, 1e-4, 1e-6, 1e-8, 1e-10, 1e-13]
            [nodes.max(order.saturating_sub(2)).clamp(1, 6) - 1];
        Self {
            tolerance: if nodes == order { f64::min(gained, 1e-10) } else { gained },
            ..Self::FINAL
        }
    }
}

/// One time node. `R` is room for the variables.
#[derive(Clone, Copy, Zeroable)]
pub struct Point<L, const R: usize> {
    /// The explicit prediction. A solve keeps its iterates in the stiff variables.
    pub state: [L; R],
    pub stretch: L,
    pub position: L,
    /// For each stiff variable: the first guess, and then the solution.
    pub change: [L; R],
    explicit: [L; R],
    residual: [L; R],
    correction: [L; R],
    last_step: [L; R],
}

impl<L: Vector, const R: usize> Point<L, R> {
    /// Stiff variable `i`, after a solve.
    #[inline(always)]
    pub fn solution(&self, i: usize) -> L {
        self.explicit[i] + self.change[i]
    }

    #[inline(always)]
    fn q<const N: usize>(&self) -> &[L; N] {
        self.state.first_chunk().expect("a point has room for its system")
    }
}

/// `dt j S` of stiff variable `i` at time node `t`, from the left side of the equation.
#[inline(always)]
pub fn implied_source<L: Vector, const R: usize>(
    rule: &Implicit,
    points: &[Point<L, R>],
    t: usize,
    i: usize,
) -> L {
    let mut sum = L::zeroed();
    for r in 0..points.len() {
        sum =
            (points[r].change[i] * points[r].stretch).mul_add(L::splat(rule.derivative[t][r]), sum);
    }
    sum
}

/// The points of one spatial node, at each node in time of the `rule`.
pub struct Line<'a, L, const R: usize> {
    pub rule: &'static Implicit,
    pub points: &'a mut [Point<L, R>],
    pub jacobian: &'a mut [L],
}

impl<L: Vector, const R: usize> Line<'_, L, R> {
    /// Solves in the `active` lanes, and returns those that converged to a root that can be
    /// trusted: one that no growth faster than the step lies at, or on the way to.
    #[inline(never)]
    pub fn solve<S: System<N>, const N: usize>(
        &mut self,
        system: &S,
        interval: Interval,
        accuracy: Accuracy,
        active: L::Mask,
    ) -> L::Mask {
        let Self { rule, points, jacobian } = self;
        vectorized! {
            let mut line = Line { rule, points, jacobian };
            let nodes = line.points.len().min(MAX_NODES);
            if const { S::STIFF.len() <= 3 } {
                line.iterate::<S, N, 3>(system, interval, nodes, accuracy, active)
            } else {
                line.iterate::<S, N, N>(system, interval, nodes, accuracy, active)
            }
        }
    }

    /// `K` is room for the stiff variables.
    #[inline(always)]
    fn iterate<S: System<N>, const N: usize, const K: usize>(
        &mut self,
        system: &S,
        interval: Interval,
        nodes: usize,
        Accuracy { tolerance, single_step, reuses_jacobian }: Accuracy,
        started: L::Mask,
    ) -> L::Mask {
        for point in &mut self.points[..nodes] {
            for (i, &v) in system.stiff().iter().enumerate() {
                (point.explicit[i], point.last_step[i]) = (point.state[v], point.change[i]);
            }
        }
        let scale = system.stiff_scale(self.points[nodes / 2].q());
        let (mut active, mut previous) = (started, L::zeroed());
        let (mut growing, mut slow) = (L::Mask::splat(false), L::Mask::splat(false));
        let mut far = slow;
        for iteration in 0..MAX_ITERATIONS {
            if !active.any() {
                break;
            }
            let renews = !(S::DISSIPATIVE && reuses_jacobian && iteration == 0);
            let admissible =
                self.residual::<S, N, K>(system, interval, nodes, renews.then_some(active));
            if iteration == 0 && renews {
                // An unstable equilibrium that holds exactly stays as it is.
                growing = admissible
                    & grows::<L, K>(self.jacobian, system.stiff().len(), interval.dt)
                    & self.has_residual(system, nodes);
                active = active & !growing;
            } else if iteration == DIRECT {
                slow = active;
            }
            let finite = self.correct::<S, N, K>(system, interval.dt, nodes);
            let forward = admissible & finite;
            self.step(system, nodes, active, forward);

            // With a contraction by size / previous, about size^2 / previous is left.
            let size = self.step_size(system, nodes, scale);
            far = far | (active & L::splat(FAR).less(size));
            let mut small = size.at_most(L::splat(tolerance))
                | (size * size).less(previous * (0.5 * tolerance));
            if S::DISSIPATIVE && iteration == 0 && single_step > 0.0 {
                small = small
                    | (size.less(L::splat(single_step))
                        & self.is_nearly_linear(system, nodes, scale));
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
    fn has_residual<S: System<N>, const N: usize>(&self, system: &S, nodes: usize) -> L::Mask {
        let mut total = L::zeroed();
        for i in 0..system.stiff().len() {
            total += self.points[nodes / 2].residual[i].abs();
        }
        total.positive()
    }

    /// Whether the source grows anywhere on the way from the explicit prediction to the root.
    #[inline(always)]
    fn passed_growth<S: System<N>, const N: usize>(
        &self,
        system: &S,
        interval: Interval,
        nodes: usize,
    ) -> L::Mask {
        let point = &self.points[nodes - 1];
        let [mut explicit, mut root] = [*point.q(); 2];
        for (i, &v) in system.stiff().iter().enumerate() {
            (explicit[v], root[v]) = (point.explicit[i], point.solution(i));
        }
        grows_between(
            system,
            [&explicit, &root],
            &[0.0, 0.21, 0.47, 0.78, 1.0],
            point.position,
            interval,
        )
    }

    /// Evaluates the residual, and the Jacobian if any lanes are to be `renewed`. Returns whether the iterate is admissible.
    #[inline(always)]
    fn residual<S: System<N>, const N: usize, const K: usize>(
        &mut self,
        system: &S,
        interval: Interval,
        nodes: usize,
        renewed: Option<L::Mask>,
    ) -> L::Mask {
        let mut admissible = L::Mask::splat(true);
        for t in 0..nodes {
            let point = &mut self.points[t];
            for (i, &v) in system.stiff().iter().enumerate() {
                point.state[v] = point.solution(i);
            }
            let (q, x, stretch) = (point.q(), point.position, point.stretch);
            admissible = admissible & is_valid(system, q);
            let time = interval.at(self.rule.nodes[t]);
            let source = if t == nodes / 2
                && let Some(renewed) = renewed
            {
                let jacobian = &mut self.jacobian[..system.stiff().len() * system.stiff().len()];
                if const { S::DISSIPATIVE } {
                    // What a lane leaves to the next solve must not depend on how long the others take.
                    let found = &mut [[L::zeroed(); K]; K];
                    let found = &mut found.as_flattened_mut()[..jacobian.len()];
                    let source = system.stiff_jacobian(q, x, time, found);
                    for entry in 0..found.len() {
                        jacobian[entry] = L::select(renewed, found[entry], jacobian[entry]);
                    }
                    source
                } else {
                    system.stiff_jacobian(q, x, time, jacobian)
                }
            } else {
                system.source(q, x, time).unwrap_or([L::zeroed(); N])
            };
            for (i, &v) in system.stiff().iter().enumerate() {
                let implied = implied_source(self.rule, &self.points[..nodes], t, i);
                self.points[t].residual[i] = source[v].mul_add(stretch * interval.dt, -implied);
            }
        }
        admissible
    }

    /// Solves the linear system for the corrections to `e`, and returns whether they are finite.
    #[inline(always)]
    fn correct<S: System<N>, const N: usize, const K: usize>(
        &mut self,
        system: &S,
        dt: f64,
        nodes: usize,
    ) -> L::Mask {
        let stiff = system.stiff().len();
        let points = &mut self.points[..nodes];
        for point in points.iter_mut() {
            point.correction[..stiff].fill(L::zeroed());
        }
        let resolvent = if const { S::DISSIPATIVE && matches!(S::STIFF.len(), 2 | 3) } {
            Some(Resolvent::new(self.jacobian, stiff, dt))
        } else {
            None
        };
        for mode in &self.rule.modes[..nodes.div_ceil(2)] {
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
                (_, 1) if S::RUN_TIME => solve_mode::<L, 1>(mode, self.jacobian, dt, 1, &mut side),
                (_, 2) if S::RUN_TIME => solve_mode::<L, 2>(mode, self.jacobian, dt, 2, &mut side),
                _ => solve_mode::<L, K>(mode, self.jacobian, dt, stiff, &mut side),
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
    fn step<S: System<N>, const N: usize>(
        &mut self,
        system: &S,
        nodes: usize,
        active: L::Mask,
        forward: L::Mask,
    ) {
        for point in &mut self.points[..nodes] {
            for i in 0..system.stiff().len() {
                let half = point.last_step[i] * 0.5;
                let moved = point.change[i] + L::select(forward, point.correction[i], -half);
                point.change[i] = L::select(active, moved, point.change[i]);
                point.last_step[i] = L::select(forward, point.correction[i], half);
            }
        }
    }

    /// Whether a small first step is enough. It leaves its size times the Jacobian's change
    /// over the step, which on smooth flow gains the one order that a sweep must.
    #[inline(always)]
    fn is_nearly_linear<S: System<N>, const N: usize>(
        &self,
        system: &S,
        nodes: usize,
        scale: L,
    ) -> L::Mask {
        let mut small = L::Mask::splat(true);
        let (first, last) = (&self.points[0], &self.points[nodes - 1]);
        for i in 0..system.stiff().len() {
            let (first, last) = (first.solution(i), last.solution(i));
            small = small & (last - first).abs().at_most((first.abs() + scale) * SMALL_DRIFT);
        }
        small
    }

    /// The largest correction, relative to the size of its variable.
    #[inline(always)]
    fn step_size<S: System<N>, const N: usize>(&self, system: &S, nodes: usize, scale: L) -> L {
        let mut largest = L::zeroed();
        for i in 0..system.stiff().len() {
            let (mut step, mut size) = (L::zeroed(), L::splat(f64::MIN_POSITIVE));
            for point in &self.points[..nodes] {
                step = step.max(point.correction[i].abs());
                size = size.max(point.explicit[i].abs() + point.change[i].abs());
            }
            largest = largest.max(step / (size + scale));
        }
        largest
    }

    /// Whether the corrections vanish beside the largest variable. A stiff variable that should be
    /// zero never converges relative to itself.
    #[inline(always)]
    fn step_is_round_off<S: System<N>, const N: usize>(&self, system: &S, nodes: usize) -> L::Mask {
        let (mut step, mut size) = (L::zeroed(), L::zeroed());
        for point in &self.points[..nodes] {
            for v in 0..N {
                size = size.max(point.state[v].abs());
            }
            for i in 0..system.stiff().len() {
                (step, size) =
                    (step.max(point.correction[i].abs()), size.max(point.explicit[i].abs()));
            }
        }
        step.at_most(size * (64.0 * f64::EPSILON))
    }
}
