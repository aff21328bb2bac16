//! The polynomials of a system whose cells each hold one material.

use super::method::Method;
use super::tile::{self, Tile};
use crate::solver::Cells;
use crate::system::System;
use std::ops::Range;

impl<S: System<N>, const N: usize> Method<S, N> {
    /// In a layer of fewer cells than a stencil has, each of WENO's candidates would read another material.
    pub fn flatten_thin_layers(&self, tile: &mut Tile<N>, cells: &Cells<N>, range: Range<usize>) {
        let (order, states) = (self.settings.order, &*cells.states);
        for (cell, index) in range.enumerate().filter(|_| self.system.label().is_some()) {
            let is_joined =
                |&face: &usize| !self.system.is_interface(&states[face - 1], &states[face]);
            let before = (index + 2 - order..=index).rev().take_while(is_joined).count();
            let after = (index + 1..index + order - before).take_while(is_joined).count();
            if before + after + 1 < order {
                tile.nodal.iter_mut().for_each(|rows| tile::write(rows, cell, &states[index]));
            }
        }
    }

    /// Gives each node its cell's material.
    pub fn keep_labels(&self, tile: &mut Tile<N>) {
        let Some(label) = self.system.label() else { return };
        for cell in 0..tile.count {
            let average = tile.average(cell);
            tile.nodal
                .iter_mut()
                .for_each(|rows| rows[label][cell] = rows[0][cell] * (average[label] / average[0]));
        }
    }
}
