//! The ghost cells beyond an end.

use super::boundary::{Boundary, Kind};
use super::exit::{is_cliff, outward, without_leaving_shock};
use super::face::{Outer, Site};
use crate::basis::Basis;
use crate::error::Error;
use crate::geometry::Geometry;
use crate::solver::mesh::Cells;
use crate::system::System;

impl<const N: usize> Boundary<N> {
    /// Fills the `ghosts` cells at the left (`side` 0) or the right end. Returns whether all that is given there holds.
    pub(crate) fn fill<S: System<N>>(
        &self,
        system: &S,
        cells: &mut Cells<N>,
        side: usize,
        (ghosts, geometry): (usize, Geometry),
        time: f64,
    ) -> Result<bool, Error> {
        if self.is_host() {
            return Ok(true);
        }
        let (length, mut held, mut holds) = (cells.states.len(), None, true);
        // Indices counted inwards from the outermost ghost cell.
        let at = |index: usize| if side == 0 { index } else { length - 1 - index };
        for depth in 0..ghosts {
            let (ghost, mirror) = (at(ghosts - 1 - depth), at(ghosts + depth));
            if self.is_periodic() {
                // The position is copied too, so both ends compute the very same flux.
                let image = at(length - 1 - ghosts - depth);
                cells.states[ghost] = cells.states[image];
                (cells.widths[ghost], cells.positions[ghost]) =
                    (cells.widths[image], cells.positions[image]);
                continue;
            }
            let (inner, mut width) = (at(ghosts - depth), cells.widths[mirror]);
            if let Kind::Dirichlet(_) | Kind::Inflow(_) = self.kind {
                // A wave that meets the given state squeezes the last cells. Wide ghost cells let
                // the guard against slivers see that, and move the end outwards.
                let nearest = (ghosts..length - ghosts).take(4);
                width = nearest.map(|index| cells.widths[at(index)]).fold(0.0, f64::max);
                if geometry.is_radial() && side == 0 {
                    // The given state may have no value at the centre, or beyond it.
                    width = width.min(cells.positions[ghosts] / (ghosts + 1) as f64);
                }
            }
            let position =
                cells.positions[inner] + if side == 0 { -width } else { cells.widths[inner] };
            (cells.widths[ghost], cells.positions[ghost]) = (width, position);
            if self.is_wall()
                && let Some(image) = system.reflect(&cells.states[mirror], 0.0)
            {
                cells.states[ghost] = image;
                continue;
            }
            cells.states[ghost] = match (&self.kind, held) {
                (Kind::Dirichlet(state) | Kind::Inflow(state), _) => geometry
                    .average_by(Basis::of_degree(ghosts - 1), position, width, |x| state(x, time))
                    .into(),
                (Kind::Outflow | Kind::Open, _) => cells.states[at(ghosts)],
                (_, Some(state)) => state,
                _ => {
                    let site = Site { side, x: cells.positions[at(ghosts - side)], time };
                    let outer = self.outer(system, &cells.states[mirror], site)?;
                    if let Outer::Held(state, is_met) = outer {
                        (held, holds) = (Some(state), is_met);
                    }
                    outer.state()
                }
            };
        }
        Ok(holds)
    }

    /// Takes a shock that has left a moving mesh out of the ghost cells of a given state. Beside
    /// that lasting jump, the last cell would be limited to a slope that feeds incoming waves.
    pub(crate) fn hide_leaving_shock<S: System<N>>(
        &self,
        system: &S,
        cells: &mut Cells<N>,
        side: usize,
        ghosts: usize,
    ) {
        if self.anchored || !matches!(self.kind, Kind::Dirichlet(_)) {
            return;
        }
        let length = cells.states.len();
        let at = |index: usize| if side == 0 { index } else { length - 1 - index };
        let [outer, last, inner] = [ghosts - 1, ghosts, ghosts + 1].map(|k| cells.states[at(k)]);
        if is_cliff(system, [inner, last, outer], outward(side)) {
            let middle = without_leaving_shock(system, last, outer, outward(side));
            if middle != outer {
                (0..ghosts).for_each(|ghost| cells.states[at(ghost)] = middle);
            }
        }
    }
}
