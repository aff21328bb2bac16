//! The update over a tile, and the check of its result.

use super::loops::{blocks, largest, vectorized};
use super::{Tile, load, store};
use crate::kernels::update::{Cell, update};
use crate::kernels::{Interval, growth, sliver};
use crate::simd::{Mask, Vector};
use crate::solver::scheme::Settings;
use crate::system::{System, is_valid};

/// What the update found in cells 1 to `count - 2`.
pub struct Updated {
    /// Bit `i` is set if cell `i` has an admissible new state and width.
    pub valid: u64,
    /// The largest change of the first variable.
    pub change: f64,
    /// The number of cells in which a growing source outran the step.
    pub unresolved: usize,
    /// The least old and the least new width, on a moving mesh.
    pub narrowest: [f64; 2],
}

pub fn update_tile<S: System<N>, L: Vector, const N: usize>(
    system: &S,
    tile: &mut Tile<N>,
    interval: Interval,
    settings: &Settings,
) -> Updated {
    let (moving, has_source) = (settings.moving(), settings.has_source);
    let dt = interval.dt;
    let surroundings = sliver::surroundings(settings.order);
    vectorized! {
           let (mut valid, mut change, mut unresolved) = (0, L::zeroed(), 0);
           let mut narrowest = [L::splat(f64::INFINITY); 2];
           let (count, lane) = (tile.count - 2, L::from_fn(|lane| lane as f64));
           for cell in blocks::<L>(count) {
               let old = Cell { q: load(&tile.differences[0], cell, 1), width: tile.widths.load(cell, 1) };
               let flux: [[L; N]; 2] = [load(&tile.fluxes, cell, 0), load(&tile.fluxes, cell, 1)];
               let velocity = [tile.velocities.load(cell, 0), tile.velocities.load(cell, 1)];
               let source = load(&tile.sources, cell, 1);
               let (motion, source) = (moving.then_some(velocity), has_source.then_some(&source));
               let new = update(&old, [&flux[0], &flux[1]], motion, source, dt);

               store(&mut tile.new_states, cell, &new.q);
               let real = lane.less(L::splat((count - cell) as f64));
               let mut admissible = is_valid(system, &new.q) & !system.is_astray(&new.q);
               if moving {
                   let mut around = [old.width; 4];
                   for (width, offset) in around.iter_mut().zip(surroundings) {
                       *width = tile.widths.load(cell, 1 + offset);
                   }
                   admissible = admissible & new.width.positive() & !sliver::is_squeezed(old.width, new.width, around);
                   for (least, width) in narrowest.iter_mut().zip([old.width, new.width]) {
                       *least = L::select(real, least.min(width), *least);
                   }
                   tile.new_widths.store(cell, new.width);
                   let position = tile.positions.load::<L>(cell, 1) + velocity[0] * dt;
                   tile.new_positions.store(cell, position);
               }
               if const { !S::STIFF.is_empty() } && !system.stiff().is_empty() {
                   let sides = [load(&tile.differences[0], cell, 0), load(&tile.differences[0], cell, 2)];
                   let x = old.width.mul_add(L::splat(0.5), tile.positions.load(cell, 1));
                   let predicted = L::from_fn(|lane| (tile.predicted >> 1 >> (cell + lane) & 1) as f64).positive();
    let step = growth::Step { predicted, old: &old.q, new: &new.q, source: source.unwrap_or(&old.q), sides: &sides };
                   unresolved += (real & step.is_outrun(system, x, interval, settings.cfl)).bits().count_ones() as usize;
               }
               valid |= u64::from(admissible.bits()) << cell;
               change = L::select(real, change.max((new.q[0] - old.q[0]).abs()), change);
           }
           let narrowest = if moving { [-largest(-narrowest[0]), -largest(-narrowest[1])] } else { [f64::INFINITY; 2] };
           Updated { valid: valid << 1, change: largest(change), unresolved, narrowest }
       }
}
