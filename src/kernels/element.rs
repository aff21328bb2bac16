//! The isoparametric space-time element that both predictors work on (the paper's section 2.3).
//!
//! With the stretch `j = x_xi / dx` and the ratio `r = dt / dx`, the law in reference coordinates is
//!
//! ```text
//! (j q)_tau + r (F - V q)_xi = dt j S        j_tau = r V_xi        x_tau = dt V
//! ```
//!
//! This conservative form of the paper's equation (2.30) needs no derivative of `q`, and it holds no
//! absolute position, so a domain far from the origin loses no digits.

use super::coupling::Coupling;
use super::even_odd::EvenOdd;
use super::gravity::Gravity;
use super::law::{Law, Nodes, Outline};
use super::newton::Form;
use super::{Interval, Nodal, ROOM};
use crate::basis::{MAX_ORDER, PerNode, Sizes};
use crate::geometry::Geometry;
use crate::simd::{Lane, Vector};
use crate::system::Roles;
use bytemuck::Zeroable;
use generic_array::GenericArray;

/// A cell and the step it is to take. `N` is room for the variables.
pub struct Element<'a, W: ?Sized, L: Vector, D: Sizes, const N: usize> {
    pub law: &'a W,
    pub outline: Outline<'a>,
    /// The reconstruction `w`.
    pub initial: &'a Nodal<L, D, N>,
    pub left_edge: L,
    pub width: L,
    /// `dt / dx`.
    pub ratio: L,
    /// The share of the mesh velocity on each face. It is 0 on an anchored end.
    pub velocity_shares: (L, L),
    pub interval: Interval,
    pub mode: Mode,
    pub coupling: Option<&'a Coupling<L, N>>,
    /// Gravity on a fluid that has no other source.
    pub gravity: Option<&'a Gravity<'a, L, D>>,
}

/// What a predictor has to heed. Constants here leave its code without the rest.
#[derive(Clone, Copy)]
pub struct Mode {
    pub moving: bool,
    pub has_products: bool,
    pub geometry: Geometry,
    pub form: Form,
    /// Whether there may be dry ground, and no source that reads the time or the place.
    pub may_stay_dry: bool,
}

/// The solution at one time.
#[derive(Zeroable)]
#[zeroable(bound = "L: Zeroable")]
pub struct Level<L, D: Sizes, const N: usize> {
    pub q: Nodal<L, D, N>,
    pub stretch: PerNode<L, D>,
    /// How far each node has moved.
    pub shift: PerNode<L, D>,
}

/// The explicit terms at one time.
#[derive(Zeroable)]
#[zeroable(bound = "L: Zeroable")]
pub struct Rates<L, D: Sizes, const N: usize> {
    /// `F - V q`.
    pub flux: Nodal<L, D, N>,
    pub velocity: PerNode<L, D>,
    /// `dt j S`, for the variables that are not stiff; after [`Element::sum_rates`], the whole rate of `j q`.
    pub source: Nodal<L, D, N>,
}

/// The predicted solution on the left and the right face at one time.
#[derive(Clone, Copy, Zeroable)]
pub struct Traces<L, const N: usize> {
    pub q: [[L; 2]; N],
    pub shift: [L; 2],
}

/// What either predictor works in, and leaves its traces in. The compiler can keep separate parts in registers.
pub struct Work<'a, L, D: Sizes, const N: usize> {
    pub level: &'a mut Level<L, D, N>,
    pub source: &'a mut Nodal<L, D, N>,
    pub spare: &'a mut Nodal<L, D, N>,
    /// At each time of the face quadrature.
    pub traces: &'a mut [Traces<L, N>; MAX_ORDER / 2],
}

/// What a predictor hands to the corrector, besides the traces.
pub struct Prediction<L: Lane, const N: usize> {
    /// The space-time integral of the source, over the cell's old width. It takes in the
    /// products inside the cell, and in radial geometry the areas.
    pub source: [L; N],
    /// Whether every state that was used is admissible.
    pub valid: L::Mask,
}

/// One for each level.
pub type Weights = [f64; MAX_ORDER];

/// The weighted sum of one nodal field over `first` and `rest`.
#[inline(always)]
pub fn combine<'a, T, L: Lane, D: Sizes>(
    weights: &Weights,
    rows: (&'a T, &'a [T]),
    field: impl Fn(&'a T) -> &'a PerNode<L, D>,
) -> PerNode<L, D> {
    combine_onto::<T, L, D>(None, weights, rows, field)
}

/// The weighted sum of one nodal field over `first` and `rest`, added to a `start`.
#[inline(always)]
fn combine_onto<'a, T, L: Lane, D: Sizes>(
    start: Option<&PerNode<L, D>>,
    weights: &Weights,
    (first, rest): (&'a T, &'a [T]),
    field: impl Fn(&'a T) -> &'a PerNode<L, D>,
) -> PerNode<L, D> {
    let (mut sum, first, weight) = (PerNode::<L, D>::zeroed(), field(first), L::splat(weights[0]));
    for k in 0..D::NODES {
        sum[k] = match start {
            Some(start) => first[k].mul_add(weight, start[k]),
            None => first[k] * weight,
        };
    }
    // A constant bound lets these few rounds unroll.
    for index in 0..D::M {
        let Some(row) = rest.get(index) else { break };
        let (row, weight) = (field(row), L::splat(weights[index + 1]));
        for k in 0..D::NODES {
            sum[k] = row[k].mul_add(weight, sum[k]);
        }
    }
    sum
}

/// The variables one after the other, as a [`Law`] takes them.
#[inline(always)]
pub fn rows<L, D: Sizes, const N: usize>(nodal: &Nodal<L, D, N>) -> &[L] {
    GenericArray::slice_from_chunks(nodal)
}

#[inline(always)]
pub fn rows_mut<L, D: Sizes, const N: usize>(nodal: &mut Nodal<L, D, N>) -> &mut [L] {
    GenericArray::slice_from_chunks_mut(nodal)
}

impl<W: Law<L> + ?Sized, L: Vector, D: Sizes, const N: usize> Element<'_, W, L, D, N> {
    #[inline(always)]
    pub fn variables(&self) -> usize {
        if self.outline.variables < N { self.outline.variables } else { N }
    }

    /// For a call that is not inlined. Given the element itself, that would hide its constants from the compiler.
    #[inline(always)]
    pub fn copy(&self) -> Self {
        Self { ..*self }
    }

    /// Whether curvature, products or a coupling act, beside the flux and the source.
    #[inline(always)]
    pub fn has_terms(&self) -> bool {
        self.mode.has_products || self.mode.geometry.is_radial() || self.coupling().is_some()
    }

    /// Whether the system gives a variable a source that is not stiff.
    #[inline(always)]
    pub fn is_driven(&self, variable: usize) -> bool {
        let Roles { momentum, energy, .. } = self.outline.roles;
        (self.outline.has_source && self.outline.driven[variable])
            || (self.gravity.is_some() && (variable == momentum || variable == energy))
    }

    /// Whether the cell gains anything beside its fluxes and a stiff source.
    #[inline(always)]
    pub fn has_source(&self) -> bool {
        self.outline.has_source || self.gravity.is_some() || self.has_terms()
    }

    #[inline(always)]
    fn has_explicit_source(&self, variable: usize) -> bool {
        self.has_terms() || self.is_driven(variable)
    }

    #[inline(always)]
    pub fn stretch(&self, level: &Level<L, D, N>, node: usize) -> L {
        if self.mode.moving { level.stretch[node] } else { L::splat(1.0) }
    }

    #[inline(always)]
    pub fn positions(&self, level: &Level<L, D, N>) -> PerNode<L, D> {
        let mut x = PerNode::<L, D>::zeroed();
        for k in 0..D::NODES {
            let start = self.width.mul_add(L::splat(D::TABLES.nodes[k]), self.left_edge);
            x[k] = if self.mode.moving { start + level.shift[k] } else { start };
        }
        x
    }

    /// The level at `tau = 0`.
    #[inline(always)]
    pub fn start(&self, level: &mut Level<L, D, N>) {
        for v in 0..self.variables() {
            level.q[v].copy_from_slice(&self.initial[v]);
        }
        if const { N == ROOM } && self.gravitates() {
            level.q[N - 1].copy_from_slice(&self.initial[N - 1]);
        }
        for k in 0..D::NODES {
            (level.stretch[k], level.shift[k]) = (L::splat(1.0), L::splat(0.0));
        }
    }

    /// The level reached by integrating the fluxes of `rates` in time with these weights. It knows no source.
    #[inline(always)]
    pub fn advance_by_fluxes(
        &self,
        weights: &Weights,
        rates: (&Rates<L, D, N>, &[Rates<L, D, N>]),
        level: &mut Level<L, D, N>,
    ) {
        let shrink = self.move_nodes(weights, rates, level);
        for v in 0..self.variables() {
            let flux = combine::<_, L, D>(weights, rates, |row| &row.flux[v]);
            let slopes = EvenOdd::<L, D>::new(&flux).slopes();
            for k in 0..D::NODES {
                level.q[v][k] = (-self.ratio).mul_add(slopes[k], self.initial[v][k]) * shrink[k];
            }
        }
    }

    /// Puts the whole rate of `j q` in place of the source. That pays where it serves several levels.
    #[inline(always)]
    pub fn sum_rates(&self, Rates { flux, source, .. }: &mut Rates<L, D, N>) {
        for v in 0..self.variables() {
            let slopes = EvenOdd::<L, D>::new(&flux[v]).slopes();
            if self.has_explicit_source(v) {
                for k in 0..D::NODES {
                    source[v][k] = (-self.ratio).mul_add(slopes[k], source[v][k]);
                }
            } else {
                for k in 0..D::NODES {
                    source[v][k] = -self.ratio * slopes[k];
                }
            }
        }
    }

    /// The level reached by integrating such sums.
    #[inline(always)]
    pub fn advance_by_sums(
        &self,
        weights: &Weights,
        rates: (&Rates<L, D, N>, &[Rates<L, D, N>]),
        level: &mut Level<L, D, N>,
    ) {
        let shrink = self.move_nodes(weights, rates, level);
        for v in 0..self.variables() {
            let start = Some(&self.initial[v]);
            let stretched = combine_onto::<_, L, D>(start, weights, rates, |row| &row.source[v]);
            for k in 0..D::NODES {
                level.q[v][k] = stretched[k] * shrink[k];
            }
        }
        self.enclose(weights, rates, level);
    }

    /// Gives the level its places, and returns the inverse of its stretch.
    #[inline(always)]
    fn move_nodes(
        &self,
        weights: &Weights,
        rates: (&Rates<L, D, N>, &[Rates<L, D, N>]),
        level: &mut Level<L, D, N>,
    ) -> PerNode<L, D> {
        let mut shrink = PerNode::<L, D>::zeroed();
        for k in 0..D::NODES {
            shrink[k] = L::splat(1.0);
        }
        if self.mode.moving {
            let travel = combine::<_, L, D>(weights, rates, |row| &row.velocity);
            let slopes = EvenOdd::<L, D>::new(&travel).slopes();
            for k in 0..D::NODES {
                level.stretch[k] = self.ratio.mul_add(slopes[k], L::splat(1.0));
                level.shift[k] = travel[k] * self.interval.dt;
                shrink[k] = level.stretch[k].recip();
            }
        }
        shrink
    }

    /// With self-gravity, gives the level its enclosed mass.
    #[inline(always)]
    fn enclose(
        &self,
        weights: &Weights,
        rates: (&Rates<L, D, N>, &[Rates<L, D, N>]),
        level: &mut Level<L, D, N>,
    ) {
        if const { N == ROOM } && self.gravitates() {
            let start = Some(&self.initial[N - 1]);
            level.q[N - 1] =
                combine_onto::<_, L, D>(start, weights, rates, |row| &row.source[N - 1]);
        }
    }

    #[inline(always)]
    pub fn admits_level(&self, level: &Level<L, D, N>) -> L::Mask {
        let nodes = &Nodes { q: rows::<L, D, N>(&level.q), x: &level.shift, time: 0.0 };
        let mut valid = self.width.positive() & self.law.admits(nodes);
        for k in 0..D::NODES {
            valid = valid & self.stretch(level, k).positive();
        }
        valid
    }

    /// Evaluates the explicit terms on the level at `tau`, or else at the start.
    #[inline(always)]
    pub fn evaluate(
        &self,
        level: &Level<L, D, N>,
        tau: Option<f64>,
        rates: &mut Rates<L, D, N>,
        spare: &mut Nodal<L, D, N>,
    ) {
        let (x, is_start) = (self.positions(level), tau.is_none());
        let nodes = &Nodes {
            q: rows::<L, D, N>(&level.q),
            x: &x,
            time: self.interval.at(tau.unwrap_or(0.0)),
        };
        let ((left, right), mut velocity) = (self.velocity_shares, None);
        if self.mode.moving {
            for k in 0..D::NODES {
                rates.velocity[k] = (right - left).mul_add(L::splat(D::TABLES.nodes[k]), left);
            }
            velocity = Some(&mut rates.velocity[..]);
        }
        self.law.flux(nodes, rows_mut::<L, D, N>(&mut rates.flux), velocity);
        self.explicit_source(level, nodes, is_start, &mut rates.source);
        if self.has_terms() {
            self.add_terms(level, nodes, rates, spare);
        }
    }

    #[inline(always)]
    fn explicit_source(
        &self,
        level: &Level<L, D, N>,
        nodes: &Nodes<L>,
        is_start: bool,
        out: &mut Nodal<L, D, N>,
    ) {
        if const { N >= 3 }
            && let Some(gravity) = self.gravity
        {
            let slopes = gravity.slopes((self.mode.moving && !is_start).then_some(&level.shift));
            for k in 0..D::NODES {
                let gain = slopes[k] * (self.stretch(level, k) * -self.interval.dt);
                for (v, of) in self.outline.roles.weighed() {
                    out[v][k] = level.q[of][k] * gain;
                }
            }
        }
        if !self.outline.has_source {
            return;
        }
        self.law.source(nodes, rows_mut::<L, D, N>(out));
        for v in 0..self.variables() {
            if self.is_driven(v) {
                for k in 0..D::NODES {
                    out[v][k] *= self.stretch(level, k) * self.interval.dt;
                }
            }
        }
    }

    /// Takes the level of `work`, which is that at quadrature time `g`, into the prediction and the traces.
    #[inline(always)]
    pub fn conclude(&self, g: usize, work: &mut Work<L, D, N>, prediction: &mut Prediction<L, N>) {
        let Work { level, source, spare, traces } = work;
        let (x, time) = (self.positions(level), self.interval.at(D::TIME_RULE.nodes[g]));
        let nodes = &Nodes { q: rows::<L, D, N>(&level.q), x: &x, time };
        self.explicit_source(level, nodes, false, source);
        if self.has_terms() {
            prediction.valid = prediction.valid & self.weigh_terms(level, nodes, source, spare);
        }
        if const { N == ROOM } && self.diffuses() {
            self.copy().note_slopes(g, level);
        }
        for v in 0..self.variables() {
            traces[g].q[v] = EvenOdd::<L, D>::new(&level.q[v]).face_values();
            if self.has_explicit_source(v) {
                let weight = L::splat(D::TIME_RULE.weights[g]);
                let mean = EvenOdd::<L, D>::new(&source[v]).mean();
                prediction.source[v] = mean.mul_add(weight, prediction.source[v]);
            }
        }
        if self.mode.moving {
            traces[g].shift = EvenOdd::<L, D>::new(&level.shift).face_values();
        }
        prediction.valid = prediction.valid & self.admits(&traces[g]);
    }

    /// Adds what [`Gravity`] gives at quadrature time `g`, which these `weights` reach. It is linear in `j q`, so it needs no level.
    #[inline(always)]
    pub fn weigh(
        &self,
        g: usize,
        weights: &Weights,
        rates: (&Rates<L, D, N>, &[Rates<L, D, N>]),
        prediction: &mut Prediction<L, N>,
    ) {
        if const { N >= 3 }
            && let Some(gravity) = self.gravity
        {
            let mut shift = PerNode::<L, D>::zeroed();
            if self.mode.moving {
                shift = combine::<_, L, D>(weights, rates, |row| &row.velocity);
                for k in 0..D::NODES {
                    shift[k] *= self.interval.dt;
                }
            }
            let slopes = gravity.slopes(self.mode.moving.then_some(&shift));
            for (v, of) in self.outline.roles.weighed() {
                let start = Some(&self.initial[of]);
                let held = combine_onto::<_, L, D>(start, weights, rates, |row| &row.source[of]);
                let mut mean = L::splat(-0.0);
                for k in 0..D::NODES {
                    mean = (slopes[k] * D::TABLES.weights[k]).mul_add(held[k], mean);
                }
                let share = L::splat(-self.interval.dt * D::TIME_RULE.weights[g]);
                prediction.source[v] = mean.mul_add(share, prediction.source[v]);
            }
        }
    }

    /// Whether both traces are finite and physical.
    #[inline(always)]
    pub fn admits(&self, Traces { q, shift }: &Traces<L, N>) -> L::Mask {
        let [mut left, mut right] = q[0];
        for v in 1..self.variables() {
            (left, right) = (left + q[v][0], right + q[v][1]);
        }
        left.finite()
            & right.finite()
            & self.law.admits(&Nodes { q: q.as_flattened(), x: shift, time: 0.0 })
    }
}
