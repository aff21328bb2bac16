//! The a-posteriori fallback: first-order fluxes on both faces of each troubled cell.
//!
//! Neighbours share those fluxes, so it is conservative. It works in rounds that treat all troubled
//! cells at once, so the result does not depend on how the mesh is split.

use super::method::Method;
use super::workspace::{Status, Workspace};
use crate::error::{Cause, Error};
use crate::kernels::Interval;
use crate::kernels::flux::{Motion, Riemann};
use crate::kernels::newton::{Accuracy, Line};
use crate::kernels::sliver;
use crate::kernels::update::{Cell, update};
use crate::solver::Cells;
use crate::system::{System, is_valid};
use bytemuck::Zeroable;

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
            method.face((Riemann::Positive, motion), end, self.interval, |_| {
                (states, cells.positions[face])
            });
        if !S::SOURCE_FLUXES.is_empty() {
            for (q, index) in states.iter().zip([face - 1, face]) {
                let relaxed = self.relax(q, self.centre(index)).unwrap_or([f64::NAN; N]);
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

    /// Recomputes a cell from its faces, with the predictor's source or a first-order one.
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
        let source = if first_order {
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
        if first_order && !S::STIFF.is_empty() && is_valid(system, &new.q) {
            new.q = self.relax(&new.q, self.centre(index)).ok_or(Cause::StiffSolve)?;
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
            if S::STIFF.contains(&v) { 0.0 } else { source[v] * self.interval.dt }
        }))
    }

    /// A backward Euler step of the stiff sources.
    fn relax(&self, q: &[f64; N], x: f64) -> Option<[f64; N]> {
        if const { S::STIFF.is_empty() } {
            return Some(*q);
        }
        let mut line = Line::<f64, N, N>::zeroed();
        let point = &mut line.points[0];
        (point.explicit, point.stretch, point.position) = (*q, 1.0, x);
        line.solve(&self.method.system, self.interval, 1, Accuracy::Final, true).then(|| {
            let mut relaxed = *q;
            for (&v, change) in S::STIFF.iter().zip(line.points[0].change) {
                relaxed[v] += change;
            }
            relaxed
        })
    }
}
