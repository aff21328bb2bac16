//! Newton's method for the stiff variables of an element, along the time nodes of each spatial node.
//!
//! The unknown is the change `e` that the stiff source makes to the explicit prediction:
//! `M^-1 K (j e) = dt j S(explicit + e)`. With the Jacobian of the middle node at every node, the
//! eigenvectors of `M^-1 K` split the linear system into one small complex system per mode.
//!
//! The spatial nodes iterate side by side, so the [`physics`] works on whole rows, and the [`algebra`] knows no system.

mod algebra;
mod modes;
mod physics;
mod point;
mod separation;

pub use point::galerkin_step;

use super::node_rows::gather;
use super::{Interval, ROOM};
use crate::basis::tables::{Implicit, MAX_NODES};
use crate::simd::{Lane, Mask, Vector, vectorized};
use crate::system::{Declared, System};
use algebra::{Algebra, Round};
use bytemuck::Zeroable;

/// Room for many halved steps, and for the slow approach to a root of `T^4` from far above.
const MAX_ITERATIONS: usize = 100;
/// An iteration that takes longer than this may have jumped to another equilibrium.
const DIRECT: usize = 4;
/// The ratio of two times' stiffnesses that shows a kink between them, and the relative change below which that does no harm.
const KINK: f64 = 1e3;
const FAINT: f64 = 1e-6;

/// How much sooner growth ends a tentative solve than a full one. The growth that remains has a rate below `0.1 / dt`, at which
/// the quick form of order 3 errs by 1e-5 for each factor of e.
const CAUTION: f64 = 5.0;

/// The form of the [stiff predictor](super::implicit).
#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Full,
    /// For a source that only damps.
    Quick,
    /// The quick form, which fails where the source grows.
    Tentative,
}

/// When a solve may stop.
#[derive(Clone, Copy)]
pub struct Accuracy {
    /// The relative error that it may leave.
    tolerance: f64,
    /// A first step below this share of the variables is not repeated.
    single_step: f64,
    /// Whether the first step takes the Jacobians that the last solve left.
    reuses_jacobian: bool,
    /// The factor on the step in the test for growth.
    caution: f64,
    is_last: bool,
}

impl Accuracy {
    /// The accuracy of a solve that no later sweep improves on.
    pub const FINAL: Self = Self {
        tolerance: 1e-10,
        single_step: 0.0,
        reuses_jacobian: false,
        caution: 1.0,
        is_last: true,
    };

    /// The accuracy of the sweep with this `index` among the `sweeps` of a scheme of this `order`. Later sweeps improve on the
    /// first ones, but at a high order they also amplify their errors.
    #[inline]
    pub fn of_sweep(index: usize, sweeps: usize, order: usize, form: Form) -> Self {
        let gained =
            [1e-4, 1e-4, 1e-6, 1e-8, 1e-10, 1e-13][index.max(order.saturating_sub(3)).min(5)];
        let single_step = [1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8][index.min(6)];
        Self {
            tolerance: if index + 1 == sweeps { f64::min(gained, 1e-10) } else { gained },
            single_step: if form == Form::Full { 0.0 } else { single_step },
            reuses_jacobian: form == Form::Quick && index > 0,
            caution: if form == Form::Tentative { CAUTION } else { 1.0 },
            is_last: index + 1 == sweeps,
        }
    }
}

/// The spatial nodes at one time. Each slice holds rows as long as `x`.
pub struct Stage<'a, L> {
    /// The explicit prediction, and then the solution.
    pub q: &'a mut [L],
    pub x: &'a [L],
    pub stretch: &'a [L],
    /// For each stiff variable: the first guess, and then the source `dt j S` that the equations imply.
    /// Evaluating `S` anew would multiply the residual by the stiffness.
    pub source: &'a mut [L],
}

impl<L> Default for Stage<'_, L> {
    #[inline(always)]
    fn default() -> Self {
        Self { q: &mut [], x: &[], stretch: &[], source: &mut [] }
    }
}

/// One stiff variable at one node in space and time.
#[derive(Clone, Copy, Zeroable)]
pub struct Unknown<L> {
    explicit: L,
    change: L,
    last_step: L,
    /// The source at the present iterate.
    rate: L,
}

/// How the iteration at one spatial node stands.
#[derive(Clone, Copy)]
struct Progress<L: Lane> {
    scale: L,
    /// The size of the last step, or 0 if it went back.
    previous: L,
    /// The steps that did not shrink.
    setbacks: L,
    active: L::Mask,
    /// Whether it gave up after too many setbacks, as it does around a switch.
    stuck: L::Mask,
    /// Whether the fast modes' residual hides that of the slow ones, so that a small step proves nothing.
    is_blind: L::Mask,
    admissible: L::Mask,
    /// Whether the source grows at the first guess, and whether it may, as only the root can tell.
    growing: L::Mask,
    suspect: L::Mask,
    /// Whether the iteration took a long step, and whether it took many.
    far: L::Mask,
    slow: L::Mask,
}

/// The nodes of an element at each time of a `rule`.
pub struct Sheet<'a, 'b, L> {
    pub rule: &'static Implicit,
    pub stages: &'a mut [Stage<'b, L>],
    /// By spatial node, time and stiff variable.
    pub unknowns: &'a mut [Unknown<L>],
    /// One for each spatial node.
    pub jacobians: &'a mut [L],
    /// As much room again, for the results of a function that is given at run time.
    pub results: &'a mut [L],
}

impl<L: Vector> Sheet<'_, '_, L> {
    /// Solves in the `started` lanes, and returns those that converged to a root that can be
    /// trusted: one that no growth faster than the step lies at, or on the way to.
    #[inline(never)]
    pub fn solve<S: System<N>, const N: usize>(
        &mut self,
        system: &S,
        interval: Interval,
        Accuracy { tolerance, single_step, reuses_jacobian, caution, is_last }: Accuracy,
        started: L::Mask,
    ) -> L::Mask {
        let algebra = Algebra::<L>::of::<S, N>(self.stages.len(), system.stiff().len());
        vectorized! {
            let (none, zero, stiff) = (L::Mask::splat(false), L::zeroed(), system.stiff());
            let fresh = Progress { scale: zero, previous: zero, setbacks: zero, active: started, stuck: none, is_blind: none, admissible: none, growing: none, suspect: none, far: none, slow: none };
            let nodes = &mut [fresh; MAX_NODES][..self.count()];
            for (k, node) in nodes.iter_mut().enumerate() {
                node.scale = system.stiff_scale(&self.state(system, self.stages.len() / 2, k));
            }
            (algebra.begin)(self, stiff);
            let mut doubtful = none;
            for iteration in 0..MAX_ITERATIONS {
                let (is_first, mut active) = (iteration == 0, none);
                let renews = !(reuses_jacobian && is_first);
                self.evaluate(system, interval, nodes, renews);
                if const { !S::DISSIPATIVE && S::STIFF.len() > 1 } && stiff.len() > 1 {
                    self.separate(system, interval, nodes);
                }
                let single_step = if is_first { single_step } else { 0.0 };
                let round = Round { dt: interval.dt, tolerance, single_step, is_first, growth_time: (is_first && renews).then_some(caution * interval.dt) };
                (algebra.iterate)(self, stiff, nodes, round);
                for node in nodes.iter_mut() {
                    if iteration + 1 == DIRECT {
                        node.slow = node.active;
                    }
                    (active, doubtful) = (active | node.active, doubtful | node.growing | node.suspect | node.far | node.slow | node.stuck);
                }
                if !active.any() {
                    break;
                }
            }
            let mut trusted = started;
            if const { !S::DISSIPATIVE } && is_last && self.stages.len() > 1 {
                trusted = trusted & !self.straddles_kink(system, interval, nodes);
            }
            if doubtful.any() { self.judge(system, interval, nodes, trusted) } else { trusted }
        }
    }

    /// The spatial nodes.
    #[inline(always)]
    fn count(&self) -> usize {
        self.stages[0].x.len()
    }

    #[inline(always)]
    fn state<S: System<N>, const N: usize>(&self, system: &S, t: usize, k: usize) -> [L; N] {
        let (mut q, count) = ([L::zeroed(); N], self.count());
        if const { !S::RUN_TIME } {
            return gather(self.stages[t].q, count, k);
        }
        for v in 0..system.variables() {
            q[v] = self.stages[t].q[v * count + k];
        }
        q
    }

    /// The `trusted` lanes that can still be trusted after a doubtful iteration.
    #[inline(never)]
    fn judge<S: System<N>, const N: usize>(
        &self,
        system: &S,
        interval: Interval,
        nodes: &[Progress<L>],
        mut trusted: L::Mask,
    ) -> L::Mask {
        vectorized! {
            let (times, stiff) = (self.stages.len(), system.stiff());
            for (k, node) in nodes.iter().enumerate() {
                let unknowns = &self.unknowns[k * times * stiff.len()..][..times * stiff.len()];
                trusted = trusted & !node.growing;
                let unsolved = node.active | node.stuck;
                if unsolved.any() {
                    let is_settled = node.previous.positive() & self.step_is_round_off(unknowns, system.variables(), k);
                    trusted = trusted & (!unsolved | is_settled);
                }
                let x = self.stages[times - 1].x[k];
                if (trusted & node.suspect).any() {
                    let root = &self.state(system, times - 1, k);
                    trusted = trusted & !(node.suspect & grows_between(system, [root; 2], (&[0.0], node.previous), x, interval));
                }
                // After a slow way, even mild growth on it makes a single step inaccurate.
                for (doubtful, caution) in [(node.far & !node.slow, 1.0), (node.slow, 16.0)] {
                    if (trusted & doubtful).any() {
                        let [mut explicit, root] = [self.state(system, times - 1, k); 2];
                        for (&v, unknown) in stiff.iter().zip(&unknowns[(times - 1) * stiff.len()..]) {
                            explicit[v] = unknown.explicit;
                        }
                        let way = (&[0.0, 0.21, 0.47, 0.78, 1.0][..], L::splat(1.0));
                        let longer = Interval { dt: caution * interval.dt, ..interval };
                        trusted = trusted & !(doubtful & grows_between(system, [&explicit, &root], way, x, longer));
                    }
                }
            }
            trusted
        }
    }

    /// Whether the source has acted at a time at which it is far less stiff than at the middle one, as a cooling is below its floor.
    /// The shared Jacobian then shrinks the steps there, which pass for convergence.
    #[inline(never)]
    fn straddles_kink<S: System<N>, const N: usize>(
        &self,
        system: &S,
        interval: Interval,
        nodes: &[Progress<L>],
    ) -> L::Mask {
        vectorized! {
            let (times, size, mut found) = (self.stages.len(), system.stiff().len(), L::Mask::splat(false));
            let mut jacobian = [[L::zeroed(); N]; N];
            let jacobian = &mut jacobian.as_flattened_mut()[..size * size];
            for (k, node) in nodes.iter().enumerate() {
                let (mut middle, mut is_stiff) = ([L::zeroed(); N], L::Mask::splat(false));
                for i in 0..size {
                    middle[i] = self.jacobians[(k * size + i) * size + i].abs() * interval.dt + 1.0;
                    is_stiff = is_stiff | L::splat(KINK).less(middle[i]);
                }
                for t in (0..times).filter(|_| is_stiff.any()) {
                    let time = interval.at(self.rule.nodes[t]);
                    system.stiff_jacobian(&self.state(system, t, k), self.stages[t].x[k], time, jacobian);
                    for (i, unknown) in self.unknowns[(k * times + t) * size..][..size].iter().enumerate() {
                        let stiffness = jacobian[i * size + i].abs() * interval.dt + 1.0;
                        let has_acted = ((unknown.explicit.abs() + node.scale) * FAINT).less(unknown.change.abs());
                        found = found | (has_acted & (stiffness * KINK).less(middle[i]));
                    }
                }
            }
            found
        }
    }

    /// Whether the last steps of spatial node `k` vanish beside the largest variable. A stiff variable that should be
    /// zero never converges relative to itself.
    #[inline(always)]
    fn step_is_round_off(&self, unknowns: &[Unknown<L>], variables: usize, k: usize) -> L::Mask {
        let (mut step, mut size) = (L::zeroed(), L::zeroed());
        for stage in self.stages.iter() {
            for v in 0..variables {
                size = size.max(stage.q[v * self.count() + k].abs());
            }
        }
        for unknown in unknowns {
            (step, size) = (step.max(unknown.last_step.abs()), size.max(unknown.explicit.abs()));
        }
        step.at_most(size * (64.0 * f64::EPSILON))
    }
}

/// Whether the source grows at any of these `shares` of the way from one state to another, which lie this `distance`
/// from their equilibria.
#[inline(never)]
pub fn grows_between<S: System<N>, L: Vector, const N: usize>(
    system: &S,
    [from, to]: [&[L; N]; 2],
    (shares, distance): (&[f64], L),
    x: L,
    interval: Interval,
) -> L::Mask {
    vectorized! {
        let (mut found, stiff) = (L::Mask::splat(false), system.stiff().len());
        let mut jacobian = [[L::zeroed(); N]; N];
        let jacobian = &mut jacobian.as_flattened_mut()[..stiff * stiff];
        for &share in shares {
            let mut q = *from;
            for v in 0..N {
                q[v] = (to[v] - from[v]).mul_add(L::splat(share), from[v]);
            }
            system.stiff_jacobian(&q, x, interval.start, jacobian);
            let here = if const { S::STIFF.len() <= 3 } || stiff <= 3 {
                separation::grows_apart::<L, 3>(jacobian, stiff, interval.dt, distance)
            } else if const { N <= ROOM } {
                separation::grows_apart::<L, ROOM>(jacobian, stiff, interval.dt, distance)
            } else {
                separation::grows_apart::<L, N>(jacobian, stiff, interval.dt, distance)
            };
            found = found | (here & system.admissible(&q));
        }
        found
    }
}
