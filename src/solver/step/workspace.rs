//! The results of a step, kept apart from the input until the step is accepted.

use crate::kernels::face_flow::FaceJump;
use crate::solver::Settings;
use std::ops::Range;

/// Where a cell stands in the fallback.
#[derive(Clone, Copy, PartialEq)]
pub enum Status {
    HighOrder,
    /// Inadmissible, and waiting for the next round.
    Troubled,
    FirstOrder,
}

/// All arrays are indexed like the caller's, ghost cells included. A face has the index of the cell
/// on its right. Arrays that a scheme does not need are never touched, and so take no memory.
pub struct Workspace<const N: usize> {
    pub states: Vec<[f64; N]>,
    pub widths: Vec<f64>,
    pub positions: Vec<f64>,
    pub fluxes: Vec<[f64; N]>,
    pub velocities: Vec<f64>,
    pub sources: Vec<[f64; N]>,
    /// Empty without products.
    pub face_jumps: Vec<FaceJump<f64, N>>,
    /// The relative jump on each face. Empty without refinement.
    pub roughness: Vec<f64>,
    pub status: Vec<Status>,
    /// The cells of the fallback's next round, and of its current one.
    pub troubled: Vec<usize>,
    pub round: Vec<usize>,
    /// The cells that the fallback has moved towards the system's refuge.
    pub limited_cells: usize,
}

impl<const N: usize> Workspace<N> {
    pub fn new(cells: usize, settings: &Settings) -> Self {
        let length = cells + 2 * settings.order;
        // Any value but zero is really written, so the first step does not wait for new pages.
        let (always, if_moving, if_source) =
            (1.0, f64::from(settings.moving()), f64::from(settings.has_source));
        Self {
            states: vec![[always; N]; length],
            widths: vec![if_moving; length],
            positions: vec![if_moving; length],
            fluxes: vec![[always; N]; length],
            velocities: vec![if_moving; length],
            sources: vec![[if_source; N]; length],
            face_jumps: vec![[[1.0; N]; 3]; if settings.has_products { length } else { 0 }],
            roughness: vec![0.0; if settings.refine > 0 { length } else { 0 }],
            status: vec![Status::HighOrder; length],
            troubled: Vec::with_capacity(length),
            round: Vec::with_capacity(length),
            limited_cells: 0,
        }
    }

    pub fn resize(&mut self, length: usize) {
        for row in [&mut self.states, &mut self.fluxes, &mut self.sources] {
            row.resize(length, [1.0; N]);
        }
        for row in [&mut self.widths, &mut self.positions, &mut self.velocities] {
            row.resize(length, 0.0);
        }
        self.face_jumps.resize(if self.face_jumps.is_empty() { 0 } else { length }, [[0.0; N]; 3]);
        self.roughness.resize(if self.roughness.is_empty() { 0 } else { length }, 0.0);
        self.status.resize(length, Status::HighOrder);
    }

    /// The entries of the `cells`, and of the ghost cell and the face that follow them.
    pub fn part(&mut self, cells: Range<usize>) -> Part<'_, N> {
        let range = cells.start..cells.end + 1;
        Part {
            cells,
            states: &mut self.states[range.clone()],
            widths: &mut self.widths[range.clone()],
            positions: &mut self.positions[range.clone()],
            fluxes: &mut self.fluxes[range.clone()],
            velocities: &mut self.velocities[range.clone()],
            sources: &mut self.sources[range.clone()],
            face_jumps: self.face_jumps.get_mut(range.clone()).unwrap_or_default(),
            roughness: self.roughness.get_mut(range.clone()).unwrap_or_default(),
            status: &mut self.status[range],
        }
    }

    /// Queues a cell for the next round, unless it has been queued before.
    pub fn trouble(&mut self, index: usize) {
        if self.status[index] == Status::HighOrder {
            self.status[index] = Status::Troubled;
            self.troubled.push(index);
        }
    }
}

/// One thread's share of the results. The slices start at `cells.start`.
pub struct Part<'a, const N: usize> {
    pub cells: Range<usize>,
    pub states: &'a mut [[f64; N]],
    pub widths: &'a mut [f64],
    pub positions: &'a mut [f64],
    pub fluxes: &'a mut [[f64; N]],
    pub velocities: &'a mut [f64],
    pub sources: &'a mut [[f64; N]],
    pub face_jumps: &'a mut [FaceJump<f64, N>],
    pub roughness: &'a mut [f64],
    pub status: &'a mut [Status],
}

impl<const N: usize> Part<'_, N> {
    /// Takes the first `count` cells off this part.
    pub fn split_off(&mut self, count: usize) -> Self {
        fn take<'a, T>(slice: &mut &'a mut [T], count: usize) -> &'a mut [T] {
            slice.split_off_mut(..count).unwrap_or_default()
        }
        self.cells.start += count;
        Self {
            cells: self.cells.start - count..self.cells.start,
            states: take(&mut self.states, count),
            widths: take(&mut self.widths, count),
            positions: take(&mut self.positions, count),
            fluxes: take(&mut self.fluxes, count),
            velocities: take(&mut self.velocities, count),
            sources: take(&mut self.sources, count),
            face_jumps: take(&mut self.face_jumps, count),
            roughness: take(&mut self.roughness, count),
            status: take(&mut self.status, count),
        }
    }
}
