//! The single kernels, on a batch of cells.

use super::polynomial::{Polynomial, state_in};
use crate::basis::{Basis, Order};
use crate::error::{Error, require, require_finite, require_length, require_positive};
use crate::kernels::{Interval, explicit::Pointwise};
use crate::scheme::{Scheme, Settings};
use crate::stages::{CAPACITY, Compiled, Stages, Tile, write};
use crate::system::{State, System};
use std::marker::PhantomData;

/// The most cells in a [`Batch`].
pub const BATCH_CELLS: usize = CAPACITY;

/// Up to [`BATCH_CELLS`] neighbouring cells in the kernels' own layout.
///
/// Call [`load`](Self::load), [`reconstruct`](Self::reconstruct), [`predict`](Self::predict) and
/// [`flux`](Self::flux) in turn. Each result can be read, or replaced with your own before the
/// next kernel runs. There is no fallback at this level; see [`is_admissible`](Self::is_admissible).
pub struct Batch<S, D, const N: usize> {
    stages: Compiled<S, N>,
    tile: Tile,
    degree: PhantomData<D>,
}

impl<S: System<N>, D: Order, const N: usize> Batch<S, D, N> {
    /// An empty batch. Nothing allocates after this.
    pub fn new(system: S, scheme: Scheme<D>) -> Result<Self, Error> {
        Self::with_stages(Compiled::with_plan::<D, Pointwise>(system, &scheme)?)
    }

    /// An empty batch with the cheaper predictor of a solver's step. Its [`traces`](Self::traces) give a flux's
    /// mean over the step at full order, but each by itself has little over half of that order.
    pub fn as_in_a_step(system: S, scheme: Scheme<D>) -> Result<Self, Error> {
        Self::with_stages(Compiled::new(system, &scheme)?)
    }

    fn with_stages(stages: Compiled<S, N>) -> Result<Self, Error> {
        stages.settings().require_uncoupled()?;
        Ok(Self { tile: stages.tile(), stages, degree: PhantomData })
    }

    /// The scheme, with its defaults filled in.
    pub fn settings(&self) -> &Settings {
        self.stages.settings()
    }

    /// The number of loaded cells.
    pub fn cells(&self) -> usize {
        self.tile.count
    }

    /// Takes the averages, widths and left edges of the batch's cells, with `M` more on each side
    /// for the stencils. Cell 0 of the batch is entry `M`.
    pub fn load(
        &mut self,
        states: &[[f64; N]],
        widths: &[f64],
        positions: &[f64],
    ) -> Result<(), Error> {
        let (halo, length) = (self.settings().order - 1, states.len());
        require_length("states", length, length.clamp(2 * halo + 1, 2 * halo + CAPACITY))?;
        require_length("widths", widths.len(), length)?;
        require_length("positions", positions.len(), length)?;
        self.tile.gather(states.as_flattened(), widths, positions, halo);
        Ok(())
    }

    /// Computes the WENO polynomial of each cell.
    pub fn reconstruct(&mut self) -> Result<(), Error> {
        self.require_cells()?;
        self.stages.reconstruct(&mut self.tile);
        Ok(())
    }

    /// Evolves each cell's polynomial from `time` by `dt`.
    pub fn predict(&mut self, time: f64, dt: f64) -> Result<(), Error> {
        let interval = self.interval(time, dt)?;
        self.stages.predict(&mut self.tile, interval);
        Ok(())
    }

    /// Integrates the numerical flux over the step on each face between two cells.
    pub fn flux(&mut self, time: f64, dt: f64) -> Result<(), Error> {
        let interval = self.interval(time, dt)?;
        self.stages.flux(&mut self.tile, interval);
        Ok(())
    }

    /// The polynomial of `cell`, after [`reconstruct`](Self::reconstruct).
    pub fn polynomial(&self, cell: usize) -> Option<Polynomial<N>> {
        (cell < self.cells()).then(|| Polynomial::of(&self.tile, cell))
    }

    /// Replaces the polynomial of `cell` with the one through `values` at the Gauss nodes.
    pub fn set_polynomial(&mut self, cell: usize, values: &[State<N>]) -> Result<(), Error> {
        require("cell", cell as f64, cell < self.cells(), "a cell of the batch")?;
        require_length("values", values.len(), self.settings().order)?;
        for (rows, value) in self.tile.nodal.chunks_mut(N).zip(values) {
            write(rows, cell, value.as_slice());
        }
        Ok(())
    }

    /// The quadrature in time at whose nodes the traces are given.
    pub fn time_quadrature(&self) -> Basis {
        Basis::of_degree(self.tile.times() - 1)
    }

    /// The predicted states on the left and the right face of `cell` at a node of the
    /// [`time_quadrature`](Self::time_quadrature), after [`predict`](Self::predict).
    pub fn traces(&self, cell: usize, node: usize) -> Option<[State<N>; 2]> {
        (cell < self.cells() && node < self.tile.times())
            .then(|| [0, 1].map(|side| state_in(self.tile.trace(node, side), cell)))
    }

    /// Replaces the [`traces`](Self::traces) of `cell` at `node`.
    pub fn set_traces(
        &mut self,
        cell: usize,
        node: usize,
        states: [State<N>; 2],
    ) -> Result<(), Error> {
        require("cell", cell as f64, cell < self.cells(), "a cell of the batch")?;
        require("node", node as f64, node < self.tile.times(), "a node of the time quadrature")?;
        for (side, state) in states.iter().enumerate() {
            write(self.tile.trace_mut(node, side), cell, state.as_slice());
        }
        Ok(())
    }

    /// The source's integral over the step and the moving `cell`, divided by the cell's old width,
    /// after [`predict`](Self::predict).
    pub fn source(&self, cell: usize) -> Option<State<N>> {
        let source = || {
            if self.settings().has_source {
                state_in(&self.tile.sources, cell)
            } else {
                State::zeros()
            }
        };
        (cell < self.cells()).then(source)
    }

    /// Whether the prediction of `cell` stayed admissible. If not, its results are meaningless.
    pub fn is_admissible(&self, cell: usize) -> bool {
        cell < self.cells() && self.tile.predicted >> cell & 1 != 0
    }

    /// The means of `F - V Q` and of `V` on the face right of `cell`, after [`flux`](Self::flux).
    pub fn face(&self, cell: usize) -> Option<(State<N>, f64)> {
        (cell < self.cells().saturating_sub(1))
            .then(|| (state_in(&self.tile.fluxes, cell), self.tile.velocities[cell]))
    }

    fn require_cells(&self) -> Result<(), Error> {
        if self.cells() > 0 {
            Ok(())
        } else {
            Err(Error::OutOfOrder { reason: "cells must be loaded first" })
        }
    }

    fn interval(&self, time: f64, dt: f64) -> Result<Interval, Error> {
        self.require_cells()?;
        Ok(Interval { start: require_finite("the time", time)?, dt: require_positive("dt", dt)? })
    }
}
