//! The time step's limit over a tile.

use super::loops::{blocks, largest, real_lanes, takes_stand_in};
use super::{MARGIN, Row, Tile, load};
use crate::kernels::courant::{Crossing, crossing_rate, lasting_rate, wake_rate};
use crate::kernels::flux::Face;
use crate::kernels::sensor::Flow;
use crate::simd::{Mask, Vector, vectorized};
use crate::solver::scheme::Settings;
use crate::system::{Slope, System, WithStandIn, is_valid};
use std::marker::PhantomData;

/// How much shorter a step is than the time to fall across a cell. Cold gas has no heat to hide errors in.
pub const FALL: f64 = 4.0;

pub type RateStage<S, const N: usize> = fn(&S, &mut Tile<N>, f64, &Settings) -> f64;

pub fn rate_stage<S: System<N>, L: Vector, const N: usize>(settings: &Settings) -> RateStage<S, N> {
    if const { takes_stand_in::<S, L, N>() } && settings.has_stand_in {
        |system, tile, time, settings| {
            let mut rate = f64::INFINITY;
            system
                .stand_in(None, ByStandIn::<L, N>((tile, time, settings), &mut rate, PhantomData));
            rate
        }
    } else {
        fastest_rate::<S, L, N>
    }
}

struct ByStandIn<'a, L, const N: usize>(
    (&'a mut Tile<N>, f64, &'a Settings),
    &'a mut f64,
    PhantomData<L>,
);

impl<L: Vector, const N: usize> WithStandIn<N> for ByStandIn<'_, L, N> {
    fn run<S: System<N>>(self, system: &S, slope: Option<&Slope>) {
        let (tile, time, settings) = self.0;
        let fall = slope.map_or(0.0, |slope| {
            fall_rate::<L>([&tile.positions, &tile.widths], tile.count - 1, slope)
        });
        *self.1 = fastest_rate::<S, L, N>(system, tile, time, settings).max(fall);
    }
}

/// What a potential of this `slope` asks of the cells right of the `faces`.
fn fall_rate<L: Vector>([positions, widths]: [&Row; 2], faces: usize, slope: &Slope) -> f64 {
    vectorized! {
        let ([mut centres, mut slopes], mut most) = ([Row::ZERO; 2], L::zeroed());
        for cell in blocks::<L>(faces) {
            centres.store(cell, widths.load::<L>(cell, 1).mul_add(L::splat(0.5), positions.load(cell, 1)));
        }
        let span = MARGIN..MARGIN + faces.next_multiple_of(L::LANES);
        slope(L::LANES, &[], &centres.0[span.clone()], 0.0, &mut slopes.0[span]);
        for cell in blocks::<L>(faces) {
            let here = slopes.load::<L>(cell, 0).abs() / widths.load::<L>(cell, 1);
            most = L::select(real_lanes::<L>(cell, faces) & most.less(here), here, most);
        }
        largest(most).sqrt() * FALL
    }
}

/// The greatest crossing rate on a tile's inner faces, or infinity if a cell is invalid.
fn fastest_rate<S: System<N>, L: Vector, const N: usize>(
    system: &S,
    tile: &mut Tile<N>,
    time: f64,
    settings: &Settings,
) -> f64 {
    let (moving, geometry) = (settings.moving(), settings.geometry);
    vectorized! {
        let mut rate = L::zeroed();
        let faces = tile.count - 1;
        for cell in blocks::<L>(faces) {
            let (left, right) = (load(&tile.differences[0], cell, 0), load(&tile.differences[0], cell, 1));
            let face = Face::<L, N> { left, right, position: tile.positions.load(cell, 1), time };
            let right_width: L = tile.widths.load(cell, 1);
            let mut width = right_width.min(tile.widths.load(cell, 0));
            if S::RADIAL && geometry.is_radial() {
                // A cell near the centre holds less than its outer face's area suggests.
                let volume: L = geometry.volume(tile.positions.load(cell, 0), tile.widths.load(cell, 0));
                let depth = volume / geometry.area(face.position);
                width = L::select(face.position.positive() & depth.less(width), (depth + width) * 0.5, width);
            }
            let Crossing { rate: mut here, is_compressed } = crossing_rate(system, &face, width, (moving, settings.cfl));
            if moving && is_compressed.any() {
                let rate = wake_rate(
                    #[inline(always)]
                    |offset| (Flow::of(system, &load::<L, N>(&tile.differences[0], cell, offset)), tile.widths.load(cell, offset)),
                    settings.time_step_halo() as isize,
                    settings.cfl,
                );
                here = L::select(is_compressed & here.less(rate), rate, here);
            }
            if let Some(rate) = lasting_rate(system, &right, right_width.mul_add(L::splat(0.5), face.position), time) {
                here = L::select(here.less(rate), rate, here);
            }
            if let Some(acceleration) = system.acceleration(right_width.mul_add(L::splat(0.5), face.position)) {
                let rate = (acceleration.abs() / right_width).sqrt() * FALL;
                here = L::select(here.less(rate), rate, here);
            }
            let valid = is_valid(system, &right) & right_width.positive() & (here + right_width).finite();
            let here = L::select(valid, here, L::splat(f64::INFINITY));
            rate = L::select(real_lanes::<L>(cell, faces), rate.max(here), rate);
        }
        largest(rate)
    }
}
