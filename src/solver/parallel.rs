//! Splitting a row of cells over threads.

use super::tile::Tile;
use super::workspace::Part;

/// The cells times the order times the variables below which a thread costs more than it saves.
const LEAST_WORK: usize = 16_000;

/// How many threads `cells` cells are worth.
pub fn useful_threads(threads: usize, cells: usize, order: usize, variables: usize) -> usize {
    threads.min(cells.saturating_mul(order * variables) / LEAST_WORK).max(1)
}

/// Runs `work` on an equal share of `part` for each tile, and merges the results left to right.
pub fn share<const N: usize, R: Send>(
    tiles: &mut [Tile<N>],
    mut part: Part<N>,
    work: &(impl Fn(&mut Tile<N>, Part<N>) -> R + Sync),
    merge: fn(R, R) -> R,
) -> R {
    let threads = tiles.len();
    if threads == 1 {
        return work(&mut tiles[0], part);
    }
    let (left_tiles, right_tiles) = tiles.split_at_mut(threads / 2);
    let left_part = part.split_off(part.cells.len() * (threads / 2) / threads);
    let (left, right) = join(
        || share(left_tiles, left_part, work, merge),
        || share(right_tiles, part, work, merge),
    );
    merge(left, right)
}

#[cfg(feature = "threads")]
use rayon::join;

#[cfg(not(feature = "threads"))]
fn join<R>(left: impl FnOnce() -> R, right: impl FnOnce() -> R) -> (R, R) {
    (left(), right())
}
