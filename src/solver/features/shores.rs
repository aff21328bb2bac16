//! The faces that are [shores](crate::kernels::shore).

use crate::kernels::flux::{Motion, Riemann};
use crate::solver::face_flow::AnyFlow;
use crate::solver::step::{Feature, Rule, Step};
use crate::stages::Tile;

pub struct Shores;

impl Feature for Shores {
    fn after_flux(&self, step: &Step, tile: &mut Tile) {
        let Some(dry) = step.system.declared().dry else { return };
        tile.shores = 0;
        for cell in 0..tile.count - 1 {
            if !tile.is_shore(dry, cell as isize) {
                continue;
            }
            tile.shores |= 1 << cell;
            let sides = step.cells.sides(tile.first + cell + 1);
            let traces = [tile.trace(0, 1)[dry.depth][cell], tile.trace(0, 0)[dry.depth][cell + 1]];
            if traces == [0.0; 2] && sides.iter().all(|q| q[dry.depth] == 0.0) {
                AnyFlow::without_product(step.system, sides, (step.system.zeros(), 0.0))
                    .write(tile, cell);
            } else {
                step.redo_face(tile, cell, Rule::Inner(Riemann::Positive, Motion::Fixed));
            }
        }
    }
}
