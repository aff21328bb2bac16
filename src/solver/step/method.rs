//! What stays the same from step to step, and the faces that are computed one at a time.

use super::tile::Stages;
use crate::basis::Basis;
use crate::error::Error;
use crate::kernels::Interval;
use crate::kernels::flux::{Face, Motion, Opacity, Riemann, numerical_flux};
use crate::kernels::update::crossing_rate;
use crate::solver::{Boundary, Cells, Settings};
use crate::system::System;

pub struct Method<S, const N: usize> {
    pub system: S,
    pub settings: Settings,
    pub boundaries: [Boundary<N>; 2],
    pub stages: Stages<S, N>,
}

impl<S: System<N>, const N: usize> Method<S, N> {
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
            crossing_rate(&self.system, &face, cells.widths[faces[end] - end], false)
        };
        (0..2).filter(|&end| self.is_anchored(end)).map(rate).fold(0.0, f64::max)
    }

    /// Fills the ghost cells that are ours to fill, and checks them all.
    pub fn fill_ghosts(&self, cells: &mut Cells<N>, time: f64) -> Result<(), Error> {
        let (ghosts, length) = (self.ghosts(), cells.states.len());
        for side in 0..2 {
            self.boundaries[side].fill(&self.system, cells, side, ghosts, time)?;
            if self.settings.moving() {
                self.boundaries[side].hide_leaving_shock(&self.system, cells, side, ghosts);
            }
        }
        let check = |index| cells.check(&self.system, index, ghosts);
        // A bad ghost cell may be the copy of a bad interior one, which is the cause to name.
        (0..ghosts)
            .chain(length - ghosts..length)
            .try_for_each(check)
            .map_err(|error| (ghosts..length - ghosts).try_for_each(check).err().unwrap_or(error))
    }

    /// The mean flux and velocity of one face over the step, beside cells of this least `width`.
    ///
    /// `sides` gives the two states and the position at each time of the quadrature. On the
    /// domain's left (0) or right (1) `end`, the boundary has its say.
    pub fn face(
        &self,
        (riemann, motion): (Riemann, Motion<f64>),
        end: Option<usize>,
        interval: Interval,
        width: f64,
        sides: impl Fn(usize) -> ([[f64; N]; 2], f64),
    ) -> ([f64; N], f64) {
        let rule = Basis::of_degree((self.settings.order - 1) / 2);
        let (mut mean_flux, mut mean_velocity) = ([0.0; N], 0.0);
        for (g, (&tau, weight)) in rule.nodes().iter().zip(rule.weights()).enumerate() {
            let (([left, right], position), time) = (sides(g), interval.at(tau));
            let face = Face { left, right, position, time };
            let motion = if self.settings.moving() { motion } else { Motion::Fixed };
            let (flux, velocity) = match end {
                Some(end) => {
                    self.boundaries[end].flux(&self.system, (riemann, motion), end, face, width)
                }
                None => {
                    let opacity = Opacity::of(&self.system, &face, width);
                    numerical_flux(&self.system, riemann, motion, opacity, &face)
                }
            };
            for v in 0..N {
                mean_flux[v] += weight * flux[v];
            }
            mean_velocity += weight * velocity;
        }
        (mean_flux, mean_velocity)
    }
}
