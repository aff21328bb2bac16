//! The isoparametric space-time element that both predictors work on (the paper's section 2.3).
//!
//! With the stretch `j = x_xi / dx` and the ratio `r = dt / dx`, the law in reference coordinates is
//!
//! ```text
//! (j q)_tau + r (F - V q)_xi = dt j S        j_tau = r V_xi        x_tau = dt V
//! ```
//!
//! This conservative form of the paper's equation needs no derivative of `q`, and it holds no
//! absolute position, so a domain far from the origin loses no digits.

use super::fold::Fold;
use super::{Interval, Nodal, flags};
use crate::basis::{PerNode, Sizes};
use crate::geometry::Geometry;
use crate::simd::{Group, Lane, Mask, Vector};
use crate::system::{NodalFunction, System, is_valid};
use bytemuck::Zeroable;
use generic_array::GenericArray;

/// A cell and the step it is to take.
pub struct Element<'a, S, L, D: Sizes, const N: usize> {
    pub system: &'a S,
    /// The reconstruction `w`.
    pub initial: &'a Nodal<L, D, N>,
    pub left_edge: L,
    pub width: L,
    /// `dt / dx`.
    pub ratio: L,
    /// The share of the mesh velocity at each node. It falls to 0 towards an anchored end.
    pub grip: PerNode<L, D>,
    pub interval: Interval,
    pub moving: bool,
    pub has_source: bool,
    pub has_products: bool,
    pub geometry: Geometry,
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
    /// `dt j S`, for the variables that are not stiff.
    pub source: Nodal<L, D, N>,
}

/// The predicted solution on one face at one time.
#[derive(Clone, Copy, Zeroable)]
pub struct Trace<L, const N: usize> {
    pub q: [L; N],
    pub shift: L,
}

/// What a predictor hands to the corrector, besides the traces.
pub struct Prediction<L: Lane, const N: usize> {
    /// The space-time integral of the source, over the cell's old width. It takes in the
    /// products inside the cell, and in radial geometry the areas.
    pub source: [L; N],
    /// Whether every state that was used is admissible.
    pub valid: L::Mask,
}

/// The weighted sum of one nodal field over `first` and `rest`.
#[inline(always)]
pub fn combine<'a, T, L: Lane, D: Sizes>(
    weights: &[f64],
    (first, rest): (&'a T, &'a [T]),
    field: impl Fn(&'a T) -> &'a PerNode<L, D>,
) -> PerNode<L, D> {
    let mut sum = PerNode::<L, D>::zeroed();
    for k in 0..D::NODES {
        sum[k] = field(first)[k] * weights[0];
    }
    for (row, &weight) in rest.iter().zip(&weights[1..]) {
        for k in 0..D::NODES {
            sum[k] = field(row)[k].mul_add(L::splat(weight), sum[k]);
        }
    }
    sum
}

#[inline(always)]
pub fn is_stiff<S: System<N>, const N: usize>(system: &S, variable: usize) -> bool {
    let stiff = const { flags::<N>(S::STIFF) };
    if S::RUN_TIME { system.stiff().contains(&variable) } else { stiff[variable] }
}

impl<L: Lane, D: Sizes, const N: usize> Level<L, D, N> {
    #[inline(always)]
    pub fn state(&self, node: usize) -> [L; N] {
        let mut q = [L::zeroed(); N];
        for v in 0..N {
            q[v] = self.q[v][node];
        }
        q
    }
}

impl<S: System<N>, L: Vector, D: Sizes, const N: usize> Element<'_, S, L, D, N> {
    /// Whether curvature or products act, beside the flux and the source.
    #[inline(always)]
    pub fn has_terms(&self) -> bool {
        (S::PRODUCTS && self.has_products) || (S::RADIAL && self.geometry.is_radial())
    }

    /// Whether the system gives a variable a source that is not stiff.
    #[inline(always)]
    pub fn is_driven(&self, variable: usize) -> bool {
        self.has_source
            && !is_stiff(self.system, variable)
            && !const { flags::<N>(S::UNDRIVEN) }[variable]
    }

    #[inline(always)]
    fn has_explicit_source(&self, variable: usize) -> bool {
        self.has_terms() || self.is_driven(variable)
    }

    #[inline(always)]
    pub fn stretch(&self, level: &Level<L, D, N>, node: usize) -> L {
        if self.moving { level.stretch[node] } else { L::splat(1.0) }
    }

    #[inline(always)]
    pub fn position(&self, level: &Level<L, D, N>, node: usize) -> L {
        let start = self.width.mul_add(L::splat(D::TABLES.nodes[node]), self.left_edge);
        if self.moving { start + level.shift[node] } else { start }
    }

    /// The stretch and the position in the group of nodes from `first` on.
    #[inline(always)]
    pub fn places<G: Group<L>>(&self, level: &Level<L, D, N>, first: usize) -> (G, G) {
        let (mut stretch, mut position) = ([L::zeroed(); 3], [L::zeroed(); 3]);
        for part in 0..G::NODES {
            let node = (first + part).min(D::M);
            (stretch[part], position[part]) =
                (self.stretch(level, node), self.position(level, node));
        }
        (G::gather(&stretch, 0), G::gather(&position, 0))
    }

    /// The level at `tau = 0`.
    #[inline(always)]
    pub fn start(&self, level: &mut Level<L, D, N>) {
        for k in 0..D::NODES {
            for v in 0..N {
                level.q[v][k] = self.initial[v][k];
            }
            (level.stretch[k], level.shift[k]) = (L::splat(1.0), L::splat(0.0));
        }
    }

    /// The level reached by integrating `rates` in time with these weights.
    #[inline(always)]
    pub fn advance(
        &self,
        weights: &[f64],
        rates: (&Rates<L, D, N>, &[Rates<L, D, N>]),
        level: &mut Level<L, D, N>,
    ) {
        let mut shrink = PerNode::<L, D>::zeroed();
        if self.moving {
            let travel = combine::<_, L, D>(weights, rates, |row| &row.velocity);
            let slopes = Fold::<L, D>::new(&travel).slopes();
            for k in 0..D::NODES {
                level.stretch[k] = self.ratio.mul_add(slopes[k], L::splat(1.0));
                level.shift[k] = travel[k] * self.interval.dt;
                shrink[k] = level.stretch[k].recip();
            }
        }
        for v in 0..N {
            let flux = combine::<_, L, D>(weights, rates, |row| &row.flux[v]);
            let mut q = Fold::<L, D>::new(&flux).slopes();
            for k in 0..D::NODES {
                q[k] = (-self.ratio).mul_add(q[k], self.initial[v][k]);
            }
            if self.has_explicit_source(v) {
                let source = combine::<_, L, D>(weights, rates, |row| &row.source[v]);
                for k in 0..D::NODES {
                    q[k] += source[k];
                }
            }
            for k in 0..D::NODES {
                level.q[v][k] = if self.moving { q[k] * shrink[k] } else { q[k] };
            }
        }
    }

    #[inline(always)]
    pub fn admits_level(&self, level: &Level<L, D, N>) -> L::Mask {
        let mut valid = self.width.positive();
        if const { S::RUN_TIME } {
            let mut margin = [PerNode::<L, D>::zeroed()];
            let is_limited = self.at_nodes(NodalFunction::Margin, level, 0.0, &mut margin);
            for k in 0..D::NODES {
                valid = valid
                    & (margin[0][k].positive() | L::Mask::splat(!is_limited))
                    & self.stretch(level, k).positive();
            }
            return valid;
        }
        for k in 0..D::NODES {
            valid =
                valid & self.system.admissible(&level.state(k)) & self.stretch(level, k).positive();
        }
        valid
    }

    /// Calls a function that is given at run time, once for a whole level.
    #[inline(always)]
    pub fn at_nodes(
        &self,
        function: NodalFunction,
        level: &Level<L, D, N>,
        tau: f64,
        out: &mut [PerNode<L, D>],
    ) -> bool {
        let mut x = PerNode::<L, D>::zeroed();
        for k in 0..D::NODES {
            x[k] = self.position(level, k);
        }
        let (q, out) =
            (GenericArray::slice_from_chunks(&level.q), GenericArray::slice_from_chunks_mut(out));
        self.system.at_nodes(function, q, &x, self.interval.at(tau), out)
    }

    /// The flux and the velocity of equations that are given at run time. Padding stays 0.
    #[inline(always)]
    fn evaluate_at_once(&self, level: &Level<L, D, N>, tau: f64, rates: &mut Rates<L, D, N>) {
        self.at_nodes(NodalFunction::Flux, level, tau, &mut rates.flux);
        if self.moving {
            self.at_nodes(
                NodalFunction::Velocity,
                level,
                tau,
                std::slice::from_mut(&mut rates.velocity),
            );
            for k in 0..D::NODES {
                rates.velocity[k] *= self.grip[k];
                for v in 0..N {
                    rates.flux[v][k] =
                        (-rates.velocity[k]).mul_add(level.q[v][k], rates.flux[v][k]);
                }
            }
        }
    }

    /// Evaluates the explicit terms on a level.
    #[inline(always)]
    pub fn evaluate<G: Group<L>>(
        &self,
        level: &Level<L, D, N>,
        tau: f64,
        rates: &mut Rates<L, D, N>,
    ) {
        if const { S::RUN_TIME } {
            // A lane that failed before may have left NaN in the padding.
            rates.flux = Zeroable::zeroed();
            self.evaluate_at_once(level, tau, rates);
        } else {
            self.evaluate_by_node::<G>(level, tau, rates);
        }
        self.explicit_source(level, tau, &mut rates.source);
        if const { S::RADIAL || S::PRODUCTS } && self.has_terms() {
            self.add_terms(level, rates);
        }
    }

    #[inline(always)]
    fn evaluate_by_node<G: Group<L>>(
        &self,
        level: &Level<L, D, N>,
        tau: f64,
        rates: &mut Rates<L, D, N>,
    ) {
        for group in 0..D::NODES.div_ceil(G::NODES) {
            let (k, mut q) = (group * G::NODES, [G::zeroed(); N]);
            for v in 0..N {
                q[v] = G::gather(&level.q[v], k);
            }
            let (flux, velocity) = self.system.flux_and_mesh_velocity(
                &q,
                self.places::<G>(level, k).1,
                self.interval.at(tau),
            );
            let velocity = velocity.unwrap_or(G::zeroed()) * G::gather(&self.grip, k);
            for v in 0..N {
                let flux = if self.moving { (-velocity).mul_add(q[v], flux[v]) } else { flux[v] };
                flux.scatter(&mut rates.flux[v], k);
            }
            if self.moving {
                velocity.scatter(&mut rates.velocity, k);
            }
        }
    }

    #[inline(always)]
    fn explicit_source(&self, level: &Level<L, D, N>, tau: f64, out: &mut Nodal<L, D, N>) {
        if !self.has_source {
            return;
        }
        if const { S::RUN_TIME } {
            *out = Zeroable::zeroed();
            self.at_nodes(NodalFunction::Source, level, tau, out);
            for k in 0..D::NODES {
                let volume = self.stretch(level, k) * self.interval.dt;
                for v in 0..N {
                    out[v][k] *= volume;
                }
            }
            return;
        }
        for k in 0..D::NODES {
            let (q, x) = (level.state(k), self.position(level, k));
            let Some(source) = self.system.explicit_source(&q, x, self.interval.at(tau)) else {
                return;
            };
            let volume = self.stretch(level, k) * self.interval.dt;
            for v in 0..N {
                if self.is_driven(v) {
                    out[v][k] = source[v] * volume;
                }
            }
        }
    }

    /// Takes the level at quadrature time `g` into the prediction, and returns its traces.
    #[inline(always)]
    pub fn conclude(
        &self,
        level: &Level<L, D, N>,
        g: usize,
        source: &mut Nodal<L, D, N>,
        prediction: &mut Prediction<L, N>,
    ) -> [Trace<L, N>; 2] {
        self.explicit_source(level, D::TIME_RULE.nodes[g], source);
        if const { S::RADIAL || S::PRODUCTS } && self.has_terms() {
            prediction.valid = prediction.valid & self.weigh_terms(level, source);
        }
        let mut traces = [Trace::zeroed(); 2];
        for v in 0..N {
            [traces[0].q[v], traces[1].q[v]] = Fold::<L, D>::new(&level.q[v]).face_values();
            if self.has_explicit_source(v) {
                let weight = L::splat(D::TIME_RULE.weights[g]);
                let mean = Fold::<L, D>::new(&source[v]).mean();
                prediction.source[v] = mean.mul_add(weight, prediction.source[v]);
            }
        }
        if self.moving {
            [traces[0].shift, traces[1].shift] = Fold::<L, D>::new(&level.shift).face_values();
        }
        prediction.valid = prediction.valid & self.admits(&traces);
        traces
    }

    #[inline(always)]
    pub fn admits(&self, traces: &[Trace<L, N>; 2]) -> L::Mask {
        is_valid(self.system, &traces[0].q) & is_valid(self.system, &traces[1].q)
    }
}
