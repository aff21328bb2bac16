//! Halving a cell at full order.

use crate::solver::mesh::{Cells, Piece};
use crate::solver::polynomial::Polynomial;
use crate::solver::step::method::Method;
use crate::solver::step::tile::{self, Tile};
use crate::system::{State, System, is_valid};

impl<S: System<N>, const N: usize> Method<S, N> {
    /// Half the difference between the averages of a cell's right and left half, by its polynomial
    /// if that is admissible.
    pub fn tilt(&self, tile: &mut Tile<N>, cells: &Cells<N>, index: usize) -> [f64; N] {
        self.reconstruct_deviation(tile, cells, index..index + 1);
        let polynomial = Polynomial::new(tile.nodal.iter().map(|rows| tile::read(rows, 0)));
        let (whole @ Piece { q, width, position }, geometry) =
            (Piece::of(cells, index), self.settings.geometry);
        let mut tilt = State::zeros();
        if polynomial.nodal_values().iter().any(|value| *value != State::from(q)) {
            // In widths of the cell from its left edge, so that a far origin costs no digits.
            let origin = if geometry.is_radial() { position / width } else { 0.0 };
            let rule = crate::Basis::of_degree(
                self.settings.order / 2 + usize::from(geometry.is_radial()),
            );
            let half = |left: f64| {
                geometry.average_by(rule, origin + left, 0.5, |x| polynomial.at(x - origin))
            };
            tilt = 0.5 * (half(0.5) - half(0.0));
        }
        if let Some(equilibrium) = &self.equilibrium {
            let half =
                |left: f64| equilibrium.average(geometry, position + left * width, 0.5 * width);
            tilt += 0.5 * (half(0.5) - half(0.0));
        }
        let is_admissible = |tilt: &[f64; N]| {
            whole.halves(geometry, *tilt).iter().all(|half| is_valid(&self.system, &half.q))
        };
        [1.0, 0.5]
            .map(|share| (tilt * share).into())
            .into_iter()
            .find(is_admissible)
            .unwrap_or([0.0; N])
    }
}
