//! The faces that are [shores](crate::kernels::shore).

use crate::solver::face_flow::AnyFlow;
use crate::solver::step::{Feature, Step};
use crate::stages::{Tile, write};

pub struct Shores;

impl Feature for Shores {
    fn after_predict(&self, step: &Step, tile: &mut Tile) {
        let Some(dry) = step.system.declared().dry else { return };
        tile.shores = tile.find_shores(dry, 0, tile.count - 1) as u64;
    }

    fn after_flux(&self, step: &Step, tile: &mut Tile) {
        let (Some(dry), shores) = (step.system.declared().dry, tile.shores) else { return };
        for cell in (0..tile.count - 1).filter(|cell| shores >> cell & 1 != 0) {
            let sides = step.cells.sides(tile.first + cell + 1);
            let traces = [tile.trace(0, 1)[dry.depth][cell], tile.trace(0, 0)[dry.depth][cell + 1]];
            if traces == [0.0; 2] && sides.iter().all(|q| q[dry.depth] == 0.0) {
                // Nothing passes between dry cells, and no product acts.
                let [left, right, jump] = &mut tile.face_jumps;
                tile.fluxes.iter_mut().chain(jump).for_each(|row| row[cell] = 0.0);
                tile.velocities[cell] = 0.0;
                write(left, cell, sides[0]);
                write(right, cell, sides[1]);
            } else {
                // The polynomials here are lines at most, so the mean states over the step keep their order.
                let (left, right) = (tile.mean_trace(cell, 1), tile.mean_trace(cell + 1, 0));
                let flow = AnyFlow::at_shore(step.system, dry, [&left, &right]);
                let (geometry, edge) = (step.settings.geometry, tile.positions[cell + 1]);
                let mut flow = AnyFlow::mean(&[&flow], geometry, edge, step.interval.dt);
                step.add_source_fluxes(tile, cell, &mut flow);
                flow.write(tile, cell);
            }
        }
    }
}
