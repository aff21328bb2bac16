//! Well-balancing about a given steady state.
//!
//! Only the deviation from it is reconstructed. The scheme then also takes the step of the steady
//! state itself, whose fluxes and sources should cancel, and takes them off the solution's. That
//! removes their truncation error, for any system, and leaves the kernels as they are.

pub mod equilibrium;
mod jump_faces;
mod profile;

use super::method::{Method, Pass};
use super::tile::{CAPACITY, Tile};
use crate::kernels::Interval;
use crate::kernels::coupling::may_couple;
use crate::kernels::face_flow::FaceFlow;
use crate::kernels::flux::{Motion, Riemann};
use crate::solver::Cells;
use crate::system::{State, System};
use equilibrium::Equilibrium;
use std::ops::Range;

impl<S: System<N>, const N: usize> Method<S, N> {
    /// Loads the cells of `range`, and finds their polynomials.
    #[inline]
    pub fn reconstruct(
        &self,
        tile: &mut Tile<N>,
        cells: &Cells<N>,
        range: Range<usize>,
        pass: Pass,
    ) {
        if const { may_couple::<S, N>() } && self.settings.is_coupled() {
            self.couple(tile, range.clone(), pass);
        }
        if pass == Pass::Solution {
            if let Some(shapes) = &self.frozen_shapes {
                return self.load_shapes(tile, cells, range, shapes);
            }
            self.reconstruct_deviation(tile, cells, range.clone());
        }
        let Some(equilibrium) = &self.equilibrium else { return };
        if pass == Pass::Equilibrium {
            let Equilibrium { averages, widths, positions, .. } = &**equilibrium;
            let range = || range.clone();
            tile.gather(&averages[range()], &widths[range()], &positions[range()], 0);
        }
        tile.add_shapes(equilibrium.profile.rows(range), pass == Pass::Equilibrium);
    }

    /// The same without the equilibrium's own variation.
    #[inline]
    pub fn reconstruct_deviation(&self, tile: &mut Tile<N>, cells: &Cells<N>, range: Range<usize>) {
        let halo = self.settings.order - 1;
        self.gather(tile, cells, range.clone(), halo);
        if let Some(equilibrium) = &self.equilibrium {
            tile.deviate(&equilibrium.averages[range.start - halo..range.end + halo], halo);
        }
        (self.stages.reconstruct)(&self.system, tile, &self.settings);
        if const { S::LABELLED } {
            self.flatten_thin_layers(tile, cells, range.clone());
        }
        self.respect_barriers(tile, cells, range);
        if const { S::LABELLED } {
            self.keep_labels(tile);
        }
    }

    /// Like [`predict_faces`](Self::predict_faces), less the equilibrium's share.
    #[inline(never)]
    pub fn predict_balanced(
        &self,
        tile: &mut Tile<N>,
        cells: &Cells<N>,
        range: Range<usize>,
        interval: Interval,
    ) {
        self.predict_faces(tile, cells, range.clone(), interval, Pass::Equilibrium);
        if self.settings.moving() {
            self.keep_steady_parts(tile, cells, range.clone(), interval);
        }
        tile.keep_steady(&cells.widths[range.start - 1..range.end], self.settings.has_products);
        self.predict_faces(tile, cells, range, interval, Pass::Solution);
        tile.subtract_steady(self.settings.has_products);
    }

    /// Leaves the [`steady_part`](Self::steady_part) on each face of a tile.
    fn keep_steady_parts(
        &self,
        tile: &mut Tile<N>,
        cells: &Cells<N>,
        range: Range<usize>,
        interval: Interval,
    ) {
        let Some(equilibrium) = &self.equilibrium else { return };
        let (faces, mut shifts) = (range.start..range.end + 1, [0.0; CAPACITY]);
        let flows = |index: usize| {
            self.flows(&equilibrium.averages[index], cells.positions[index], interval)
        };
        let Some(mut steady) = tile.steady.take_if(|_| (range.start - 1..faces.end).any(flows))
        else {
            return;
        };
        for (shift, velocity) in shifts.iter_mut().zip(tile.velocities.cells()) {
            *shift = velocity * interval.dt;
        }
        steady.swept.take(
            &cells.positions[faces.clone()],
            &shifts[..faces.len()],
            &*equilibrium.sampler,
        );
        for (cell, face) in faces.enumerate() {
            let swept = || State::from_fn(|v, _| steady.swept.means(v)[cell]);
            let part = self.part_with(tile.face_flow(cell), cells, face, interval, &swept);
            tile.set_face_flow(cell, &part);
        }
        tile.steady = Some(steady);
    }

    fn flows(&self, q: &[f64; N], x: f64, interval: Interval) -> bool {
        self.system.mesh_velocity(q, x, interval.start) != Some(0.0)
    }

    /// Gives the faces at the equilibrium's jumps the HLLC flux, if there is one, and its contact's
    /// velocity. With others, a dense gas shakes a thin one, and leaks into it.
    pub fn weigh_jumps(&self, tile: &mut Tile<N>, range: Range<usize>, interval: Interval) {
        let pinned = self.equilibrium.iter().flat_map(|equilibrium| &equilibrium.pinned);
        for face in pinned.filter(|face| (range.start..=range.end).contains(face)) {
            let (cell, q) = (face - range.start, tile.average(face - range.start));
            if self.system.hllc_flux(&q, &q, 0.0).is_some() {
                self.redo_face(
                    tile,
                    cell,
                    (Riemann::Hllc, Motion::Contact),
                    (None, Pass::Solution),
                    interval,
                );
            }
        }
    }

    /// What to take off a `face` that the equilibrium's own step gave this `face_flow`.
    ///
    /// At rest, that is all of it. In a steady flow the mesh moves on, and the flux keeps what the
    /// face sweeps over.
    pub fn steady_part(
        &self,
        face_flow: FaceFlow<f64, N>,
        cells: &Cells<N>,
        face: usize,
        interval: Interval,
    ) -> FaceFlow<f64, N> {
        let Some(equilibrium) = &self.equilibrium else { return face_flow };
        let (edge, shift) = (cells.positions[face], face_flow.velocity * interval.dt);
        let swept = || equilibrium.average(self.settings.geometry, edge, shift);
        self.part_with(face_flow, cells, face, interval, &swept)
    }

    /// The same, given the equilibrium's mean over what is `swept`.
    fn part_with(
        &self,
        mut face_flow: FaceFlow<f64, N>,
        cells: &Cells<N>,
        face: usize,
        interval: Interval,
        swept: &dyn Fn() -> State<N>,
    ) -> FaceFlow<f64, N> {
        let Some(equilibrium) = self.equilibrium.as_ref().filter(|_| face_flow.velocity != 0.0)
        else {
            return face_flow;
        };
        let (edge, geometry) = (cells.positions[face], self.settings.geometry);
        if equilibrium.averages[face - 1..=face].iter().any(|q| self.flows(q, edge, interval)) {
            let swept = swept() * geometry.mean_area(edge, face_flow.velocity * interval.dt);
            (0..N).for_each(|v| face_flow.flux[v] += swept[v] * face_flow.velocity);
            face_flow.velocity = 0.0;
        }
        face_flow
    }
}
