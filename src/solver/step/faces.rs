//! The faces that are computed one at a time, over the whole step.

use super::Step;
use crate::basis::{Basis, MAX_ORDER};
use crate::kernels::flux::{Motion, Riemann};
use crate::scalar::{AnyFace, AnyState};
use crate::solver::face_flow::AnyFlow;
use crate::stages::{Tile, read};
use smallvec::SmallVec;

/// How a face gets its flux and its velocity. On a fixed mesh it does not move, whatever the rule.
#[derive(Clone, Copy)]
pub enum Rule {
    Inner(Riemann, Motion<f64>),
    /// The left (0) or the right boundary has its say.
    Boundary(usize, Riemann, Motion<f64>),
    /// See [`AnyFlow::at_contact`].
    Contact,
}

impl Step<'_> {
    /// What passes the face at `edge` in the step, beside cells of this least `width`.
    /// `sides` gives the two states and the position at each time of the quadrature.
    pub fn face(
        &self,
        rule: Rule,
        (edge, width): (f64, f64),
        sides: &dyn Fn(usize) -> ([AnyState; 2], f64),
    ) -> AnyFlow {
        let (system, geometry, quadrature) =
            (self.system, self.settings.geometry, Basis::of_degree((self.settings.order - 1) / 2));
        let allowed = |motion| if self.settings.moving() { motion } else { Motion::Fixed };
        let mut samples = [const { None }; MAX_ORDER / 2];
        for (g, &tau) in quadrature.nodes().iter().enumerate() {
            let ([left, right], position) = &sides(g);
            let face =
                AnyFace { sides: [left, right], position: *position, time: self.interval.at(tau) };
            samples[g] = Some(match rule {
                Rule::Inner(riemann, motion) => {
                    AnyFlow::solve(system, (riemann, allowed(motion)), face, width)
                }
                Rule::Boundary(side, riemann, motion) => self.boundaries[side].flux(
                    system,
                    (riemann, allowed(motion)),
                    side,
                    face,
                    width,
                ),
                Rule::Contact if self.settings.moving() => {
                    AnyFlow::at_contact(system, Riemann::Hllc, face, width)
                }
                Rule::Contact => {
                    AnyFlow::solve(system, (Riemann::Hllc, Motion::Fixed), face, width)
                }
            });
        }
        let samples = samples.iter().flatten().collect::<SmallVec<[_; MAX_ORDER / 2]>>();
        let mut mean = AnyFlow::mean(&samples, geometry, edge, self.interval.dt);
        if geometry.is_radial() && edge == 0.0 {
            // The centre has no area, so nothing would turn a flow to or from it into heat. Its wall
            // still pushes the momentum by what the Riemann problem adds to the pressure.
            for (g, weight) in quadrature.weights().iter().enumerate() {
                let pressure = system.or_zeros(system.pressure_flux(&sides(g).0[1]));
                for v in (0..pressure.len()).filter(|&v| pressure[v] != 0.0) {
                    mean.flux[v] += weight
                        * geometry.mean_area(0.0, width)
                        * (samples[g].flux[v] - pressure[v]);
                }
            }
        }
        mean
    }

    /// Computes the face right of a `cell` of the `tile` again, by another `rule`.
    pub fn redo_face(&self, tile: &mut Tile, cell: usize, rule: Rule) {
        // The face has moved as its inner cell predicts; or else as its right one does.
        let side = if let Rule::Boundary(side, ..) = rule { side } else { 0 };
        let sides = |g: usize| {
            let shift =
                if self.settings.moving() { tile.shifts[g][side][cell + 1 - side] } else { 0.0 };
            (
                [read(tile.trace(g, 1), cell), read(tile.trace(g, 0), cell + 1)],
                tile.positions[cell + 1] + shift,
            )
        };
        let width = tile.widths[cell].min(tile.widths[cell + 1]);
        let mut flow = self.face(rule, (tile.positions[cell + 1], width), &sides);
        self.add_source_fluxes(tile, cell, &mut flow);
        flow.write(tile, cell);
    }

    /// Adds the mean of each source flux on the face right of a `cell`.
    pub fn add_source_fluxes(&self, tile: &Tile, cell: usize, flow: &mut AnyFlow) {
        for (term, [left, right]) in
            self.system.declared().source_fluxes.iter().zip(&tile.source_fluxes)
        {
            flow.flux[term.variable] += 0.5 * (right[cell] + left[cell + 1]);
        }
    }
}
