//! Letting a shock out by an end, after the step that brought it there.

use crate::basis::Order;
use crate::error::{Error, unsupported_unless};
use crate::kernels::standing::beside;
use crate::solver::Cells;
use crate::solver::ends::{EXIT_CELLS, arriving_shock, may_be_a_shock, outward, state_behind};
use crate::solver::step::Stepper;
use crate::solver::step::method::Method;
use crate::system::{System, is_valid};

impl<S: System<N>, const N: usize> Method<S, N> {
    /// Refuses a step that may bring a shock to an end whose last cells lie partly in another row.
    #[inline]
    pub fn require_room_for_shocks(&self, cells: &Cells<N>) -> Result<(), Error> {
        let is_split = |end: usize| {
            self.boundaries[1 - end].is_host()
                && self.boundaries[end].releases_shocks(self.settings.moving())
        };
        let is_short = cells.states.len() - 2 * self.ghosts() < EXIT_CELLS;
        unsupported_unless(
            !(is_short && (0..2).any(is_split) && may_be_a_shock(&self.system, cells.states)),
            "a shock is about to leave by an end whose row is too short; give that row at least 13 cells",
        )
    }
}

impl<S: System<N>, D: Order, const N: usize> Stepper<S, D, N> {
    /// Lets a shock out that has reached the left (0) or the right end, and returns whether one had.
    pub(in crate::solver::step) fn release_shock(
        &mut self,
        cells: &Cells<N>,
        end: usize,
        dt: f64,
    ) -> bool {
        let (method, work, interior) = (&self.method, &mut self.work, &self.interior);
        let (system, moving) = (&method.system, method.settings.moving());
        if !method.boundaries[end].releases_shocks(moving) {
            return false;
        }
        let at =
            |depth: usize| if end == 0 { interior.start + depth } else { interior.end - 1 - depth };
        // The shock is judged as if the frozen variables were the end's throughout.
        let state = |depth| beside(system, &work.states[at(depth)], &work.states[at(0)]);
        let stays = !moving || method.is_anchored(end);
        let Some(depth) = arriving_shock(system, state, interior.len(), outward(end), stays) else {
            return false;
        };
        let behind = state_behind(system, state, interior.len(), depth);
        let is_barred = |near: usize| {
            let (own, next) = (&work.states[at(near)], &work.states[at(near + 1)]);
            system.is_interface(own, next) || !is_valid(system, &beside(system, &behind, own))
        };
        if (0..depth).any(is_barred) {
            return false;
        }
        let mut added = [0.0; N];
        for index in (0..depth).rev().map(at) {
            let volume = match moving {
                true => method.settings.geometry.volume(work.positions[index], work.widths[index]),
                false => {
                    method.settings.geometry.volume(cells.positions[index], cells.widths[index])
                }
            };
            let new = beside(system, &behind, &work.states[index]);
            for v in 0..N {
                added[v] += (new[v] - work.states[index][v]) * volume;
                work.fluxes[index + end][v] -= outward(end) * added[v] / dt;
            }
            work.states[index] = new;
        }
        true
    }
}
