//! Mesh upkeep on a driver's rows.

use super::Driver;
use crate::error::{Error, require, require_non_negative};
use crate::scalar::AnyState;
use crate::solver::mesh::{CellsMut, CellsRef, Criteria, Place, Transfer, Wear, outward};
use crate::stages::Stages;

/// The last step's length and its narrowest new cell, and the transfers since.
pub struct LastStep {
    pub dt: f64,
    pub narrowest: f64,
    pub transfers: usize,
}

impl LastStep {
    pub const NONE: Self = Self { dt: f64::INFINITY, narrowest: f64::INFINITY, transfers: 0 };
}

impl Driver<dyn Stages + '_> {
    pub fn set_least_width(&mut self, width: f64) -> Result<(), Error> {
        self.limits.least = Some(require_non_negative("the least width", width)?);
        Ok(())
    }

    /// The wear of a row whose interior starts at cell `first` of a mesh of `total` cells.
    pub fn wear(&self, cells: CellsRef, first: usize, total: usize) -> Result<Wear, Error> {
        self.check_place(cells, first, total)?;
        let place = Place { first, total };
        Ok(if self.keeps_up() {
            Wear::of(self.system(), cells, place, self.criteria())
        } else {
            Wear::NONE
        })
    }

    /// Merges two cells and splits another, if the `wear` of the whole mesh calls for that, and returns whether it did.
    pub fn upkeep(
        &mut self,
        cells: &mut CellsMut,
        time: f64,
        wear: Wear,
        first: usize,
        total: usize,
    ) -> Result<bool, Error> {
        self.check_place(cells.view(), first, total)?;
        // The count bounds the host's loop, whatever keys it passes.
        let Some(transfer) = wear.remedy(total).filter(|_| self.last_step.transfers < total) else {
            return Ok(false);
        };
        let interior = self.prepare(cells, time)?;
        let half_difference = match (transfer.split + interior.start).checked_sub(first) {
            Some(index) if (interior.start - 1..=interior.end).contains(&index) => {
                self.half_difference(cells.view(), time, index)
            }
            _ => self.system().zeros(),
        };
        for (side, face) in [1, total - 1].into_iter().enumerate() {
            if transfer.merge == face && [first == 0, first + interior.len() == total][side] {
                self.let_sliver_out(cells, side);
            }
        }
        let (geometry, work, dt) = (self.settings().geometry, &mut self.work, self.last_step.dt);
        transfer.apply(
            cells,
            geometry,
            first,
            &half_difference,
            |face, q, [left, width], direction| {
                work.velocities[face] += direction * width / dt;
                let rate = direction * geometry.volume(left, width) / dt;
                work.flux_mut(face).iter_mut().zip(q).for_each(|(flux, q)| *flux -= rate * q);
            },
        );
        self.last_step.transfers += 1;
        self.limits.note(cells.widths[interior].iter().copied().fold(f64::INFINITY, f64::min));
        Ok(true)
    }

    /// Before the cell at the left (0) or the right end is merged into a material that it cannot mix with, that takes its
    /// place. The difference counts as flux through the end.
    fn let_sliver_out(&mut self, cells: &mut CellsMut, side: usize) {
        let [last, inner] = [0, 1].map(|depth| cells.view().inward(side, depth));
        if self.system().declared().label.is_some()
            && self.system().is_interface(cells.state(last), cells.state(inner))
        {
            let volume = self.settings().geometry.volume(cells.positions[last], cells.widths[last]);
            let gone = AnyState::difference(cells.state(last), cells.state(inner))
                * (outward(side) * volume / self.last_step.dt);
            self.work
                .flux_mut(last + side)
                .iter_mut()
                .zip(&*gone)
                .for_each(|(flux, gone)| *flux += gone);
            cells.copy_state(inner, last);
        }
    }

    /// Half the difference between the halves of the cell at `index`. The ghost cells must have been filled.
    pub(in crate::solver) fn half_difference(
        &mut self,
        cells: CellsRef,
        time: f64,
        index: usize,
    ) -> AnyState {
        self.setup.at(cells, time, &self.features).half_difference(&mut self.tiles[0], index)
    }

    /// The whole upkeep of a row that stands alone, after the step that ended at `time`. `done` hears
    /// of each transfer.
    pub(in crate::solver) fn upkeep_alone(
        &mut self,
        cells: &mut CellsMut,
        time: f64,
        done: &mut dyn FnMut(Transfer),
    ) {
        if !self.keeps_up() {
            return;
        }
        let (widths, criteria) = (&cells.widths[self.interior.clone()], self.criteria());
        if !(Wear::is_likely(widths, criteria, self.last_step.narrowest)
            || criteria.is_any_stretched(self.system(), cells.view()))
        {
            return;
        }
        let total = widths.len();
        // The step stands. If an end fails at the new time, the next step says so.
        while let Ok(wear) = self.wear(cells.view(), 0, total)
            && self.upkeep(cells, time, wear, 0, total).unwrap_or(false)
        {
            wear.remedy(total).into_iter().for_each(&mut *done);
        }
    }

    /// Whether the upkeep may find work on cells of these `widths`, which have had extra `halvings`.
    pub(in crate::solver) fn is_worn(&self, widths: &[f64], halvings: u64) -> bool {
        let mut criteria = self.criteria();
        criteria.finest *= 0.5_f64.powi(halvings as i32);
        let narrowest = || widths.iter().copied().fold(f64::INFINITY, f64::min);
        self.settings().moving() && Wear::is_likely(widths, criteria, narrowest())
    }

    fn keeps_up(&self) -> bool {
        self.settings().upkeep && self.settings().moving()
    }

    fn criteria(&self) -> Criteria {
        let (settings, [left, right]) = (self.settings(), &self.setup.boundaries);
        Criteria {
            anchored: [left, right].map(|boundary| boundary.is_anchored && settings.moving()),
            finest: self.limits.reference * settings.finest_share(),
            is_radial: settings.geometry.is_radial(),
            is_hollow: !left.is_wall(),
        }
    }

    fn check_place(&self, cells: CellsRef, first: usize, total: usize) -> Result<(), Error> {
        let fits =
            first.saturating_add(self.interior_of(cells)?.len()) <= total && total <= 1_000_000_000;
        require(
            "the mesh's total of cells",
            total as f64,
            fits,
            "at most 1e9, and reach past the row",
        )
        .map(drop)
    }
}
