//! The a-posteriori fallback: first-order fluxes on both faces of each troubled cell.
//!
//! Neighbours share those fluxes, so it is conservative. It works in rounds that treat all troubled
//! cells at once, so the result does not depend on how the mesh is split.

mod first_order;
mod rim;
pub mod traces;

use super::method::Method;
use super::workspace::{Status, Workspace};
use crate::error::{Cause, Error};
use crate::kernels::Interval;
use crate::kernels::courant::{Place, lasting_rate};
use crate::kernels::sliver;
use crate::kernels::substeps::relax;
use crate::kernels::update::{Cell, update, update_shell};
use crate::kernels::waves;
use crate::solver::Cells;
use crate::system::{State, System, is_valid};
use std::ops::Range;

/// One step's fallback.
pub struct Fallback<'a, S, const N: usize> {
    pub method: &'a Method<S, N>,
    pub cells: &'a Cells<'a, N>,
    pub interval: Interval,
    /// The cells of the [`rim`] at each end.
    pub rims: [Range<usize>; 2],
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
                self.lower_face(work, face)?;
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

    fn lower_face(&self, work: &mut Workspace<N>, face: usize) -> Result<(), Error> {
        for index in [face - 1, face] {
            self.cells.check(&self.method.system, index, self.method.ghosts())?;
        }
        let face_flow = self.first_order_face(face);
        (work.fluxes[face], work.velocities[face]) = (face_flow.flux, face_flow.velocity);
        if self.method.settings.has_products {
            let old = std::mem::replace(&mut work.face_jumps[face], face_flow.face_jump);
            for index in [face - 1, face] {
                let [before, now] = [old, face_flow.face_jump]
                    .map(|face_jump| self.share(index, face, face_jump, face_flow.face_jump));
                work.sources[index] = (State::from(work.sources[index]) + (now - before)).into();
            }
        }
        Ok(())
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
        let velocities = velocity.unwrap_or_default();
        // The predictor's stiff source answers its own fluxes, and would overshoot with others.
        let is_split = first_order || !system.stiff().is_empty();
        let source = settings.has_source.then(|| match is_split {
            true => self.first_order_terms(index, velocities, &work.face_jumps),
            false => work.sources[index],
        });
        let flux = [&work.fluxes[index], &work.fluxes[index + 1]];
        let edges = [self.cells.positions[index], self.cells.positions[index] + velocities[0] * dt];
        let mut new = match source.filter(|_| settings.geometry.is_radial()) {
            Some(_) if edges[1] < 0.0 => return Err(Cause::PastCentre),
            Some(source) => {
                update_shell((settings.geometry, edges), &old, flux, velocity, &source, dt)
            }
            None => update(&old, flux, velocity, source.as_ref(), dt),
        };
        let around = sliver::surroundings(settings.order)
            .map(|offset| self.cells.widths[index.wrapping_add_signed(offset)]);
        if new.width <= 0.0 || (!first_order && sliver::is_squeezed(old.width, new.width, around)) {
            return Err(Cause::MeshCollapse);
        }
        if let Some(dry) = system.dry() {
            dry.settle(&mut new.q, [&self.cells.states[index - 1], &self.cells.states[index + 1]]);
        }
        let volume = settings.geometry.volume(edges[1], new.width);
        if self.is_in_rim(index) {
            // Gravity and the pressure all but cancel, so one after the other they would turn heat into motion.
            let kept = settings.geometry.volume(edges[0], old.width) / volume;
            let middle = (State::from(old.q) * kept + State::from(new.q)) * 0.5;
            let x = self.centre(index) + 0.25 * (velocities[0] + velocities[1]) * dt;
            new.q = (State::from(new.q)
                + (State::from(self.drive(middle.into(), (index, volume), x)) - middle))
                .into();
        } else if is_split && settings.has_source {
            new.q = self.drive(new.q, (index, volume), self.centre(index));
        }
        if !system.stiff().is_empty() {
            new.q = self.relax(new.q, index, first_order.then_some(&mut work.limited_cells))?;
        }
        let place = Place::of(edges[0], old.width, velocity).widened(new.width);
        if !(is_valid(system, &new.q) && place.is_defined(system, &new.q, self.interval.at(1.0))) {
            let is_elliptic = is_valid(system, &new.q) && waves::is_elliptic(system, &new.q);
            return Err(if is_elliptic { Cause::NotHyperbolic } else { Cause::State });
        }
        // Only first order takes substeps where a variable runs out.
        let rate = |q: &[f64; N], t| match first_order {
            true => lasting_rate(system, q, place.centre, t),
            false => system.source_rate(q, place.centre, t),
        };
        if place.is_outrun(system, [&old.q, &new.q], self.interval, rate) {
            return Err(Cause::StepTooLong);
        }
        work.states[index] = new.q;
        if settings.moving() {
            (work.widths[index], work.positions[index]) = (new.width, edges[1]);
        }
        Ok(())
    }

    /// Applies the stiff source. Only a cell with a count of the `limited` ones may seek refuge.
    pub fn relax(
        &self,
        mut q: [f64; N],
        index: usize,
        limited: Option<&mut usize>,
    ) -> Result<[f64; N], Cause> {
        let relaxed =
            |q: &[f64; N]| relax(&self.method.system, q, self.centre(index), self.interval);
        let is_sound = self.is_sound(&q);
        let cause = if is_sound { Cause::StiffSolve } else { Cause::State };
        if is_sound && let Some(relaxed) = relaxed(&q) {
            return Ok(relaxed);
        }
        *limited.ok_or(cause)? += 1;
        if !is_sound {
            q = self.limit(&q).ok_or(cause)?;
            if let Some(relaxed) = relaxed(&q) {
                return Ok(relaxed);
            }
        }
        // The source itself can lead out of the admissible states, from their very edge.
        let refuge =
            self.method.system.refuge(&q).filter(|q| self.is_sound(q)).ok_or(Cause::StiffSolve)?;
        Ok(relaxed(&refuge).unwrap_or(refuge))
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
