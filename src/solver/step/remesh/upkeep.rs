//! Mesh upkeep on a stepper's rows.

use crate::basis::Order;
use crate::error::{Error, require, require_non_negative};
use crate::solver::mesh::{Cells, Place, Standard, Transfer, Wear};
use crate::solver::step::Stepper;
use crate::system::System;

impl<S: System<N>, D: Order, const N: usize> Stepper<S, D, N> {
    /// Sets the width below which a moving mesh counts as collapsed. The default is 1e-4 times the
    /// narrowest cell that the stepper was given and did not make.
    pub fn set_least_width(&mut self, width: f64) -> Result<(), Error> {
        self.gauge.least = Some(require_non_negative("the least width", width)?);
        Ok(())
    }

    /// The wear of a row whose interior starts at cell `first` of a mesh of `total` cells.
    ///
    /// Rows that continue each other keep up their mesh together, after a commit. They exchange
    /// their ghost cells, [`merge`](Wear::merge) their wear, and call [`upkeep`](Self::upkeep).
    /// While that returns `true`, they do all three again.
    pub fn wear(&self, cells: &Cells<N>, first: usize, total: usize) -> Result<Wear, Error> {
        let place = self.place(cells, first, total)?;
        if !self.keeps_up() {
            return Ok(Wear::IDLE);
        }
        Ok(Wear::of(self.system(), cells, self.ghost_cells(), place, self.standard()))
    }

    /// Merges two cells and splits another, if the `wear` of the whole mesh calls for that, and
    /// returns whether it did. All rows return the same.
    ///
    /// The cells between the two places are renumbered. The last step's
    /// [`face_fluxes`](Self::face_fluxes) and [`face_velocities`](Self::face_velocities) take in
    /// what that moves, so they still account for the change of each index.
    pub fn upkeep(
        &mut self,
        cells: &mut Cells<N>,
        time: f64,
        wear: Wear,
        first: usize,
        total: usize,
    ) -> Result<bool, Error> {
        let place = self.place(cells, first, total)?;
        // The count bounds the host's loop, whatever keys it passes.
        let Some(transfer) = wear.remedy(total).filter(|_| self.transfers < total) else {
            return Ok(false);
        };
        let (interior, ghosts) = (self.prepare(cells, time)?, self.ghost_cells());
        let split = (transfer.split + ghosts).checked_sub(first);
        let near = split.filter(|index| (interior.start - 1..=interior.end).contains(index));
        let tilt =
            near.map_or([0.0; N], |index| self.method.tilt(&mut self.tiles[0], cells, index));
        self.transfer(cells, transfer, place, tilt);
        self.gauge.note(cells.widths[interior].iter().copied().fold(f64::INFINITY, f64::min));
        Ok(true)
    }

    /// The whole upkeep of a row that stands alone, after the step that ended at `time`. `done` hears
    /// of each transfer.
    pub(in crate::solver) fn upkeep_alone(
        &mut self,
        cells: &mut Cells<N>,
        time: f64,
        mut done: impl FnMut(Transfer),
    ) {
        if !self.keeps_up() {
            return;
        }
        let (widths, standard, ghosts) =
            (&cells.widths[self.interior.clone()], self.standard(), self.ghost_cells());
        let is_stretched =
            |index| standard.is_stretched(self.system(), cells, ghosts, (index, index - ghosts));
        if !(Wear::is_likely(widths, standard, self.narrowest)
            || (standard.is_radial && self.interior.clone().any(is_stretched)))
        {
            return;
        }
        let total = widths.len();
        // The step stands. If an end fails at the new time, the next step says so.
        while let Ok(wear) = self.wear(cells, 0, total)
            && self.upkeep(cells, time, wear, 0, total).unwrap_or(false)
        {
            wear.remedy(total).into_iter().for_each(&mut done);
        }
    }

    /// Whether the upkeep may find work on cells of these `widths`, which have had extra `halvings`.
    pub(in crate::solver) fn is_worn(&self, widths: &[f64], halvings: u64) -> bool {
        let mut standard = self.standard();
        standard.finest *= 0.5_f64.powi(halvings as i32);
        let narrowest = || widths.iter().copied().fold(f64::INFINITY, f64::min);
        self.settings().moving() && Wear::is_likely(widths, standard, narrowest())
    }

    fn keeps_up(&self) -> bool {
        self.settings().upkeep && self.settings().moving()
    }

    fn standard(&self) -> Standard {
        Standard {
            anchored: [0, 1].map(|end| self.method.is_anchored(end)),
            finest: self.gauge.reference * self.settings().finest_share(),
            is_radial: self.settings().geometry.is_radial(),
            is_hollow: !self.method.boundaries[0].is_wall(),
        }
    }

    fn place(&self, cells: &Cells<N>, first: usize, total: usize) -> Result<Place, Error> {
        let count = self.interior_of(cells)?.len();
        let fits = total <= 1_000_000_000 && first.saturating_add(count) <= total;
        require(
            "the mesh's total of cells",
            total as f64,
            fits,
            "at most 1e9, and reach past the row",
        )?;
        Ok(Place { first, total })
    }

    fn transfer(&mut self, cells: &mut Cells<N>, transfer: Transfer, place: Place, tilt: [f64; N]) {
        let (ghosts, work, dt) = (self.method.ghosts(), &mut self.work, self.last_dt);
        let geometry = self.method.settings.geometry;
        transfer.apply(cells, (ghosts, geometry), place, tilt, |face, piece, direction| {
            work.velocities[face] += direction * piece.width / dt;
            for v in 0..N {
                work.fluxes[face][v] -= direction * piece.volume(geometry) / dt * piece.q[v];
            }
        });
        self.transfers += 1;
    }
}
