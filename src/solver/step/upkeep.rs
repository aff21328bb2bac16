//! Mesh upkeep on a stepper's rows.

use super::Stepper;
use super::tile;
use crate::basis::{Basis, Order};
use crate::error::{Error, require, require_non_negative};
use crate::solver::mesh::{Cells, Piece, Place, Transfer, Wear};
use crate::solver::polynomial::Polynomial;
use crate::system::{State, System, is_valid};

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
        Ok(Wear::of(cells, self.ghost_cells(), place, self.anchors(), self.gauge.reference))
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
        let tilt = near.map_or([0.0; N], |index| self.tilt(cells, index));
        self.transfer(cells, transfer, place, tilt);
        self.gauge.note(cells.widths[interior].iter().copied().fold(f64::INFINITY, f64::min));
        Ok(true)
    }

    /// The whole upkeep of a row that stands alone, after the step that ended at `time`.
    pub(in crate::solver) fn upkeep_alone(&mut self, cells: &mut Cells<N>, time: f64) {
        let widths = &cells.widths[self.interior.clone()];
        if !self.keeps_up()
            || !Wear::is_likely(widths, self.anchors(), self.narrowest, self.gauge.reference)
        {
            return;
        }
        let total = widths.len();
        // The step stands. If an end fails at the new time, the next step says so.
        let mut round =
            || self.wear(cells, 0, total).and_then(|wear| self.upkeep(cells, time, wear, 0, total));
        while round().unwrap_or(false) {}
    }

    fn keeps_up(&self) -> bool {
        self.settings().upkeep && self.settings().moving()
    }

    fn anchors(&self) -> [bool; 2] {
        [0, 1].map(|end| self.method.is_anchored(end))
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
        transfer.apply(cells, ghosts, place, tilt, |face, Piece { q, width, .. }, direction| {
            let velocity = direction * width / dt;
            work.velocities[face] += velocity;
            for v in 0..N {
                work.fluxes[face][v] -= velocity * q[v];
            }
        });
        self.transfers += 1;
    }

    /// The average of a cell's right half less its own, by its polynomial if that is admissible.
    fn tilt(&mut self, cells: &Cells<N>, index: usize) -> [f64; N] {
        let (method, tile) = (&self.method, &mut self.tiles[0]);
        method.gather(tile, cells, index..index + 1, method.settings.order - 1);
        (method.stages.reconstruct)(&method.system, tile, &method.settings);
        let polynomial = Polynomial::new(tile.nodal.iter().map(|rows| tile::read(rows, 0)));
        let mean = State::from(cells.states[index]);
        if polynomial.nodal_values().iter().all(|value| *value == mean) {
            return [0.0; N];
        }
        let half = |left: f64| Basis::FINEST.average(left, 0.5, |xi| polynomial.at(xi));
        let tilt = 0.5 * (half(0.5) - half(0.0));
        let is_admissible = |share: &f64| {
            [-share, *share]
                .iter()
                .all(|&side| is_valid(&method.system, &(mean + tilt * side).into()))
        };
        [1.0, 0.5].into_iter().find(is_admissible).map_or([0.0; N], |share| (tilt * share).into())
    }
}
