//! Halving a cell at full order.

use super::Step;
use crate::basis::Basis;
use crate::scalar::AnyState;
use crate::solver::mesh::Piece;
use crate::stages::Tile;

impl Step<'_> {
    /// Half the difference between the averages of a cell's right and left half, by its polynomial
    /// if that is admissible.
    pub fn half_difference(&self, tile: &mut Tile, index: usize) -> AnyState {
        self.reconstruct_deviation(tile, index..index + 1);
        let (whole, geometry) = (Piece::of(self.cells, index), self.settings.geometry);
        let (&Piece { width, position, .. }, mut difference) = (&whole, self.system.zeros());
        if tile.nodal.iter().zip(whole.q.iter().cycle()).any(|(row, &average)| row[0] != average) {
            // In widths of the cell from its left edge, so that a far origin costs no digits.
            let origin = if geometry.is_radial() { position / width } else { 0.0 };
            let rule =
                Basis::of_degree(self.settings.order / 2 + usize::from(geometry.is_radial()));
            let half = |left: f64| {
                geometry.average_by(rule, origin + left, 0.5, |x| tile.polynomial_at(0, x - origin))
            };
            difference = (half(0.5) - half(0.0)) * 0.5;
        }
        if let Some(equilibrium) = self.equilibrium {
            let half = |left: f64| equilibrium.mean(position + left * width, 0.5 * width);
            difference.add_scaled(&(half(0.5) - half(0.0)), 0.5);
        }
        for share in [1.0, 0.5] {
            let difference = difference.clone() * share;
            if (0..2).all(|half| self.system.is_valid(&whole.half(geometry, &difference, half).q)) {
                return difference;
            }
        }
        self.system.zeros()
    }
}
