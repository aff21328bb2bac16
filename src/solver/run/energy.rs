//! The energy of a fluid's own gravity.

use super::Run;
use crate::basis::Basis;
use crate::error::Error;
use crate::geometry::Geometry;
use crate::scheme::Settings;
use crate::solver::features::SelfGravity;
use crate::stages::Stages;
use std::f64::consts::PI;

impl Run<dyn Stages + '_> {
    /// The potential energy of the fluid in its own gravity, if it has any.
    pub fn gravitational_energy(&mut self) -> Result<Option<f64>, Error> {
        let Settings { geometry, four_pi_g: Some(four_pi_g), .. } = *self.driver.settings() else {
            return Ok(None);
        };
        let (edges, mass, mut energy) =
            (Vec::from_iter(self.edges()), self.driver.system().declared().roles.mass, 0.0);
        self.check()?;
        let gravity = self.driver.features.get::<SelfGravity>();
        let mut enclosed =
            gravity.map_or(0.0, |gravity| gravity.enclosed[0].before(self.grid.ghosts));
        self.reconstruct(0..edges.len() - 1, &mut |cell, tile, local| {
            let place = [edges[cell], edges[cell + 1] - edges[cell]];
            energy +=
                of_cell(geometry, place, &mut enclosed, &|xi| tile.polynomial_at(local, xi)[mass]);
        })?;
        Ok(Some(four_pi_g * energy))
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
