//! The space-time predictor with a stiff source (the paper's locally implicit iteration, 2.40).
//!
//! Sweep `n` solves the discontinuous Galerkin equations with `n` Gauss nodes in time, taking the
//! flux from the sweep before. The first is a backward Euler step, which puts the stiff variables
//! near equilibrium; the last has the paper's `M + 1` nodes.
//!
//! The quick form, for order 3, takes a backward Euler step to 1/3, and then solves on the Radau nodes 1/3
//! and 1, with a flux that is linear through 0 and 1/3. The flux at 0, which may be far from equilibrium,
//! has no weight in the means over the step. Those have the order, and so has the last state, however
//! stiff the source.

use super::element::{Element, Level, Prediction, Rates, Work, combine};
use super::fold::Fold;
use super::law::Law;
use super::newton::{Accuracy, Line, Point, implied_source};
use crate::basis::{GAUSS_SWEEPS, PerNode, RADAU_SWEEPS, Sizes, tables::Implicit};
use crate::simd::{Group, Vector};
use bytemuck::Zeroable;

/// `G` holds the nodes that are solved at once.
#[derive(Zeroable)]
#[zeroable(bound = "L: Zeroable, G: Zeroable")]
pub struct Scratch<L, G, D: Sizes, const N: usize> {
    levels: PerNode<Level<L, D, N>, D>,
    rates: PerNode<Rates<L, D, N>, D>,
    /// The stiff variables of the sweep before, by time, variable and node.
    before: PerNode<[PerNode<L, D>; N], D>,
    /// The stiff source `dt j S` that the equations imply. Evaluating `S` anew would multiply
    /// Newton's residual by the stiffness.
    source: PerNode<[PerNode<L, D>; N], D>,
    /// Each source flux, by time, term and node.
    carried: PerNode<[PerNode<L, D>; N], D>,
    points: PerNode<Point<G, N>, D>,
    jacobian: [[G; N]; N],
}

#[derive(Clone, Copy)]
struct Sweep {
    rule: &'static Implicit,
    nodes: usize,
    /// The times at which the flux is known: the nodes of the sweep before, or 0, or in the quick form both.
    known: usize,
    is_first: bool,
    is_quick: bool,
}

/// Evolves the reconstruction, and leaves the traces in `work`. For each of the system's source fluxes
/// it emits the mean over the step on both faces.
#[inline(always)]
pub fn predict<W: Law<L, N> + ?Sized, L: Vector, D: Sizes, const N: usize>(
    element: &Element<W, L, D, N>,
    scratch: &mut Scratch<L, W::Group, D, N>,
    work: &mut Work<L, D, N>,
    mut emit_source_flux: impl FnMut(usize, [L; 2]),
) -> Prediction<L, N> {
    let (is_quick, stiff) = (element.mode.may_be_quick && D::NODES == 3, element.outline.stiff);
    let rules = if is_quick { &RADAU_SWEEPS[..] } else { &GAUSS_SWEEPS[..D::NODES] };
    element.start(&mut scratch.levels[0]);
    let mut valid = element.admits_level(&scratch.levels[0]);
    for index in 0..rules.len() {
        // The quick form keeps what it found at 0.
        let (nodes, kept) = (index + 1, if is_quick { index } else { 0 });
        let known = index.max(1) + kept;
        let sweep = Sweep { rule: &rules[index], nodes, known, is_first: index == 0, is_quick };
        for t in kept..known {
            let (level, tau) = (
                &scratch.levels[t - kept],
                if sweep.is_first { 0.0 } else { rules[index - 1].nodes[t - kept] },
            );
            element.evaluate(level, tau, &mut scratch.rates[t], work.spare);
            for i in 0..stiff.len() {
                scratch.before[t][i].copy_from_slice(&level.q[stiff[i]]);
            }
        }
        if !sweep.is_first {
            scratch.add_source_fluxes(element, sweep);
        }
        for t in 0..nodes {
            let rates = (&scratch.rates[0], &scratch.rates[1..known]);
            element.advance(&sweep.rule.prolonged_integral[t], rates, &mut scratch.levels[t]);
        }
        let accuracy =
            if is_quick { Accuracy::QUICK[index] } else { Accuracy::of_sweep(nodes, D::NODES) };
        for group in 0..D::NODES.div_ceil(W::Group::NODES) {
            valid = scratch.relax(element, sweep, accuracy, group * W::Group::NODES, valid);
        }
        scratch.renew_source_fluxes(element, sweep);
    }

    let (last, nodes) = (&rules[rules.len() - 1], rules.len());
    for index in 0..element.outline.source_fluxes.len() {
        let carried = (&scratch.carried[0], &scratch.carried[1..nodes]);
        let mean = combine::<_, L, D>(&last.weights, carried, |row| &row[index]);
        emit_source_flux(index, Fold::<L, D>::new(&mean).face_values());
    }

    let mut prediction = Prediction { source: [L::zeroed(); N], valid };
    for g in 0..D::TIMES {
        let levels = (&scratch.levels[0], &scratch.levels[1..nodes]);
        interpolate(element.variables(), &last.to_quadrature[g], levels, work.level);
        if element.gravitates() {
            work.level.q[N - 1] =
                combine::<_, L, D>(&last.to_quadrature[g], levels, |level| &level.q[N - 1]);
        }
        element.conclude(g, work, &mut prediction);
    }
    if element.mode.geometry.is_radial() {
        scratch.weigh_source(element, nodes);
    }
    for i in 0..stiff.len() {
        let source = (&scratch.source[0], &scratch.source[1..nodes]);
        let integral = combine::<_, L, D>(&last.weights, source, |source| &source[i]);
        prediction.source[stiff[i]] += Fold::<L, D>::new(&integral).mean();
    }
    prediction
}

#[inline(always)]
fn interpolate<L: Vector, D: Sizes, const N: usize>(
    variables: usize,
    weights: &[f64],
    levels: (&Level<L, D, N>, &[Level<L, D, N>]),
    out: &mut Level<L, D, N>,
) {
    for v in 0..variables {
        out.q[v] = combine::<_, L, D>(weights, levels, |level| &level.q[v]);
    }
    out.stretch = combine::<_, L, D>(weights, levels, |level| &level.stretch);
    out.shift = combine::<_, L, D>(weights, levels, |level| &level.shift);
}

impl<L: Vector, G: Group<L>, D: Sizes, const N: usize> Scratch<L, G, D, N> {
    /// Solves for the stiff variables in the group of spatial nodes from `k` on, in the lanes that are still `valid`.
    #[inline(always)]
    fn relax<W: Law<L, N, Group = G> + ?Sized>(
        &mut self,
        element: &Element<W, L, D, N>,
        Sweep { rule, nodes, known, is_quick, .. }: Sweep,
        accuracy: Accuracy,
        k: usize,
        valid: L::Mask,
    ) -> L::Mask {
        let (points, stiff) = (&mut self.points[..nodes], element.outline.stiff);
        for t in 0..nodes {
            let (level, point) = (&self.levels[t], &mut points[t]);
            for v in 0..element.variables() {
                point.state[v].fill(&level.q[v], k);
            }
            point.position.fill(&element.positions(level), k);
            point.stretch =
                if element.mode.moving { G::gather(&level.stretch, k) } else { G::splat(1.0) };
            for i in 0..stiff.len() {
                let mut change = -point.state[stiff[i]];
                for r in 0..known {
                    change = G::gather(&self.before[r][i], k)
                        .mul_add(G::splat(rule.prolong[t][r]), change);
                }
                point.change[i] = change;
            }
        }
        // The quick sweeps share a Jacobian, so each node keeps its own.
        let own = if is_quick { k * stiff.len() * stiff.len() } else { 0 };
        let mut line =
            Line { rule, points, jacobian: &mut self.jacobian.as_flattened_mut()[own..] };
        let valid = element.law.solve(&mut line, element.interval, accuracy, valid);
        for t in 0..nodes {
            for i in 0..stiff.len() {
                self.points[t].solution(i).scatter(&mut self.levels[t].q[stiff[i]], k);
                implied_source(rule, &self.points[..nodes], t, i)
                    .scatter(&mut self.source[t][i], k);
            }
        }
        valid
    }

    /// Multiplies the stiff source by the area at each node.
    #[inline(always)]
    fn weigh_source<W: Law<L, N> + ?Sized>(&mut self, element: &Element<W, L, D, N>, nodes: usize) {
        for t in 0..nodes {
            let x = element.positions(&self.levels[t]);
            for source in &mut self.source[t][..element.outline.stiff.len()] {
                for k in 0..D::NODES {
                    source[k] *= element.mode.geometry.area(x[k]);
                }
            }
        }
    }

    /// Completes the flux at each known node. The quick form has one source flux for both.
    #[inline(always)]
    fn add_source_fluxes<W: ?Sized>(&mut self, element: &Element<W, L, D, N>, sweep: Sweep) {
        for (index, term) in element.outline.source_fluxes.iter().enumerate() {
            if sweep.is_quick {
                self.carried[1][index] = self.carried[0][index].clone();
            }
            for t in 0..sweep.known {
                for k in 0..D::NODES {
                    self.rates[t].flux[term.variable][k] += self.carried[t][index][k];
                }
            }
        }
    }

    /// Replaces each source flux of the sweep before by this sweep's own. Far from equilibrium
    /// the two differ at first order, which would break a constraint such as Gauss's law.
    #[inline(always)]
    fn renew_source_fluxes<W: Law<L, N> + ?Sized>(
        &mut self,
        element: &Element<W, L, D, N>,
        Sweep { rule, nodes, known, is_first, .. }: Sweep,
    ) {
        for (index, term) in element.outline.source_fluxes.iter().enumerate() {
            let mut used = PerNode::<PerNode<L, D>, D>::zeroed();
            if !is_first {
                let lagged = (&self.carried[0], &self.carried[1..known]);
                for t in 0..nodes {
                    used[t] =
                        combine::<_, L, D>(&rule.prolonged_integral[t], lagged, |row| &row[index]);
                }
            }
            let i = element.outline.stiff.partition_point(|&v| v < term.source);
            for t in 0..nodes {
                for k in 0..D::NODES {
                    let volume = element.stretch(&self.levels[t], k) * element.interval.dt;
                    self.carried[t][index][k] = self.source[t][i][k] * term.factor / volume;
                }
            }
            let own = (&self.carried[0], &self.carried[1..nodes]);
            for t in 0..nodes {
                let mut excess = combine::<_, L, D>(&rule.integral[t], own, |row| &row[index]);
                for k in 0..D::NODES {
                    excess[k] = (excess[k] - used[t][k]) * element.ratio;
                }
                let (slopes, level) = (Fold::<L, D>::new(&excess).slopes(), &mut self.levels[t]);
                for k in 0..D::NODES {
                    level.q[term.variable][k] =
                        level.q[term.variable][k] - slopes[k] / element.stretch(level, k);
                }
            }
        }
    }
}
