//! The polynomials of a system whose cells each hold one material.

use crate::solver::step::{Feature, Step};
use crate::stages::{Tile, write};

/// Flattens a layer of fewer cells than a stencil has, in which each of WENO's candidates would read another material.
pub struct ThinLayers;

impl Feature for ThinLayers {
    fn after_reconstruct(&self, step: &Step, tile: &mut Tile) {
        let (order, cells, range) = (step.settings.order, step.cells, tile.range());
        if step
            .system
            .first_interface(cells.states(range.start + 1 - order..range.end + order - 1))
            .is_none()
        {
            return;
        }
        for (cell, index) in range.enumerate() {
            let is_joined =
                |&face: &usize| !step.system.is_interface(cells.state(face - 1), cells.state(face));
            let before = (index + 2 - order..=index).rev().take_while(is_joined).count();
            let after = (index + 1..index + order - before).take_while(is_joined).count();
            if before + after + 1 < order {
                (0..order).for_each(|node| write(tile.node_mut(node), cell, cells.state(index)));
            }
        }
    }
}

/// Gives each node its cell's material.
pub struct Labels;

impl Feature for Labels {
    fn after_reconstruct(&self, step: &Step, tile: &mut Tile) {
        let (Some(label), mass) = (step.system.declared().label, step.system.declared().roles.mass)
        else {
            return;
        };
        for (cell, index) in tile.range().enumerate() {
            let number = step.cells.state(index)[label] / step.cells.state(index)[mass];
            tile.nodal
                .chunks_exact_mut(tile.stride)
                .for_each(|rows| rows[label][cell] = rows[mass][cell] * number);
        }
    }
}
