//! Mesh upkeep on a stepper's rows.

use super::Stepper;
use super::tile;
use crate::basis::Order;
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
        Ok(Wear::of(
            self.system(),
            cells,
            self.ghost_cells(),
            place,
            self.anchors(),
            self.gauge.reference,
        ))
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
        let geometry = self.method.settings.geometry;
        transfer.apply(cells, (ghosts, geometry), place, tilt, |face, piece, direction| {
            work.velocities[face] += direction * piece.width / dt;
            for v in 0..N {
                work.fluxes[face][v] -= direction * piece.volume(geometry) / dt * piece.q[v];
            }
        });
        self.transfers += 1;
    }

    /// Half the difference between the averages of a cell's right and left half, by its polynomial
    /// if that is admissible.
    fn tilt(&mut self, cells: &Cells<N>, index: usize) -> [f64; N] {
        let (method, tile, geometry) =
            (&self.method, &mut self.tiles[0], self.method.settings.geometry);
        method.reconstruct_deviation(tile, cells, index..index + 1);
        let polynomial = Polynomial::new(tile.nodal.iter().map(|rows| tile::read(rows, 0)));
        let whole @ Piece { q, width, position } = Piece::of(cells, index);
        let mut tilt = State::zeros();
        if polynomial.nodal_values().iter().any(|value| *value != State::from(q)) {
            // In widths of the cell from its left edge, so that a far origin costs no digits.
            let origin = if geometry.is_radial() { position / width } else { 0.0 };
            let half =
                |left: f64| geometry.average(origin + left, 0.5, |x| polynomial.at(x - origin));
            tilt = 0.5 * (half(0.5) - half(0.0));
        }
        if let Some(equilibrium) = &method.equilibrium {
            let half =
                |left: f64| equilibrium.average(geometry, position + left * width, 0.5 * width);
            tilt += 0.5 * (half(0.5) - half(0.0));
        }
        let is_admissible = |tilt: &[f64; N]| {
            whole.halves(geometry, *tilt).iter().all(|half| is_valid(&method.system, &half.q))
        };
        [1.0, 0.5]
            .map(|share| (tilt * share).into())
            .into_iter()
            .find(is_admissible)
            .unwrap_or([0.0; N])
    }
}
