//! What stays the same from step to step, and the faces that are computed one at a time.

use super::balance::equilibrium::Equilibrium;
use super::gravity::Enclosed;
use super::tile::{Stages, Tile};
use crate::basis::{Basis, MAX_ORDER};
use crate::error::Error;
use crate::kernels::Interval;
use crate::kernels::coupling::Diffusing;
use crate::kernels::courant::crossing_rate;
use crate::kernels::face_flow::FaceFlow;
use crate::kernels::flux::{Face, Motion, Riemann};
use crate::solver::{Boundary, Cells, Settings};
use crate::system::System;
use bytemuck::Zeroable;

pub struct Method<S, const N: usize> {
    pub system: S,
    pub settings: Settings,
    pub boundaries: [Boundary<N>; 2],
    pub stages: Stages<S, N>,
    pub(super) equilibrium: Option<Box<Equilibrium<N>>>,
    /// The time at which the ghost cells were last filled, and whether an end dropped a condition then.
    pub(super) time: f64,
    pub(super) has_dropped: bool,
    /// The [`shapes`](super::shapes) that stand in for the reconstruction.
    pub(in crate::solver) frozen_shapes: Option<Vec<[f64; N]>>,
    /// With self-gravity, the masses of the solution and of an equilibrium.
    pub(in crate::solver) enclosed: [Enclosed; 2],
    pub(super) diffusing: Diffusing,
    /// For each cell, the source that stands for an implicit diffusion in the predictor.
    pub(super) supply: Vec<[f64; N]>,
}

/// Whose step is being computed.
#[derive(Clone, Copy, PartialEq)]
pub enum Pass {
    Solution,
    Equilibrium,
}

impl<S: System<N>, const N: usize> Method<S, N> {
    pub fn new(
        system: S,
        settings: Settings,
        boundaries: [Boundary<N>; 2],
        stages: Stages<S, N>,
    ) -> Self {
        Self {
            system,
            settings,
            boundaries,
            stages,
            equilibrium: None,
            time: 0.0,
            has_dropped: false,
            frozen_shapes: None,
            enclosed: Default::default(),
            diffusing: if settings.diffuses { Diffusing::Explicit } else { Diffusing::Off },
            supply: Vec::new(),
        }
    }

    pub fn is_balanced(&self) -> bool {
        self.equilibrium.is_some()
    }

    pub fn tile(&self) -> Tile<N> {
        let mut tile = self.stages.tile(&self.settings);
        if self.is_balanced() {
            tile.balance(self.settings.geometry);
        }
        tile
    }

    /// The averages that a pass works on.
    pub fn states<'a>(&'a self, cells: &'a Cells<N>, pass: Pass) -> &'a [[f64; N]] {
        match (&self.equilibrium, pass) {
            (Some(equilibrium), Pass::Equilibrium) => &equilibrium.averages,
            _ => cells.states,
        }
    }

    /// The left edge and the width of a cell in the fallback. A stretched equilibrium has its own.
    pub fn place(&self, cells: &Cells<N>, index: usize, pass: Pass) -> (f64, f64) {
        match (&self.equilibrium, pass) {
            (Some(own), Pass::Equilibrium) if own.extent.is_some() => {
                (own.positions[index], own.widths[index])
            }
            _ => (cells.positions[index], cells.widths[index]),
        }
    }

    pub fn boundary(&self, end: usize, pass: Pass) -> &Boundary<N> {
        match (&self.equilibrium, pass) {
            (Some(equilibrium), Pass::Equilibrium) => &equilibrium.ends[end],
            _ => &self.boundaries[end],
        }
    }

    pub fn ghosts(&self) -> usize {
        self.settings.order
    }

    /// Whether the left (0) or the right end is held in place while the mesh moves.
    pub fn is_anchored(&self, end: usize) -> bool {
        self.settings.moving() && self.boundaries[end].is_anchored()
    }

    /// The crossing rate of the faces on anchored ends, which the fluid passes at its full speed.
    pub fn anchored_rate(&self, cells: &Cells<N>, time: f64) -> f64 {
        let faces = [self.ghosts(), cells.states.len() - self.ghosts()];
        let rate = |end: usize| {
            let (left, right) = (cells.states[faces[end] - 1], cells.states[faces[end]]);
            let face = Face { left, right, position: cells.positions[faces[end]], time };
            crossing_rate(
                &self.system,
                &face,
                cells.widths[faces[end] - end],
                (false, self.settings.cfl),
            )
            .rate
        };
        (0..2).filter(|&end| self.is_anchored(end)).map(rate).fold(0.0, f64::max)
    }

    /// Fills the ghost cells that are ours to fill, and checks them all.
    pub fn fill_ghosts(&mut self, cells: &mut Cells<N>, time: f64) -> Result<(), Error> {
        let (ghosts, length, geometry) =
            (self.ghosts(), cells.states.len(), self.settings.geometry);
        if geometry.is_radial() {
            self.boundaries[0].check_radius(cells.positions[ghosts])?;
        }
        (self.time, self.has_dropped) = (time, false);
        for side in 0..2 {
            let holds =
                self.boundaries[side].fill(&self.system, cells, side, (ghosts, geometry), time)?;
            self.has_dropped |=
                !(holds || (const { S::DIFFUSIVE } && self.diffusion_holds(cells, side)));
            if self.settings.moving() {
                self.boundaries[side].hide_leaving_shock(&self.system, cells, side, ghosts);
            }
        }
        let check = |index| cells.check(&self.system, index, ghosts);
        // A bad ghost cell may be the copy of a bad interior one, which is the cause to name.
        (0..ghosts).chain(length - ghosts..length).try_for_each(check).map_err(|error| {
            (ghosts..length - ghosts).try_for_each(check).err().unwrap_or(error)
        })?;
        match &mut self.equilibrium {
            Some(_) if self.system.dry().is_some() => Err(Error::Unsupported {
                reason: "a system that may run dry takes no equilibrium; over its bed, a lake stays at rest without one",
            }),
            Some(equilibrium) => {
                equilibrium.follow(&self.system, &self.settings, &self.boundaries, cells)
            }
            None => Ok(()),
        }?;
        if const { S::GRAVITATING } && self.settings.pull.is_some() {
            self.sum_masses(cells)?;
        }
        Ok(())
    }

    /// Gives a tile that holds the cells of `range` what they need of the others.
    #[inline(never)]
    pub fn couple(&self, tile: &mut Tile<N>, range: std::ops::Range<usize>, pass: Pass) {
        let Some(rows) = &mut tile.coupled else { return };
        rows.diffusing = if pass == Pass::Solution { self.diffusing } else { Diffusing::Off };
        for (cell, index) in range.enumerate() {
            if self.settings.pull.is_some() {
                rows.enclosed[cell] = self.enclosed[pass as usize].before(index);
            }
            if rows.diffusing == Diffusing::Supplied {
                rows.supply
                    .iter_mut()
                    .zip(self.supply[index])
                    .for_each(|(row, supply)| row[cell] = supply);
            }
        }
    }

    /// What passes the face at `edge` in the step, beside cells of this least `width`.
    ///
    /// `sides` gives the two states and the position at each time of the quadrature. On the
    /// domain's left (0) or right (1) `end`, the boundary has its say.
    pub fn face(
        &self,
        (riemann, motion): (Riemann, Motion<f64>),
        (end, pass): (Option<usize>, Pass),
        interval: Interval,
        (edge, width): (f64, f64),
        sides: &dyn Fn(usize) -> ([[f64; N]; 2], f64),
    ) -> FaceFlow<f64, N> {
        let (system, times) =
            (&self.system, Basis::of_degree((self.settings.order - 1) / 2).nodes());
        let motion = if self.settings.moving() { motion } else { Motion::Fixed };
        let mut samples = [FaceFlow::zeroed(); MAX_ORDER / 2];
        for (g, &tau) in times.iter().enumerate() {
            let ([left, right], position) = sides(g);
            let face = Face { left, right, position, time: interval.at(tau) };
            samples[g] = match end {
                Some(end) => {
                    self.boundary(end, pass).flux(system, (riemann, motion), end, face, width)
                }
                None => FaceFlow::single(system, (riemann, motion), &face, width),
            };
        }
        let (geometry, rule) = (self.settings.geometry, Basis::of_degree(times.len() - 1));
        let mut mean = FaceFlow::mean(&samples[..times.len()], geometry, edge, interval.dt);
        if geometry.is_radial() && edge == 0.0 {
            // The centre has no area, so nothing would turn a flow to or from it into heat. Its wall
            // still pushes the momentum by what the Riemann problem adds to the pressure.
            for (g, weight) in rule.weights().iter().enumerate() {
                let pressure = system.pressure_flux(&sides(g).0[1]).unwrap_or([0.0; N]);
                for v in (0..N).filter(|&v| pressure[v] != 0.0) {
                    mean.flux[v] += weight
                        * geometry.mean_area(0.0, width)
                        * (samples[g].flux[v] - pressure[v]);
                }
            }
        }
        mean
    }
}
