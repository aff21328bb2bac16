//! The mass that a self-gravitating fluid has within each face.

use super::boundary::AnyBoundary;
use super::mesh::CellsRef;
use crate::geometry::Geometry;

/// The mass up to each face, ghost cells included. In a plane it counts from where the acceleration is 0.
#[derive(Default)]
pub struct EnclosedMass(Vec<f64>);

impl EnclosedMass {
    /// Sums the `mass` of each of these `cells`. In a plane, a wall at 0 is a mirror, as the centre is.
    pub fn sum(
        &mut self,
        geometry: Geometry,
        boundaries: &[AnyBoundary; 2],
        cells: CellsRef,
        mass: impl Fn(usize) -> f64,
    ) {
        let (masses, length, ghosts) = (&mut self.0, cells.len(), cells.ghosts);
        masses.resize(length + 1, 0.0);
        masses[ghosts] = 0.0;
        (ghosts..length).for_each(|index| masses[index + 1] = masses[index] + mass(index));
        (0..ghosts).rev().for_each(|index| masses[index] = masses[index + 1] - mass(index));
        let is_mirror = |side: usize| boundaries[side].is_wall() && cells.ends_at_origin(side);
        if !geometry.is_radial() && !is_mirror(0) {
            let middle = masses[length - ghosts] * if is_mirror(1) { 1.0 } else { 0.5 };
            masses.iter_mut().for_each(|mass| *mass -= middle);
        }
    }

    /// The mass left of the cell at `index`.
    pub fn before(&self, index: usize) -> f64 {
        self.0[index]
    }
}
