//! Where the solution asks for narrower cells.
//!
//! The polynomials of two neighbours meet at their face where the solution is resolved. Their jump
//! there is of the scheme's order on smooth flow, of the width at a kink, and stays at a shock.

use crate::basis::{Basis, Order};
use crate::error::Error;
use crate::solver::Cells;
use crate::solver::step::Stepper;
use crate::solver::step::method::Method;
use crate::solver::step::parallel::{share, useful_threads};
use crate::solver::step::sweep::pieces;
use crate::solver::step::tile::{CAPACITY, Tile};
use crate::solver::step::workspace::Part;
use crate::system::{State, System, sizes};

/// The share of a variable's largest value that its size never falls below.
const FLOOR: f64 = 1e-3;

impl<S: System<N>, D: Order, const N: usize> Stepper<S, D, N> {
    /// The relative jump on each face, from the left end to the right.
    pub(in crate::solver) fn roughness(
        &mut self,
        cells: &mut Cells<N>,
        time: f64,
    ) -> Result<Vec<f64>, Error> {
        let interior = self.prepare(cells, time)?;
        let (method, cells) = (&self.method, &*cells);
        let largest = cells.states[interior.clone()]
            .iter()
            .fold(State::<N>::zeros(), |most, &q| most.sup(&State::from(q).abs()));
        let floor = (largest * FLOOR).add_scalar(1e-13 * largest.max() + f64::MIN_POSITIVE);
        let threads = useful_threads(self.tiles.len(), interior.len(), method.settings.order, N);
        let work =
            |tile: &mut Tile<N>, part: Part<N>| method.measure_jumps(tile, cells, part, floor);
        share(&mut self.tiles[..threads], self.work.part(interior.clone()), &work, |(), ()| ());
        Ok(self.work.roughness[interior.start..=interior.end].into())
    }

    /// The [`tilt`](Method::tilt) of a cell, after a call that has filled the ghost cells.
    pub(in crate::solver) fn tilt(&mut self, cells: &Cells<N>, index: usize) -> [f64; N] {
        self.method.tilt(&mut self.tiles[0], cells, index)
    }
}

impl<S: System<N>, const N: usize> Method<S, N> {
    fn measure_jumps(&self, tile: &mut Tile<N>, cells: &Cells<N>, part: Part<N>, floor: State<N>) {
        let (at_left, first) =
            (Basis::of_degree(self.settings.order - 1).initial(), part.cells.start);
        for faces in pieces(first..first + part.roughness.len(), CAPACITY - 1) {
            self.reconstruct_deviation(tile, cells, faces.start - 1..faces.end);
            let mut jumps = [[0.0; CAPACITY]; N];
            for ((right, left), weight) in
                tile.nodal.iter().zip(tile.nodal.iter().rev()).zip(at_left)
            {
                for v in 0..N {
                    let (left, right) = (left[v].cells(), &right[v].cells()[1..]);
                    (0..faces.len())
                        .for_each(|face| jumps[v][face] += weight * (right[face] - left[face]));
                }
            }
            for (local, face) in faces.enumerate() {
                let mut jump = State::<N>::from_fn(|v, _| jumps[v][local]);
                if let Some(equilibrium) = &self.equilibrium {
                    jump -= State::from(equilibrium.averages[face])
                        - State::from(equilibrium.averages[face - 1]);
                }
                let mean =
                    (State::from(cells.states[face - 1]) + State::from(cells.states[face])) * 0.5;
                let sizes = State::from(sizes(&self.system, &mean.into()));
                part.roughness[face - first] = jump.abs().component_div(&(sizes + floor)).max();
            }
        }
    }
}
