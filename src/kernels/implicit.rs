//! The space-time predictor with a stiff source (the paper's locally implicit iteration, 2.40).
//!
//! Sweep `n` solves the discontinuous Galerkin equations with `n` Gauss nodes in time, taking the
//! flux from the sweep before. The first is a backward Euler step, which puts the stiff variables
//! near equilibrium; the last has the paper's `M + 1` nodes.
//!
//! The quick form takes `M` sweeps. The last has `ceil(M / 2) + 1` Radau nodes, which keep the order in the means over
//! the step and in the last state, however stiff the source. Sweep `n` before it has `n / 2 + 1` nodes, and the flux at 0
//! serves as one more. That may be far from equilibrium, so the nodes are those that give it no weight in the means.
//!
//! A system need not say that its one stiff variable is damped: each cell tries the quick form, and takes the full one if
//! that variable grows or the try fails.

use super::Nodal;
use super::element::{
    Element, Level, Prediction, Rates, Traces, Weights, Work, combine, rows, rows_mut,
};
use super::even_odd::EvenOdd;
use super::law::{Law, Nodes};
use super::newton::{Accuracy, Form, Sheet, Stage, Unknown};
use crate::basis::tables::Implicit;
use crate::basis::{GAUSS_SWEEPS, MAX_ORDER, PerNode, Sizes, quick_sweeps};
use crate::simd::{Mask, Vector};
use bytemuck::Zeroable;
use generic_array::GenericArray;

#[derive(Zeroable)]
#[zeroable(bound = "L: Zeroable")]
pub struct Scratch<L, D: Sizes, const N: usize> {
    levels: PerNode<Level<L, D, N>, D>,
    positions: PerNode<PerNode<L, D>, D>,
    rates: PerNode<Rates<L, D, N>, D>,
    /// The stiff variables at the times at which the flux is known.
    before: PerNode<Nodal<L, D, N>, D>,
    /// See [`Stage::source`].
    source: PerNode<Nodal<L, D, N>, D>,
    /// Each source flux, and its integral as far as the levels hold it.
    carried: PerNode<Nodal<L, D, N>, D>,
    applied: PerNode<Nodal<L, D, N>, D>,
    unknowns: [PerNode<PerNode<Unknown<L>, D>, D>; N],
    jacobians: [[PerNode<L, D>; N]; N],
    results: [[PerNode<L, D>; N]; N],
}

/// Evolves the reconstruction, and leaves the traces in `work`. For each of the system's source fluxes
/// it emits the mean over the step on both faces.
#[inline(always)]
pub fn predict<W: Law<L> + ?Sized, L: Vector, D: Sizes, const N: usize>(
    element: &Element<W, L, D, N>,
    scratch: &mut Scratch<L, D, N>,
    work: &mut Work<L, D, N>,
    mut emit_source_flux: impl FnMut(usize, [L; 2]),
) -> Prediction<L, N> {
    let mut form = if D::NODES > 2 { element.mode.form } else { Form::Full };
    let mut tried: Option<(Prediction<L, N>, [Traces<L, N>; MAX_ORDER / 2])> = None;
    // A loop, so that both forms share the code.
    loop {
        let mut prediction = sweep(element, form, scratch, work, &mut emit_source_flux);
        if let Some((quick, traces)) = &tried {
            let keep = std::convert::identity(
                #[inline(always)]
                |kept: &[L], full: &mut [L]| {
                    for (&kept, full) in kept.iter().zip(full) {
                        *full = L::select(quick.valid, kept, *full);
                    }
                },
            );
            keep(&quick.source, &mut prediction.source);
            for (kept, full) in traces.iter().zip(&mut work.traces[..D::TIMES]) {
                keep(kept.q.as_flattened(), full.q.as_flattened_mut());
                keep(&kept.shift, &mut full.shift);
            }
            prediction.valid = prediction.valid | quick.valid;
        }
        if form != Form::Tentative || prediction.valid.all() {
            return prediction;
        }
        (form, tried) = (Form::Full, Some((prediction, *work.traces)));
    }
}

/// The sweeps of one `form`.
#[inline(always)]
fn sweep<W: Law<L> + ?Sized, L: Vector, D: Sizes, const N: usize>(
    element: &Element<W, L, D, N>,
    form: Form,
    scratch: &mut Scratch<L, D, N>,
    work: &mut Work<L, D, N>,
    emit_source_flux: &mut impl FnMut(usize, [L; 2]),
) -> Prediction<L, N> {
    let stiff = element.outline.stiff;
    let rules = if form == Form::Full { &GAUSS_SWEEPS[..D::NODES] } else { quick_sweeps(D::NODES) };
    element.start(&mut scratch.levels[0]);
    let (mut valid, mut times) = (element.admits_level(&scratch.levels[0]), &[0.0][..]);
    for (index, rule) in rules.iter().enumerate() {
        let (nodes, known) = (rule.count.min(D::NODES), rule.known.min(D::NODES));
        for (t, &tau) in times.iter().enumerate() {
            // What was found at 0 may keep the first place.
            let (level, place) = (&scratch.levels[t], known - times.len() + t);
            element.evaluate(level, Some(tau), &mut scratch.rates[place], work.spare);
            element.sum_rates(&mut scratch.rates[place]);
            for i in 0..stiff.len() {
                scratch.before[place][i].copy_from_slice(&level.q[stiff[i]]);
            }
        }
        for t in 0..nodes {
            let (rates, level) =
                ((&scratch.rates[0], &scratch.rates[1..known]), &mut scratch.levels[t]);
            element.advance_by_sums(&rule.prolonged_integral[t], rates, level);
            if !element.mode.moving {
                level.stretch.fill(L::splat(1.0));
            }
            scratch.positions[t] = element.positions(level);
            let before = (&scratch.before[0], &scratch.before[1..known]);
            for i in 0..stiff.len() {
                scratch.source[t][i] = combine::<_, L, D>(&rule.prolong[t], before, |row| &row[i]);
            }
        }
        // Newton's method sees the source fluxes of the sweep before. Far from equilibrium those differ
        // from its own at first order, which would break a constraint such as Gauss's law.
        for is_own in [false, true] {
            if is_own {
                let accuracy = Accuracy::of_sweep(index, rules.len(), D::NODES, form);
                valid = scratch.relax(element, rule, accuracy, valid);
            }
            let lagged = if index == 0 { 0 } else { times.len() };
            scratch.apply_source_fluxes(element, rule, is_own, lagged);
        }
        times = &rule.nodes[..nodes];
    }

    let (last, nodes) = (&rules[rules.len() - 1], times.len());
    for index in 0..element.outline.source_fluxes.len() {
        let carried = (&scratch.carried[0], &scratch.carried[1..nodes]);
        let mean = combine::<_, L, D>(&last.weights, carried, |row| &row[index]);
        emit_source_flux(index, EvenOdd::<L, D>::new(&mean).face_values());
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
        prediction.source[stiff[i]] += EvenOdd::<L, D>::new(&integral).mean();
    }
    prediction
}

#[inline(always)]
fn interpolate<L: Vector, D: Sizes, const N: usize>(
    variables: usize,
    weights: &Weights,
    levels: (&Level<L, D, N>, &[Level<L, D, N>]),
    out: &mut Level<L, D, N>,
) {
    for v in 0..variables {
        out.q[v] = combine::<_, L, D>(weights, levels, |level| &level.q[v]);
    }
    out.stretch = combine::<_, L, D>(weights, levels, |level| &level.stretch);
    out.shift = combine::<_, L, D>(weights, levels, |level| &level.shift);
}

impl<L: Vector, D: Sizes, const N: usize> Scratch<L, D, N> {
    /// Zeroes the variables from the `first` on. A predictor that leaves them out still shows them to the law.
    #[inline(always)]
    pub fn clear_from(&mut self, first: usize, work: &mut Work<L, D, N>) {
        for level in self.levels.iter_mut().chain([&mut *work.level]) {
            bytemuck::fill_zeroes(&mut level.q[first..]);
        }
        for traces in work.traces.iter_mut() {
            bytemuck::fill_zeroes(&mut traces.q[first..]);
        }
    }

    /// Solves for the stiff variables, in the lanes that are still `valid`.
    #[inline(always)]
    fn relax<W: Law<L> + ?Sized>(
        &mut self,
        element: &Element<W, L, D, N>,
        rule: &'static Implicit,
        accuracy: Accuracy,
        mut valid: L::Mask,
    ) -> L::Mask {
        if element.outline.stiff.is_empty() {
            for (level, x) in self.levels[..rule.count].iter().zip(&self.positions) {
                let q = rows::<L, D, N>(&level.q);
                valid = valid & element.law.admits(&Nodes { q, x, time: 0.0 });
            }
            return valid;
        }
        let mut stages: PerNode<Stage<L>, D> = Default::default();
        let places = self.levels.iter_mut().zip(&self.positions).zip(&mut self.source);
        for (stage, ((level, x), source)) in stages.iter_mut().zip(places) {
            let (q, source) = (rows_mut::<L, D, N>(&mut level.q), rows_mut::<L, D, N>(source));
            *stage = Stage { q, x, stretch: &level.stretch, source };
        }
        let unknowns = GenericArray::slice_from_chunks_mut(&mut self.unknowns);
        let mut sheet = Sheet {
            rule,
            stages: &mut stages[..rule.count],
            unknowns: GenericArray::slice_from_chunks_mut(unknowns),
            jacobians: GenericArray::slice_from_chunks_mut(self.jacobians.as_flattened_mut()),
            results: GenericArray::slice_from_chunks_mut(self.results.as_flattened_mut()),
        };
        element.law.solve(&mut sheet, element.interval, accuracy, valid)
    }

    /// Multiplies the stiff source by the area at each node.
    #[inline(always)]
    fn weigh_source<W: Law<L> + ?Sized>(&mut self, element: &Element<W, L, D, N>, nodes: usize) {
        for t in 0..nodes {
            for source in &mut self.source[t][..element.outline.stiff.len()] {
                for k in 0..D::NODES {
                    source[k] *= element.mode.geometry.area(self.positions[t][k]);
                }
            }
        }
    }

    /// Gives the levels the source fluxes of the sweep before, which had `lagged` nodes, or in their place the sweep's own.
    #[inline(always)]
    fn apply_source_fluxes<W: Law<L> + ?Sized>(
        &mut self,
        element: &Element<W, L, D, N>,
        rule: &Implicit,
        is_own: bool,
        lagged: usize,
    ) {
        let nodes = rule.count.min(D::NODES);
        let (weights, known) =
            if is_own { (&rule.integral, nodes) } else { (&rule.lagged_integral, lagged) };
        for (index, term) in element.outline.source_fluxes.iter().enumerate() {
            let i = element.outline.stiff.partition_point(|&v| v < term.source);
            for t in 0..nodes {
                if is_own {
                    for k in 0..D::NODES {
                        let volume = self.levels[t].stretch[k] * element.interval.dt;
                        self.carried[t][index][k] = self.source[t][i][k] * term.factor / volume;
                    }
                } else {
                    self.applied[t][index].fill(L::zeroed());
                }
            }
            if known == 0 {
                continue;
            }
            let carried = (&self.carried[0], &self.carried[1..known]);
            for t in 0..nodes {
                let mut excess = combine::<_, L, D>(&weights[t], carried, |row| &row[index]);
                for (excess, applied) in excess.iter_mut().zip(&mut self.applied[t][index]) {
                    (*excess, *applied) = ((*excess - *applied) * element.ratio, *excess);
                }
                let (slopes, level) = (EvenOdd::<L, D>::new(&excess).slopes(), &mut self.levels[t]);
                for k in 0..D::NODES {
                    level.q[term.variable][k] -= slopes[k] / level.stretch[k];
                }
            }
        }
    }
}
