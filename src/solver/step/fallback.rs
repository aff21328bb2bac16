//! The a-posteriori fallback: first-order fluxes on both faces of each troubled cell.
//!
//! Neighbours share those fluxes, so it is conservative. It works in rounds that treat all troubled
//! cells at once, so the result does not depend on how the mesh is split.

use super::method::Method;
use super::workspace::{Status, Workspace};
use crate::error::{Cause, Error};
use crate::kernels::Interval;
use crate::kernels::flux::{Motion, Riemann};
use crate::kernels::sliver;
use crate::kernels::substeps::relax;
use crate::kernels::update::{Cell, update};
use crate::solver::Cells;
use crate::system::{System, is_valid};

/// One step's fallback.
pub struct Fallback<'a, S, const N: usize> {
    pub method: &'a Method<S, N>,
    pub cells: &'a Cells<'a, N>,
    pub interval: Interval,
}

impl<S: System<N>, const N: usize> Fallback<'_, S, N> {
    /// Treats the troubled cells, queues the neighbours that this spoils, and returns how many
    /// interior cells went to first order.
    pub fn round(&self, work: &mut Workspace<N>) -> Result<usize, Error> {
        let ghosts = self.method.ghosts();
        let interior = ghosts..self.cells.states.len() - ghosts;
        work.round.clear();
        std::mem::swap(&mut work.round, &mut work.troubled);

        for entry in 0..work.round.len() {
            let index = work.round[entry];
            work.status[index] = Status::FirstOrder;
            for face in
                (index..index + 2).filter(|face| (interior.start..=interior.end).contains(face))
            {
                (work.fluxes[face], work.velocities[face]) = self.first_order_face(face)?;
            }
        }
        for entry in 0..work.round.len() {
            let index = work.round[entry];
            for cell in (index.saturating_sub(1)..index + 2).filter(|cell| interior.contains(cell))
            {
                if work.status[cell] != Status::FirstOrder {
                    if self.update(work, cell, false).is_err() {
                        work.trouble(cell);
                    }
                } else if cell == index {
                    let failure =
                        |cause| self.cells.failure(cell, ghosts, self.interval.start, cause);
                    self.update(work, cell, true).map_err(failure)?;
                }
            }
        }
        Ok(work.round.iter().filter(|index| interior.contains(index)).count())
    }

    fn first_order_face(&self, face: usize) -> Result<([f64; N], f64), Error> {
        let (method, cells, ghosts) = (self.method, self.cells, self.method.ghosts());
        cells.check(&method.system, face - 1, ghosts)?;
        cells.check(&method.system, face, ghosts)?;
        let end = [ghosts, cells.states.len() - ghosts].iter().position(|&end| end == face);
        let states = [cells.states[face - 1], cells.states[face]];
        let motion = Motion::Biased(sliver::relief(cells.widths[face - 1], cells.widths[face]));
        let (mut flux, velocity) =
            method.face((Riemann::Positive, motion), end, self.interval, 0.0, |_| {
                (states, cells.positions[face])
            });
        if !S::SOURCE_FLUXES.is_empty() {
            for (q, index) in states.iter().zip([face - 1, face]) {
                let relaxed = relax(&method.system, q, self.centre(index), self.interval)
                    .unwrap_or([f64::NAN; N]);
                for term in S::SOURCE_FLUXES {
                    let source = (relaxed[term.source] - q[term.source]) / self.interval.dt;
                    flux[term.variable] += 0.5 * term.factor * source;
                }
            }
        }
        Ok((flux, velocity))
    }

    fn centre(&self, index: usize) -> f64 {
        self.cells.positions[index] + 0.5 * self.cells.widths[index]
    }

    /// Recomputes a cell from its faces, with the predictor's source or a split one.
    fn update(
        &self,
        work: &mut Workspace<N>,
        index: usize,
        first_order: bool,
    ) -> Result<(), Cause> {
        let (Method { system, settings, .. }, dt) = (self.method, self.interval.dt);
        let old = Cell { q: self.cells.states[index], width: self.cells.widths[index] };
        let velocity =
            settings.moving().then(|| [work.velocities[index], work.velocities[index + 1]]);
        // The predictor's stiff source answers its own fluxes, and would overshoot with others.
        let is_split = first_order || !system.stiff().is_empty();
        let source = if is_split {
            self.explicit_source(&old.q, self.centre(index))
        } else {
            settings.has_source.then(|| work.sources[index])
        };
        let flux = [&work.fluxes[index], &work.fluxes[index + 1]];
        let mut new = update(&old, flux, velocity, source.as_ref(), dt);
        let around = sliver::surroundings(settings.order)
            .map(|offset| self.cells.widths[index.wrapping_add_signed(offset)]);
        if new.width <= 0.0 || (!first_order && sliver::is_squeezed(old.width, new.width, around)) {
            return Err(Cause::MeshCollapse);
        }
        if !system.stiff().is_empty() {
            if !self.is_sound(&new.q) {
                match self.limit(&new.q).filter(|_| first_order) {
                    Some(limited) => {
                        (new.q, work.limited_cells) = (limited, work.limited_cells + 1)
                    }
                    None => return Err(Cause::State),
                }
            }
            let relaxed = |q: &[f64; N]| relax(system, q, self.centre(index), self.interval);
            new.q = match relaxed(&new.q) {
                Some(relaxed) => relaxed,
                // The source itself can lead out of the admissible states, from their very edge.
                None => {
                    let refuge = system.refuge(&new.q).filter(|q| first_order && self.is_sound(q));
                    let refuge = refuge.ok_or(Cause::StiffSolve)?;
                    work.limited_cells += 1;
                    relaxed(&refuge).unwrap_or(refuge)
                }
            };
        }
        if !is_valid(system, &new.q) {
            return Err(Cause::State);
        }
        work.states[index] = new.q;
        if let Some([left, _]) = velocity {
            work.widths[index] = new.width;
            work.positions[index] = self.cells.positions[index] + left * dt;
        }
        Ok(())
    }

    /// A forward Euler step of the sources that are not stiff.
    fn explicit_source(&self, q: &[f64; N], x: f64) -> Option<[f64; N]> {
        let source = self.method.system.source(q, x, self.interval.at(0.5))?;
        Some(std::array::from_fn(|v| {
            if self.method.system.stiff().contains(&v) { 0.0 } else { source[v] * self.interval.dt }
        }))
    }

    fn is_sound(&self, q: &[f64; N]) -> bool {
        is_valid(&self.method.system, q) && !self.method.system.is_astray(q)
    }

    /// The sound state nearest to `q` on the way to the system's refuge, with a margin.
    fn limit(&self, q: &[f64; N]) -> Option<[f64; N]> {
        let refuge = self.method.system.refuge(q)?;
        let moved = |share: f64| {
            let mut moved = *q;
            self.method.system.stiff().iter().for_each(|&v| moved[v] += share * (refuge[v] - q[v]));
            moved
        };
        let mut shares = (0..=20).rev().map(|halvings| 0.5_f64.powi(halvings));
        let least = shares.find(|&share| self.is_sound(&moved(share)))?;
        // A cell that is astray must turn back, and not just stay on the edge.
        let share = if self.method.system.is_astray(q) { 1.0 } else { (2.0 * least).min(1.0) };
        Some(moved(share)).filter(|q| self.is_sound(q))
    }
}
