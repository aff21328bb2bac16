//! The finite-volume update on a moving mesh.

use crate::geometry::Geometry;
use crate::simd::Lane;

/// A cell's average and width.
#[derive(Clone, Copy)]
pub struct Cell<L, const N: usize> {
    pub q: [L; N],
    pub width: L,
}

/// The paper's one-step update (2.3), with the edges' motion (2.14), written as an increment so that a constant state stays constant.
///
/// `flux` and `velocity` are means over the step on the left and the right face; a fixed mesh has
/// no velocity. `source` is the source's space-time integral over the old width.
#[inline(always)]
pub fn update<L: Lane, const N: usize>(
    old: &Cell<L, N>,
    flux: [&[L; N]; 2],
    velocity: Option<[L; 2]>,
    source: Option<&[L; N]>,
    dt: f64,
) -> Cell<L, N> {
    let mut new = *old;
    let mut spread = L::zeroed();
    if let Some([left, right]) = velocity {
        spread = right - left;
        new.width = spread.mul_add(L::splat(dt), old.width);
    }
    let inverse = new.width.recip();
    for v in 0..N {
        let mut outflow = flux[1][v] - flux[0][v];
        if velocity.is_some() {
            outflow = old.q[v].mul_add(spread, outflow);
        }
        let mut gain = outflow * -dt;
        if let Some(source) = source {
            gain = source[v].mul_add(old.width, gain);
        }
        new.q[v] = gain.mul_add(inverse, old.q[v]);
    }
    new
}

/// The same in the true volumes, for a cell whose left edge goes from `edges[0]` to `edges[1]`.
/// The fluxes and the source take in the areas.
#[inline(always)]
pub fn update_shell<L: Lane, const N: usize>(
    (geometry, edges): (Geometry, [L; 2]),
    old: &Cell<L, N>,
    flux: [&[L; N]; 2],
    velocity: Option<[L; 2]>,
    source: &[L; N],
    dt: f64,
) -> Cell<L, N> {
    let mut new = *old;
    if let Some([left, right]) = velocity {
        new.width = (right - left).mul_add(L::splat(dt), old.width);
    }
    let volume = geometry.volume(edges[1], new.width);
    let (shrinkage, inverse) = (geometry.volume(edges[0], old.width) - volume, volume.recip());
    for v in 0..N {
        let gain = source[v].mul_add(old.width, (flux[1][v] - flux[0][v]) * -dt);
        // A uniform pressure's flux and source cancel but for the rounding of the areas, which would
        // stir a gas at rest. A conserved variable has no source, and keeps every digit.
        let rounding = flux[1][v].abs() * (16.0 * f64::EPSILON * dt);
        let gain =
            L::select(source[v].abs().positive() & gain.abs().less(rounding), L::zeroed(), gain);
        new.q[v] = old.q[v].mul_add(shrinkage, gain).mul_add(inverse, old.q[v]);
    }
    new
}
