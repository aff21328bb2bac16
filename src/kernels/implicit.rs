//! The space-time predictor with a stiff source (the paper's locally implicit iteration).
//!
//! Sweep `n` solves the discontinuous Galerkin equations with `n` Gauss nodes in time, taking the
//! flux from the sweep before. The first is a backward Euler step, which puts the stiff variables
//! near equilibrium; the last has the paper's `M + 1` nodes.

use super::element::{Element, Level, Prediction, Rates, Trace, combine};
use super::fold::Fold;
use super::newton::{Accuracy, Line, Point};
use crate::basis::{PerNode, Sizes, TABLES};
use crate::simd::{Group, Vector};
use crate::system::System;
use bytemuck::Zeroable;

/// `K` is room for the stiff variables, and for the source fluxes. `G` holds the nodes that are solved at once.
#[derive(Zeroable)]
#[zeroable(bound = "L: Zeroable, G: Zeroable")]
pub struct Scratch<L, G, D: Sizes, const N: usize, const K: usize> {
    levels: PerNode<Level<L, D, N>, D>,
    rates: PerNode<Rates<L, D, N>, D>,
    /// The stiff variables of the sweep before, by time, variable and node.
    before: PerNode<[PerNode<L, D>; K], D>,
    /// The stiff source `dt j S` that the equations imply. Evaluating `S` anew would multiply
    /// Newton's residual by the stiffness.
    source: PerNode<[PerNode<L, D>; K], D>,
    /// Each source flux, by time, term and node.
    carried: PerNode<[PerNode<L, D>; K], D>,
    points: PerNode<Point<G, N, K>, D>,
    jacobian: [[G; K]; K],
}

/// Whether to leave out the first sweep, which gains no order, and to trust one small step of Newton's
/// method. It pays most at order 3, and needs a source that only damps.
#[inline(always)]
fn is_quick<S: System<N>, D: Sizes, const N: usize>() -> bool {
    S::TAME && D::NODES == 3
}

/// Evolves the reconstruction. Emits the traces at each time of the face quadrature, and for each
/// of the system's source fluxes its mean over the step on both faces.
#[inline(always)]
pub fn predict<S: System<N>, L: Vector, G: Group<L>, D: Sizes, const N: usize, const K: usize>(
    element: &Element<S, L, D, N>,
    scratch: &mut Scratch<L, G, D, N, K>,
    mut emit: impl FnMut(usize, &[Trace<L, N>; 2]),
    mut emit_source_flux: impl FnMut(usize, [L; 2]),
) -> Prediction<L, N> {
    element.start(&mut scratch.levels[0]);
    let mut valid = element.admits_level(&scratch.levels[0]);
    let first = if is_quick::<S, D, N>() { 2 } else { 1 };
    for nodes in first..D::NODES + 1 {
        let known = (nodes - 1).max(1);
        for t in 0..known {
            let tau = if nodes == first { 0.0 } else { TABLES[known - 1].nodes[t] };
            element.evaluate::<G>(&scratch.levels[t], tau, &mut scratch.rates[t]);
            if nodes > first {
                scratch.add_source_fluxes::<S>(t);
            }
            for (i, &v) in element.system.stiff().iter().enumerate() {
                scratch.before[t][i].copy_from_slice(&scratch.levels[t].q[v]);
            }
        }
        for t in 0..nodes {
            let weights = &TABLES[nodes - 1].implicit.prolonged_integral[t];
            let rates = (&scratch.rates[0], &scratch.rates[1..known]);
            element.advance(weights, rates, &mut scratch.levels[t]);
        }
        for group in 0..D::NODES.div_ceil(G::NODES) {
            valid = scratch.relax(element, nodes, group * G::NODES, valid);
        }
        scratch.renew_source_fluxes(element, nodes, nodes > first);
    }

    for index in 0..S::SOURCE_FLUXES.len() {
        let carried = (&scratch.carried[0], &scratch.carried[1..]);
        let mean = combine::<_, L, D>(&D::TABLES.weights, carried, |row| &row[index]);
        emit_source_flux(index, Fold::<L, D>::new(&mean).face_values());
    }

    let mut prediction = Prediction { source: [L::zeroed(); N], valid };
    let mut level = Level::zeroed();
    for g in 0..D::TIMES {
        scratch.interpolate(&D::TABLES.implicit.to_quadrature[g], &mut level);
        emit(g, &element.conclude(&level, g, &mut scratch.rates[0].source, &mut prediction));
    }
    if S::RADIAL && element.geometry.is_radial() {
        scratch.weigh_source(element);
    }
    for (i, &v) in element.system.stiff().iter().enumerate() {
        let source = (&scratch.source[0], &scratch.source[1..]);
        let integral = combine::<_, L, D>(&D::TABLES.weights, source, |source| &source[i]);
        prediction.source[v] += Fold::<L, D>::new(&integral).mean();
    }

    prediction
}

impl<L: Vector, G: Group<L>, D: Sizes, const N: usize, const K: usize> Scratch<L, G, D, N, K> {
    /// Solves for the stiff variables in the group of spatial nodes from `k` on, in the lanes that are still `valid`.
    #[inline(always)]
    fn relax<S: System<N>>(
        &mut self,
        element: &Element<S, L, D, N>,
        nodes: usize,
        k: usize,
        valid: L::Mask,
    ) -> L::Mask {
        let mut line = Line { points: &mut self.points, jacobian: &mut self.jacobian };
        let prolong = &TABLES[nodes - 1].implicit.prolong;
        for t in 0..nodes {
            let (level, point) = (&self.levels[t], &mut line.points[t]);
            for v in 0..N {
                point.explicit[v].fill(&level.q[v], k);
            }
            (point.stretch, point.position) = element.places(level, k);
            for (i, &v) in element.system.stiff().iter().enumerate() {
                let mut change = -point.explicit[v];
                for r in 0..(nodes - 1).max(1) {
                    change =
                        G::gather(&self.before[r][i], k).mul_add(G::splat(prolong[t][r]), change);
                }
                point.change[i] = change;
            }
        }
        let valid = line.solve(
            element.system,
            element.interval,
            nodes,
            Accuracy::of_sweep(nodes, D::NODES, is_quick::<S, D, N>()),
            G::spread(valid),
        );
        for t in 0..nodes {
            let point = &line.points[t];
            for (i, &v) in element.system.stiff().iter().enumerate() {
                (point.explicit[v] + point.change[i]).scatter(&mut self.levels[t].q[v], k);
                line.implied_source(nodes, t, i).scatter(&mut self.source[t][i], k);
            }
        }
        G::in_all(valid)
    }

    /// Multiplies the stiff source by the area at each node.
    #[inline(always)]
    fn weigh_source<S: System<N>>(&mut self, element: &Element<S, L, D, N>) {
        for (level, source) in self.levels.iter().zip(&mut self.source) {
            for source in &mut source[..element.system.stiff().len()] {
                for k in 0..D::NODES {
                    source[k] *= element.geometry.area(element.position(level, k));
                }
            }
        }
    }

    /// Completes the flux at time node `t`.
    #[inline(always)]
    fn add_source_fluxes<S: System<N>>(&mut self, t: usize) {
        for (term, carried) in S::SOURCE_FLUXES.iter().zip(&self.carried[t]) {
            let flux = &mut self.rates[t].flux[term.variable];
            for k in 0..D::NODES {
                flux[k] += carried[k];
            }
        }
    }

    /// Replaces each source flux of the sweep before by this sweep's own. Far from equilibrium
    /// the two differ at first order, which would break a constraint such as Gauss's law.
    #[inline(always)]
    fn renew_source_fluxes<S: System<N>>(
        &mut self,
        element: &Element<S, L, D, N>,
        nodes: usize,
        has_lagged: bool,
    ) {
        let tables = &TABLES[nodes - 1].implicit;
        for (index, term) in S::SOURCE_FLUXES.iter().enumerate() {
            let mut used = PerNode::<PerNode<L, D>, D>::zeroed();
            if has_lagged {
                let lagged = (&self.carried[0], &self.carried[1..nodes - 1]);
                for t in 0..nodes {
                    used[t] = combine::<_, L, D>(&tables.prolonged_integral[t], lagged, |row| {
                        &row[index]
                    });
                }
            }
            let i = element.system.stiff().partition_point(|&v| v < term.source);
            for t in 0..nodes {
                for k in 0..D::NODES {
                    let volume = element.stretch(&self.levels[t], k) * element.interval.dt;
                    self.carried[t][index][k] = self.source[t][i][k] * term.factor / volume;
                }
            }
            let own = (&self.carried[0], &self.carried[1..nodes]);
            for t in 0..nodes {
                let mut excess = combine::<_, L, D>(&tables.integral[t], own, |row| &row[index]);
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

    #[inline(always)]
    fn interpolate(&self, weights: &[f64], out: &mut Level<L, D, N>) {
        let levels = (&self.levels[0], &self.levels[1..]);
        for v in 0..N {
            out.q[v] = combine::<_, L, D>(weights, levels, |level| &level.q[v]);
        }
        out.stretch = combine::<_, L, D>(weights, levels, |level| &level.stretch);
        out.shift = combine::<_, L, D>(weights, levels, |level| &level.shift);
    }
}
