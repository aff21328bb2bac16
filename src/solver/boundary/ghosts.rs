//! The ghost cells beyond an end.

use super::{AnyBoundary, Kind, Site};
use crate::basis::Basis;
use crate::error::Error;
use crate::geometry::Geometry;
use crate::scalar::ScalarSystem;
use crate::solver::mesh::CellsMut;

impl AnyBoundary {
    /// Fills the ghost cells at the left (`side` 0) or the right end. Returns whether all that is given there holds.
    pub fn fill(
        &self,
        system: &dyn ScalarSystem,
        cells: &mut CellsMut,
        side: usize,
        geometry: Geometry,
        time: f64,
    ) -> Result<bool, Error> {
        if self.is_host() {
            return Ok(true);
        }
        let (length, ghosts, mut held, mut holds) = (cells.widths.len(), cells.ghosts, false, true);
        // Indices counted inwards from the outermost ghost cell.
        let at = |index: usize| if side == 0 { index } else { length - 1 - index };
        for depth in 0..ghosts {
            let (ghost, mirror) = (at(ghosts - 1 - depth), at(ghosts + depth));
            if self.is_periodic() {
                // The position is copied too, so both ends compute the very same flux.
                let image = at(length - 1 - ghosts - depth);
                cells.copy_state(image, ghost);
                (cells.widths[ghost], cells.positions[ghost]) =
                    (cells.widths[image], cells.positions[image]);
                continue;
            }
            let (inner, mut width) = (at(ghosts - depth), cells.widths[mirror]);
            if side == 0
                && geometry.is_radial()
                && matches!(self.kind, Kind::Dirichlet(_) | Kind::Inflow(_))
            {
                // The given state may have no value at the centre, or beyond it.
                width = width.min(cells.positions[ghosts] / (ghosts + 1) as f64);
            }
            let position =
                cells.positions[inner] + if side == 0 { -width } else { cells.widths[inner] };
            (cells.widths[ghost], cells.positions[ghost]) = (width, position);
            if self.is_wall() && system.reflect_cell(cells.states, mirror, ghost) {
                continue;
            }
            match (&self.kind, held) {
                (Kind::Dirichlet(state) | Kind::Inflow(state), _) => {
                    let (rule, stride) = (Basis::of_degree(ghosts - 1), cells.stride);
                    cells.set_state(
                        ghost,
                        &geometry.average_by(rule, position, width, |x| state(x, time, stride)),
                    );
                }
                (Kind::Outflow | Kind::Open, _) => cells.copy_state(at(ghosts), ghost),
                (_, true) => cells.copy_state(inner, ghost),
                _ => {
                    let site = Site { side, x: cells.positions[at(ghosts - side)], time };
                    let outer = self.outer(system, cells.state(mirror), site)?;
                    (held, holds) = (outer.is_on_face, outer.holds);
                    cells.set_state(ghost, &outer.state);
                }
            }
        }
        Ok(holds)
    }
}
