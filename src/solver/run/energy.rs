//! The energy of a fluid's own gravity.

use super::Solver;
use crate::basis::{Basis, Order};
use crate::error::Error;
use crate::geometry::Geometry;
use crate::system::System;
use std::f64::consts::PI;

impl<S: System<N>, D: Order, const N: usize> Solver<S, D, N> {
    /// The potential energy of the fluid in its own pull, if it has [self-gravity](System::self_gravity). It is 0 for
    /// a sphere that is spread out, for a cylinder on the radius 1, and for a plane's mass in one sheet.
    pub fn gravitational_energy(&mut self) -> Result<Option<f64>, Error> {
        let (geometry, Some(pull)) =
            (self.settings().geometry, self.settings().pull.filter(|_| S::GRAVITATING))
        else {
            return Ok(None);
        };
        let (edges, mut energy): (Vec<f64>, _) = (self.edges().collect(), 0.0);
        self.stepper.time_step(&mut self.grid.cells(), self.progress.time)?;
        let mut enclosed = self.stepper.method.enclosed[0].before(self.stepper.ghost_cells());
        self.reconstruct(|cell, polynomial| {
            let place = [edges[cell], edges[cell + 1] - edges[cell]];
            energy += of_cell(geometry, place, &mut enclosed, &|xi| polynomial.at(xi)[0]);
        })?;
        Ok(Some(pull * energy))
    }
}

/// The integral of `m dm` times that of `1 / A`, over a cell with this `density`. It adds the cell to the `enclosed` mass.
fn of_cell(
    geometry: Geometry,
    [left, width]: [f64; 2],
    enclosed: &mut f64,
    density: &dyn Fn(f64) -> f64,
) -> f64 {
    let line = |xi: f64| density(xi) * geometry.area(left + xi * width) * width;
    let integral = |end: f64, of: &dyn Fn(f64) -> f64| {
        Basis::FINEST.average(0.0, end, |xi| [of(xi)].into())[0] * end
    };
    let potential = |x: f64| match geometry {
        Geometry::Planar => x,
        Geometry::Cylindrical => x.ln() / (2.0 * PI),
        Geometry::Spherical => -1.0 / (4.0 * PI * x),
    };
    let energy = integral(1.0, &|xi| {
        (*enclosed + integral(xi, &line)) * line(xi) * potential(left + xi * width)
    });
    *enclosed += integral(1.0, &line);
    energy
}
