//! The finite-volume update on a moving mesh.

use crate::geometry::Geometry;
use crate::simd::Lane;

/// A cell before a step, and the means over that step on its left and its right face.
pub struct Cell<'a, L> {
    pub q: &'a [L],
    pub width: L,
    pub flux: [&'a [L]; 2],
    /// A fixed mesh has none.
    pub velocity: Option<[L; 2]>,
}

impl<L: Lane> Cell<'_, L> {
    #[inline(always)]
    pub fn new_width(&self, dt: f64) -> L {
        match self.velocity {
            Some([left, right]) => (right - left).mul_add(L::splat(dt), self.width),
            None => self.width,
        }
    }

    /// The paper's one-step update (2.3), with the edges' motion (2.14), written as an increment so that a constant
    /// state stays constant. It writes the `new` average, and returns the new width.
    ///
    /// `source` is the source's space-time integral over the old width.
    #[inline(always)]
    pub fn update(&self, source: Option<&[L]>, dt: f64, new: &mut [L]) -> L {
        let (Self { q, flux, .. }, width) = (self, self.new_width(dt));
        let inverse = width.recip();
        for v in 0..new.len() {
            let mut outflow = flux[1][v] - flux[0][v];
            if let Some([left, right]) = self.velocity {
                outflow = q[v].mul_add(right - left, outflow);
            }
            let mut gain = outflow * -dt;
            if let Some(source) = source {
                gain = source[v].mul_add(self.width, gain);
            }
            new[v] = gain.mul_add(inverse, q[v]);
        }
        width
    }

    /// The [`update`](Self::update) of a shell, in its true volume. Its left edge goes from `edges[0]` to `edges[1]`.
    /// The fluxes and the source take in the areas.
    #[inline(always)]
    pub fn update_shell(
        &self,
        (geometry, edges): (Geometry, [L; 2]),
        source: &[L],
        dt: f64,
        new: &mut [L],
    ) -> L {
        let (Self { q, flux, .. }, width) = (self, self.new_width(dt));
        let volume = geometry.volume(edges[1], width);
        let (shrinkage, inverse) = (geometry.volume(edges[0], self.width) - volume, volume.recip());
        for v in 0..new.len() {
            let gain = source[v].mul_add(self.width, (flux[1][v] - flux[0][v]) * -dt);
            // A uniform pressure's flux and source cancel but for the rounding of the areas, which would
            // stir a gas at rest. A conserved variable has no source, and keeps every digit.
            let rounding = flux[1][v].abs() * (16.0 * f64::EPSILON * dt);
            let gain = L::select(
                source[v].abs().positive() & gain.abs().less(rounding),
                L::zeroed(),
                gain,
            );
            new[v] = q[v].mul_add(shrinkage, gain).mul_add(inverse, q[v]);
        }
        width
    }
}
