//! Well-balancing about a given steady state.
//!
//! Only the deviation from it is reconstructed. The scheme then also takes the step of the steady
//! state itself, whose fluxes and sources should cancel, and takes them off the solution's. That
//! removes their truncation error, for any system, and leaves the kernels as they are.

pub mod equilibrium;
mod jump_faces;

use super::method::{Method, Pass};
use super::tile::{self, CAPACITY, Tile};
use crate::kernels::Interval;
use crate::kernels::coupling::may_couple;
use crate::kernels::face_flow::FaceFlow;
use crate::kernels::flux::{Motion, Riemann};
use crate::solver::Cells;
use crate::system::System;
use bytemuck::Zeroable;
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
        for (cell, index) in range.enumerate() {
            let average = tile.average(cell);
            for (rows, shape) in tile.nodal.iter_mut().zip(equilibrium.shape(index)) {
                for v in 0..N {
                    rows[v][cell] =
                        shape[v] + if pass == Pass::Solution { rows[v][cell] } else { average[v] };
                }
            }
        }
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
        let (mut faces, mut sources) = ([FaceFlow::zeroed(); CAPACITY], [[0.0; N]; CAPACITY]);
        for (cell, face) in (range.start..=range.end).enumerate() {
            faces[cell] = self.steady_part(tile.face_flow(cell), cells, face, interval);
            // A source is relative to the width, which differs beside a pinned face.
            let share = tile.widths[cell] / cells.widths[face - 1];
            sources[cell] = tile::read(&tile.sources, cell).map(|source| source * share);
        }
        let predicted = tile.predicted;
        self.predict_faces(tile, cells, range.clone(), interval, Pass::Solution);
        tile.predicted &= predicted;
        for cell in 0..=range.len() {
            let mut face_flow = tile.face_flow(cell);
            face_flow.subtract(&faces[cell]);
            tile.set_face_flow(cell, &face_flow);
            (0..N).for_each(|v| tile.sources[v][cell] -= sources[cell][v]);
        }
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
        mut face_flow: FaceFlow<f64, N>,
        cells: &Cells<N>,
        face: usize,
        interval: Interval,
    ) -> FaceFlow<f64, N> {
        let Some(equilibrium) = self.equilibrium.as_ref().filter(|_| face_flow.velocity != 0.0)
        else {
            return face_flow;
        };
        let (edge, geometry) = (cells.positions[face], self.settings.geometry);
        let flows = |q| self.system.mesh_velocity(q, edge, interval.start) != Some(0.0);
        if equilibrium.averages[face - 1..=face].iter().any(flows) {
            let shift = face_flow.velocity * interval.dt;
            let swept =
                equilibrium.average(geometry, edge, shift) * geometry.mean_area(edge, shift);
            (0..N).for_each(|v| face_flow.flux[v] += swept[v] * face_flow.velocity);
            face_flow.velocity = 0.0;
        }
        face_flow
    }
}
