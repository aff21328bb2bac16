//! The diffusive flux and its rate, over a tile's worth of points.

use super::coupled::Points;
use super::loops::{blocks, largest, real_lanes};
use super::row::{fixed, fixed_mut, load, store};
use crate::geometry::Geometry;
use crate::scalar::NUDGE;
use crate::scheme::Settings;
use crate::simd::{Vector, vectorized};
use crate::system::{Declared, System, signal_speed};

/// The diffusivity over the square of the width, times this, counts like a wave's crossing rate. With 2, a hot plate is unstable.
const STABLE: f64 = 4.0;

/// The greatest rates among some cells.
#[derive(Clone, Copy, Default)]
pub struct Rates {
    /// The diffusion's rate, and its sum with that of the waves through the same cell.
    pub own: f64,
    pub joint: f64,
    /// The waves' rate, whether or not the mesh moves with them.
    pub waves: f64,
    /// The rate of a diffusion that runs backwards.
    pub negative: f64,
}

impl Rates {
    pub fn max(self, other: Self) -> Self {
        Self {
            own: self.own.max(other.own),
            joint: self.joint.max(other.joint),
            waves: self.waves.max(other.waves),
            negative: self.negative.max(other.negative),
        }
    }
}

#[inline(never)]
fn diffusion<S: System<N>, L: Vector, const N: usize>(
    system: &S,
    [q, slope]: [&[L; N]; 2],
    place: (L, f64),
    geometry: Geometry,
) -> [[L; N]; 2] {
    vectorized!(system.curved_diffusion(q, slope, place, geometry).unwrap_or([[L::zeroed(); N]; 2]))
}

/// Finds `G` and the stress at the `points`.
pub fn evaluate<S: System<N>, L: Vector, const N: usize>(
    system: &S,
    points: &mut Points,
    time: f64,
    geometry: Geometry,
) {
    vectorized! {
        let (states, slopes, [fluxes, stresses]) = (fixed(&points.q), fixed(&points.slope), &mut points.found);
        let (fluxes, stresses) = (fixed_mut(fluxes), fixed_mut(stresses));
        for cell in blocks::<L>(points.count) {
            let (q, slope) = (load::<L, N>(states, cell, 0), load(slopes, cell, 0));
            let found = diffusion(system, [&q, &slope], (points.x.load(cell, 0), time), geometry);
            store(fluxes, cell, &found[0]);
            store(stresses, cell, &found[1]);
        }
    }
}

/// The diffusivity is the root of the sum of `|D_ab D_ba|`, where `D = dG/dQ_x`. That does not depend on the units.
pub fn rates<S: System<N>, L: Vector, const N: usize>(
    system: &S,
    points: &Points,
    time: f64,
    settings: &Settings,
) -> Rates {
    vectorized! {
        let (zero, geometry, variables) = (L::zeroed(), settings.geometry, system.variables());
        let (states, slopes) = (fixed(&points.q), fixed(&points.slope));
        let (mut most, mut columns) = ([zero; 4], [[zero; N]; N]);
        for cell in blocks::<L>(points.count) {
            let (q, slope) = (load::<L, N>(states, cell, 0), load(slopes, cell, 0));
            let (x, width): (L, L) = (points.x.load(cell, 0), points.width.load(cell, 0));
            let (flux, sizes) = (diffusion(system, [&q, &slope], (x, time), geometry)[0], system.sizes(&q).unwrap_or(q));
            for by in 0..variables {
                let (mut moved, size) = (slope, slope[by].abs() + sizes[by].abs() / width);
                moved[by] += L::select(size.positive() & size.finite(), size, L::splat(1.0)) * NUDGE;
                let changed = diffusion(system, [&q, &moved], (x, time), geometry)[0];
                for of in 0..variables {
                    columns[by][of] = (changed[of] - flux[of]) / (moved[by] - slope[by]);
                }
            }
            let (mut trace, mut square) = (zero, zero);
            for a in 0..variables {
                trace += columns[a][a];
                for b in 0..variables {
                    square += (columns[a][b] * columns[b][a]).abs();
                }
            }
            // A cell near the centre holds less than its outer face's area suggests.
            let crowding = geometry.area(x + width * 0.5) / geometry.mean_area(x - width * 0.5, width);
            let mut reach = crowding * STABLE / (width * width);
            if geometry.is_radial() {
                // A stress divides the velocity by the radius, down to that of the first node unless both vanish together.
                let left = x - width * 0.5;
                let nearest = L::select(left.less(width * 1e-9), x, left + width * 0.02);
                reach += (nearest * nearest).recip() * geometry.power();
            }
            let own = square.sqrt() * reach;
            let (speeds, mut velocity) = (system.wave_speeds(&q), zero);
            if settings.moving() {
                velocity = system.mesh_velocity(&q, x, time).unwrap_or(zero);
            }
            let (through, past) = (signal_speed(speeds, velocity) / width, signal_speed(speeds, zero) / width);
            let found = [own, own + through, through.max(past), L::select(trace.less(zero), own, zero)];
            for (most, found) in most.iter_mut().zip(found) {
                *most = L::select(real_lanes::<L>(cell, points.count) & most.less(found), found, *most);
            }
        }
        Rates { own: largest(most[0]), joint: largest(most[1]), waves: largest(most[2]), negative: largest(most[3]) }
    }
}
