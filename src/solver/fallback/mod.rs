//! The a-posteriori fallback: first-order fluxes on both faces of each troubled cell.
//!
//! Neighbours share those fluxes, so it is conservative. It works in rounds that treat all troubled
//! cells at once, so the result does not depend on how the mesh is split.

mod depletion;
mod first_order;
mod stiff_source;

use super::features::{Diffusion, SelfGravity, VacuumBoundary};
use super::step::{Status, Step, Workspace};
use crate::error::{Cause, Error};
use crate::kernels::courant::Place;
use crate::kernels::thin_cell;
use crate::kernels::update::Cell;
use crate::scalar::AnyState;

/// The most substeps of one cell's source. That is room to leave an unstable state from a distance of one rounding, many times over.
const MAX_SUBSTEPS: usize = 4000;

/// One step's fallback, and the features that have a first-order form.
pub struct Fallback<'a> {
    step: Step<'a>,
    steady: Option<Step<'a>>,
    diffusion: Option<&'a Diffusion>,
    gravity: Option<&'a SelfGravity>,
    vacuum: Option<&'a VacuumBoundary>,
}

impl<'a> Fallback<'a> {
    pub fn of(step @ Step { features, .. }: Step<'a>) -> Self {
        Self {
            step,
            steady: step.steady_at_first_order(),
            diffusion: features.get(),
            gravity: features.get(),
            vacuum: features.get(),
        }
    }

    /// Treats the troubled cells, queues the neighbours that this spoils, and returns how many
    /// interior cells went to first order.
    pub fn round(&self, work: &mut Workspace) -> Result<usize, Error> {
        let (Step { cells, interval, .. }, interior) = (self.step, self.step.cells.interior());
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
                    let failure = |cause| cells.failure(cell, interval.start, cause);
                    self.update(work, cell, true).map_err(failure)?;
                }
            }
        }
        Ok(work.round.iter().filter(|index| interior.contains(index)).count())
    }

    /// Gives a `face` its first-order flux.
    fn lower_face(&self, work: &mut Workspace, face: usize) -> Result<(), Error> {
        self.step.cells.check(self.step.system, face - 1..face + 1)?;
        let (flow, numbers) = (self.first_order_face(face), work.at(face));
        work.flux_mut(face).copy_from_slice(&flow.flux);
        work.velocities[face] = flow.velocity;
        let Some(new) = &flow.face_jump else { return Ok(()) };
        let new = new.each_ref().map(|part| &**part);
        for index in [face - 1, face] {
            let change = self.product_share(index, face, new, new)
                - self.product_share(index, face, work.face_jump(face), new);
            let own = work.at(index);
            work.sources[own]
                .iter_mut()
                .zip(&*change)
                .for_each(|(source, change)| *source += change);
        }
        work.face_jumps
            .iter_mut()
            .zip(new)
            .for_each(|(all, part)| all[numbers.clone()].copy_from_slice(part));
        Ok(())
    }

    /// Recomputes a cell from its faces, with the predictor's source or a split one.
    fn update(&self, work: &mut Workspace, index: usize, first_order: bool) -> Result<(), Cause> {
        let Step { system, settings, cells, interval, .. } = self.step;
        let (geometry, dt, is_stiff) = (settings.geometry, interval.dt, settings.is_stiff);
        let velocity =
            settings.moving().then(|| [work.velocities[index], work.velocities[index + 1]]);
        let flux = [index, index + 1].map(|face| &work.fluxes[work.at(face)]);
        let (old, velocities) = (
            Cell { q: cells.state(index), width: cells.widths[index], flux, velocity },
            velocity.unwrap_or_default(),
        );
        // The predictor's stiff source answers its own fluxes, and would overshoot with others.
        let is_split = first_order || is_stiff;
        let source = settings.has_source.then(|| match is_split {
            true => self.first_order_terms(index, velocities, work),
            false => AnyState::of(&work.sources[work.at(index)]),
        });
        let (edges, mut new) =
            ([cells.positions[index], cells.positions[index] + velocities[0] * dt], system.zeros());
        let width = match source.as_ref().filter(|_| geometry.is_radial()) {
            Some(_) if edges[1] < 0.0 => return Err(Cause::PastCentre),
            Some(source) => old.update_shell((geometry, edges), source, dt, &mut new),
            None => old.update(source.as_deref(), dt, &mut new),
        };
        let around = thin_cell::surroundings(settings.order)
            .map(|offset| cells.widths[index.wrapping_add_signed(offset)]);
        if width <= 0.0 || (!first_order && thin_cell::is_squeezed(old.width, width, around)) {
            return Err(Cause::MeshCollapse);
        }
        if let Some(dry) = system.declared().dry {
            dry.stop_film(&mut new, [cells.state(index - 1), cells.state(index + 1)]);
        }

        let volume = geometry.volume(edges[1], width);
        if self.vacuum.is_some_and(|vacuum| vacuum.holds(index)) {
            // Gravity and the pressure all but cancel, so one after the other they would turn heat into motion.
            let middle =
                AnyState::moved(&new, old.q, geometry.volume(edges[0], old.width) / volume) * 0.5;
            let x = cells.centre(index) + 0.25 * (velocities[0] + velocities[1]) * dt;
            new += &(self.apply_explicit_source(&middle, (index, volume), x) - middle);
        } else if is_split && settings.has_source {
            new = self.apply_explicit_source(&new, (index, volume), cells.centre(index));
        }
        if is_stiff {
            new = stiff_source::apply(
                &self.step,
                new,
                index,
                first_order.then_some(&mut work.limited_cells),
            )?;
        }

        let place = Place::of(edges[0], cells.widths[index], velocity).widened(width);
        if !system.is_valid(&new) {
            return Err(Cause::State);
        } else if !system.is_defined(place, &new, interval.at(1.0)) {
            return Err(if system.is_elliptic(&new) { Cause::NotHyperbolic } else { Cause::State });
        } else if system.is_outrun(place, [cells.state(index), &new], interval, first_order) {
            return Err(Cause::StepTooLong);
        }
        work.state_mut(index).copy_from_slice(&new);
        if settings.moving() {
            (work.widths[index], work.positions[index]) = (width, edges[1]);
        }
        Ok(())
    }
}
