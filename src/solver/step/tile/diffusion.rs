//! The diffusive flux and its rate, over a tile's worth of points.

use super::loops::{blocks, largest, real_lanes};
use super::{Row, load, store};
use crate::geometry::Geometry;
use crate::kernels::flux::signal_speed;
use crate::simd::{Vector, vectorized};
use crate::solver::scheme::Settings;
use crate::system::System;

/// The diffusivity over the square of the width, times this, counts like a wave's crossing rate.
const STABLE: f64 = 4.0;
/// The share by which a slope is moved to find what it drives.
pub const NUDGE: f64 = 1e-7;

/// States and slopes, and what they give.
pub struct Points<const N: usize> {
    pub count: usize,
    pub q: [Row; N],
    pub slope: [Row; N],
    pub x: Row,
    pub width: Row,
    /// `G`, and the stress along the shells.
    pub found: [[Row; N]; 2],
}

/// The greatest rates among some cells.
#[derive(Clone, Copy, Default)]
pub struct Rates {
    /// Of the diffusion, and of that with the waves through the same cell.
    pub own: f64,
    pub joint: f64,
    /// Of the waves, whether or not the mesh moves with them.
    pub waves: f64,
    /// Of a diffusion that runs backwards.
    pub negative: f64,
}

/// The kernels for one system and instruction set.
pub struct Diffuser<S, const N: usize> {
    pub evaluate: fn(&S, &mut Points<N>, f64, Geometry),
    pub rates: fn(&S, &Points<N>, f64, &Settings) -> Rates,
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

impl<const N: usize> Points<N> {
    pub fn new() -> Self {
        Self {
            count: 0,
            q: [Row::ZERO; N],
            slope: [Row::ZERO; N],
            x: Row::NEW,
            width: Row::NEW,
            found: [[Row::ZERO; N], [Row::ZERO; N]],
        }
    }

    /// Sets the count, and fills the spare lanes.
    pub fn close(&mut self, count: usize) {
        self.count = count;
        self.q
            .iter_mut()
            .chain(&mut self.slope)
            .chain([&mut self.x, &mut self.width])
            .for_each(|row| row.pad(count));
    }
}

impl<S: System<N>, const N: usize> Diffuser<S, N> {
    pub const fn new<L: Vector>() -> Option<Self> {
        if S::DIFFUSIVE {
            Some(Self { evaluate: evaluate::<S, L, N>, rates: rates::<S, L, N> })
        } else {
            None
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

fn evaluate<S: System<N>, L: Vector, const N: usize>(
    system: &S,
    points: &mut Points<N>,
    time: f64,
    geometry: Geometry,
) {
    vectorized! {
        for cell in blocks::<L>(points.count) {
            let (q, slope) = (load::<L, N>(&points.q, cell, 0), load(&points.slope, cell, 0));
            let found = diffusion(system, [&q, &slope], (points.x.load(cell, 0), time), geometry);
            store(&mut points.found[0], cell, &found[0]);
            store(&mut points.found[1], cell, &found[1]);
        }
    }
}

/// The diffusivity is the root of the sum of `|D_ab D_ba|`, where `D = dG/dQ_x`. That does not depend on the units.
fn rates<S: System<N>, L: Vector, const N: usize>(
    system: &S,
    points: &Points<N>,
    time: f64,
    settings: &Settings,
) -> Rates {
    vectorized! {
        let (zero, geometry, variables) = (L::zeroed(), settings.geometry, system.variables());
        let (mut most, mut columns) = ([zero; 4], [[zero; N]; N]);
        for cell in blocks::<L>(points.count) {
            let (q, slope) = (load::<L, N>(&points.q, cell, 0), load(&points.slope, cell, 0));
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
