//! Self-gravity: the acceleration is `-4 pi G m / A`, with the enclosed mass `m` and the area `A`.

use super::method::{Method, Pass};
use super::tile::time_step::FALL;
use crate::error::{Error, unsupported_unless};
use crate::geometry::Geometry;
use crate::solver::{Boundary, Cells};
use crate::system::{State, System};
use crate::systems::weight;

/// The mass up to each face, ghost cells included. In a plane it counts from where the pull is 0.
#[derive(Default)]
pub struct Enclosed(Vec<f64>);

impl Enclosed {
    /// Sums the `mass` of each of these `cells`. In a plane, a wall at 0 is a mirror, as the centre is.
    pub fn sum<const N: usize>(
        &mut self,
        (geometry, ghosts): (Geometry, usize),
        ends: &[Boundary<N>; 2],
        cells: &Cells<N>,
        mass: &dyn Fn(usize) -> f64,
    ) {
        let (masses, length) = (&mut self.0, cells.states.len());
        masses.resize(length + 1, 0.0);
        masses[ghosts] = 0.0;
        (ghosts..length).for_each(|index| masses[index + 1] = masses[index] + mass(index));
        (0..ghosts).rev().for_each(|index| masses[index] = masses[index + 1] - mass(index));
        let is_mirror = |side: usize, face: usize| {
            ends[side].is_wall() && cells.positions[face].abs() < 1e-9 * cells.widths[face]
        };
        if !geometry.is_radial() && !is_mirror(0, ghosts) {
            let middle =
                masses[length - ghosts] * if is_mirror(1, length - ghosts) { 1.0 } else { 0.5 };
            masses.iter_mut().for_each(|mass| *mass -= middle);
        }
    }

    pub fn before(&self, index: usize) -> f64 {
        self.0[index]
    }
}

impl<S: System<N>, const N: usize> Method<S, N> {
    pub(super) fn sum_masses(&mut self, cells: &Cells<N>) -> Result<(), Error> {
        unsupported_unless(
            !self.boundaries.iter().any(|end| end.is_host() || end.is_periodic()),
            "self-gravity needs all of the mass in one row, so its ends can be neither periodic nor a host's",
        )?;
        let shape @ (geometry, _) = (self.settings.geometry, self.ghosts());
        let own = |index: usize| {
            cells.states[index][0] * geometry.volume(cells.positions[index], cells.widths[index])
        };
        self.enclosed[0].sum(shape, &self.boundaries, cells, &own);
        if let Some(steady) = &self.equilibrium {
            let mass = |index: usize| {
                steady.averages[index][0]
                    * geometry.volume(steady.positions[index], steady.widths[index])
            };
            self.enclosed[1].sum(shape, &self.boundaries, cells, &mass);
        }
        Ok(())
    }

    /// The acceleration of the middle of a cell, when that is at `x`.
    fn own_pull(&self, cells: &Cells<N>, (index, pass): (usize, Pass), x: f64) -> Option<f64> {
        let (pull, geometry) =
            (self.settings.pull.filter(|_| S::GRAVITATING)?, self.settings.geometry);
        let (left, width) = self.place(cells, index, pass);
        let half = self.states(cells, pass)[index][0] * geometry.volume(left, 0.5 * width);
        Some(-pull * (self.enclosed[pass as usize].before(index) + half) / geometry.area(x))
    }

    /// The source that this gives the state `q`.
    pub(super) fn own_weight(
        &self,
        cells: &Cells<N>,
        cell: (usize, Pass),
        x: f64,
        q: &State<N>,
    ) -> State<N> {
        self.own_pull(cells, cell, x)
            .map_or(State::zeros(), |pull| weight(&q.data.0[0], pull).into())
    }

    /// The greatest rate at which a cell falls across its own width.
    pub(super) fn fall_rate(&self, cells: &Cells<N>) -> f64 {
        let rate = |index: usize| {
            let x = cells.positions[index] + 0.5 * cells.widths[index];
            let own = self.own_pull(cells, (index, Pass::Solution), x).unwrap_or(0.0);
            (own + self.system.acceleration(x).unwrap_or(0.0)).abs() / cells.widths[index]
        };
        (self.ghosts()..cells.states.len() - self.ghosts()).map(rate).fold(0.0, f64::max).sqrt()
            * FALL
    }
}
