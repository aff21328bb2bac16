//! The layout of the tables, shared by `build.rs` and the kernels.
//!
//! Everything refers to the unit interval. Arrays have the size of the highest order and are
//! padded with zeros.

/// Nodes per direction at the highest order.
pub const MAX_NODES: usize = 8;
/// Pairs of mirrored nodes at the highest order.
pub const MAX_PAIRS: usize = MAX_NODES / 2;

/// One value per node.
pub type Column = [f64; MAX_NODES];
/// A matrix, by rows.
pub type Square = [Column; MAX_NODES];

/// All tables for polynomials with `n` Gauss-Legendre nodes, that is, of degree `n - 1`.
#[derive(Debug)]
pub struct Tables {
    pub nodes: Column,
    /// Also the diagonal of the mass matrix M.
    pub weights: Column,
    /// The time factor of K.
    pub stiffness: Square,
    /// The time factor of F0: each Lagrange polynomial at 0.
    pub initial: Column,
    /// The oscillation matrix of the Legendre basis.
    pub oscillation: Square,
    /// From values at the nodes to their integrals from 0 up to each node.
    pub integration: Square,
    pub weno: Weno,
    pub space: Space,
    /// For traces of full order at each time, and for traces whose means alone are.
    pub picard: [Picard; 2],
}

/// Tables for the basis `d/dy [(y^2 - 1/4) y^m]`, `y = xi - 1/2`, whose members have zero mean.
#[derive(Debug)]
pub struct Weno {
    /// Upper triangular U, with `|U g|^2` the oscillation indicator of the coefficients `g`.
    pub indicator: Square,
    /// `at_nodes[k][m]` is basis function `m` at node `k`.
    pub at_nodes: Square,
}

/// Weights on the sums and the differences of mirrored nodal values.
#[derive(Debug, Default)]
pub struct Folded {
    pub even: [f64; MAX_PAIRS],
    pub odd: [f64; MAX_PAIRS],
}

/// The Lagrange basis in space, for the left half of the cell; the right half is its mirror image.
#[derive(Debug)]
pub struct Space {
    pub slope_at_node: [Folded; MAX_PAIRS],
    pub slope_at_face: Folded,
    pub value_at_face: Folded,
}

/// The sweeps of a Picard iteration. Each has the node 0, so that all share its flux.
#[derive(Debug, Default)]
pub struct Picard {
    /// The later nodes of each sweep, from sweep 1 on.
    pub nodes: Square,
    /// For each sweep, the integrals up to those nodes, from all nodes of the sweep before.
    pub to_nodes: [Square; MAX_NODES],
    /// Integration from the last sweep to the `ceil(n / 2)` Gauss nodes of the face quadrature.
    pub to_quadrature: Square,
}

/// A sweep of the discontinuous Galerkin method in time, or of collocation.
#[derive(Debug)]
pub struct Implicit {
    /// The number of its nodes, and of the times at which the flux is known: 0, the nodes of the sweep before, or both.
    pub count: usize,
    pub known: usize,
    pub nodes: Column,
    pub weights: Column,
    /// `K^-1 M`.
    pub integral: Square,
    /// `M^-1 K`.
    pub derivative: Square,
    /// Interpolation from the times at which the flux is known.
    pub prolong: Square,
    /// `integral * prolong`.
    pub prolonged_integral: Square,
    /// The implicit integral of what is known at the nodes of the sweep before alone.
    pub lagged_integral: Square,
    /// Interpolation to the Gauss nodes of the face quadrature, if this sweep is the last.
    pub to_quadrature: Square,
    /// The eigen-decomposition of `derivative`, with one member of each conjugate pair.
    pub modes: [Mode; MAX_PAIRS],
}

/// An eigenvalue and its eigenvectors, as `[re, im]`. The real parts of `right * left^T`, summed
/// over the modes, are the identity.
#[derive(Debug, Default)]
pub struct Mode {
    pub value: [f64; 2],
    pub left: [[f64; 2]; MAX_NODES],
    pub right: [[f64; 2]; MAX_NODES],
}
