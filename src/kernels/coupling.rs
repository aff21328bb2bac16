//! What a predictor needs of the other cells for diffusion and self-gravity, and what it gives them.

use super::ROOM;
use super::even_odd::dot;
use crate::basis::{MAX_ORDER, PerNode, Sizes};
use crate::geometry::Geometry;
use crate::simd::Vector;
use crate::system::System;
use bytemuck::Zeroable;
use std::cell::RefCell;

/// Whether a system's predictions may have a [`Coupling`].
pub const fn may_couple<S: System<N>, const N: usize>() -> bool {
    (S::DIFFUSIVE || S::GRAVITATING) && N <= ROOM
}

/// How a step takes the diffusion.
#[derive(Clone, Copy, PartialEq)]
pub enum DiffusionMode {
    Off,
    Explicit,
    /// As a given source in the predictor alone. An implicit solve follows.
    AsSource,
}

/// What a face needs of the cell on one side, beside its state.
#[derive(Clone, Copy, Zeroable)]
pub struct FaceSlopes<L, const N: usize> {
    /// By the position at the step's start.
    pub slope: [L; N],
    /// The even derivatives, weighted by Bernoulli's numbers.
    pub even_derivatives: [L; N],
    pub stretch: L,
}

/// What the rest of the mesh gives a cell, and gets from it.
pub struct Coupling<L, const N: usize> {
    /// With self-gravity, the constant of Poisson's equation.
    pub four_pi_g: Option<f64>,
    pub diffusion: DiffusionMode,
    /// A bit for each variable that a wall reverses.
    pub odd: u16,
    /// The diffusion's source, in the mode [`DiffusionMode::AsSource`].
    pub diffusive_source: [L; N],
    /// The mean width around each face, over the cell's own.
    pub reaches: [L; 2],
    /// At each time of the quadrature, on both faces. Only an explicit diffusion fills it.
    pub slopes: RefCell<Option<[[FaceSlopes<L, N>; 2]; MAX_ORDER / 2]>>,
}

/// The mass up to each node of a cell with these `densities`, from that up to its left edge.
#[inline(always)]
pub fn enclosed_at_nodes<L: Vector, D: Sizes>(
    geometry: Geometry,
    [left, width, enclosed]: [L; 3],
    densities: &PerNode<L, D>,
) -> PerNode<L, D> {
    let (mut lines, mut masses) = (densities.clone(), densities.clone());
    for k in 0..D::NODES {
        lines[k] *= geometry.area(width.mul_add(L::splat(D::TABLES.nodes[k]), left));
    }
    for k in 0..D::NODES {
        masses[k] = dot(&D::TABLES.integration[k], &lines, D::NODES).mul_add(width, enclosed);
    }
    masses
}
