//! The reference element: nodes, bases and matrices, computed by `build.rs`.

mod degree;
pub(crate) mod tables;

pub use degree::{AnyDegree, Degree, Order};
pub(crate) use degree::{PerMode, PerNode, Sizes, WithSizes};

use nalgebra::{DMatrix, SVector};
use std::ops::{Add, Div, Mul, Sub};
use tables::{Folded, Implicit, MAX_NODES, Mode, Picard, Space, Square, Tables, Weno};

/// The highest order of accuracy.
pub const MAX_ORDER: usize = MAX_NODES;

/// The tables for `n` nodes are at index `n - 1`.
#[allow(clippy::approx_constant, reason = "generated digits")]
pub(crate) const TABLES: &[Tables; MAX_NODES] = &include!(concat!(env!("OUT_DIR"), "/tables.rs"));
/// The implicit predictor's sweep on `n` nodes is at index `n - 1`.
#[allow(clippy::approx_constant, reason = "generated digits")]
pub(crate) const GAUSS_SWEEPS: &[Implicit; MAX_NODES] =
    &include!(concat!(env!("OUT_DIR"), "/gauss.rs"));

/// The sweeps of its quick form, for an `order` from 3 on.
#[inline(always)]
pub(crate) fn quick_sweeps(order: usize) -> &'static [Implicit] {
    #[allow(clippy::approx_constant, reason = "generated digits")]
    const ALL: &[Implicit] = &include!(concat!(env!("OUT_DIR"), "/quick.rs"));
    &ALL[(order - 1) * (order - 2) / 2 - 1..][..order - 1]
}

/// The Lagrange basis through Gauss-Legendre nodes on [0, 1].
///
/// The paper's space-time matrices are Kronecker products of these factors with the diagonal
/// mass matrix of [`weights`](Self::weights).
#[derive(Clone, Copy, Debug)]
pub struct Basis {
    nodes: usize,
}

impl Basis {
    /// The basis with the most nodes, whose quadrature is exact up to degree 15.
    pub const FINEST: Self = Self { nodes: MAX_NODES };

    /// The basis with `nodes` nodes, if that is from 1 to [`MAX_ORDER`].
    pub fn new(nodes: usize) -> Option<Self> {
        (1..=MAX_NODES).contains(&nodes).then_some(Self { nodes })
    }

    pub(crate) fn of_degree(degree: usize) -> Self {
        Self { nodes: degree + 1 }
    }

    fn tables(self) -> &'static Tables {
        &TABLES[self.nodes - 1]
    }

    fn matrix(self, entries: &Square) -> DMatrix<f64> {
        DMatrix::from_fn(self.nodes, self.nodes, |k, m| entries[k][m])
    }

    /// The nodes, in ascending order.
    pub fn nodes(self) -> &'static [f64] {
        &self.tables().nodes[..self.nodes]
    }

    /// The quadrature weights, which are the diagonal of the mass matrix M.
    pub fn weights(self) -> &'static [f64] {
        &self.tables().weights[..self.nodes]
    }

    /// The time factor of F0: each basis function at 0.
    pub fn initial(self) -> &'static [f64] {
        &self.tables().initial[..self.nodes]
    }

    /// The time factor of K.
    pub fn stiffness(self) -> DMatrix<f64> {
        self.matrix(&self.tables().stiffness)
    }

    /// The oscillation matrix of the Legendre polynomials up to this degree.
    pub fn oscillation(self) -> DMatrix<f64> {
        self.matrix(&self.tables().oscillation)
    }

    /// The value at `xi` of the polynomial that takes `values` at the nodes.
    pub fn interpolate<const N: usize>(
        self,
        values: &[SVector<f64, N>],
        xi: f64,
    ) -> SVector<f64, N> {
        self.lagrange(xi).zip(values).map(|(weight, value)| value * weight).sum()
    }

    /// The value of each basis function at `xi`.
    pub(crate) fn lagrange(self, xi: f64) -> impl Iterator<Item = f64> {
        self.nodes().iter().map(move |&node| {
            let others = self.nodes().iter().filter(|&&other| other != node);
            others.map(|other| (xi - other) / (node - other)).product()
        })
    }

    /// The mean of `f` over `[left, left + width]`. A constant is returned exactly.
    pub fn average<const N: usize>(
        self,
        left: f64,
        width: f64,
        mut f: impl FnMut(f64) -> SVector<f64, N>,
    ) -> SVector<f64, N> {
        let nodes = self.nodes().iter().zip(self.weights());
        weighted_mean(nodes.map(|(xi, &weight)| (f(left + width * xi), weight)), 1.0)
    }
}

/// A number or a state, of which means can be taken.
pub(crate) trait Linear:
    Clone + Add<Output = Self> + Sub<Output = Self> + Mul<f64, Output = Self> + Div<f64, Output = Self>
{
}

impl<T: Clone + Add<Output = T> + Sub<Output = T> + Mul<f64, Output = T> + Div<f64, Output = T>>
    Linear for T
{
}

/// The mean of values whose weights sum to `total`. It is taken relative to the first, so a constant is returned exactly.
pub(crate) fn weighted_mean<T: Linear>(
    mut values: impl Iterator<Item = (T, f64)>,
    total: f64,
) -> T {
    let (first, _) = values.next().expect("a rule has a node");
    let rises = values.map(|(value, weight)| (value - first.clone()) * weight);
    rises.fold(first.clone() - first.clone(), T::add) / total + first
}
