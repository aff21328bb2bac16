//! Splitting a row of cells over threads.

use super::workspace::Part;
use crate::stages::{CAPACITY, Tile};
use std::sync::Mutex;

/// The cells times the order times the variables below which a thread costs more than it saves.
const LEAST_WORK: usize = 32_000;
/// The cells of two full tiles.
const LEAST_PIECE: usize = 2 * (CAPACITY - 2);

/// How many threads `cells` cells are worth.
pub fn useful_threads(threads: usize, cells: usize, order: usize, variables: usize) -> usize {
    threads.min(cells.saturating_mul(order * variables) / LEAST_WORK).max(1)
}

/// Runs `work` over all of `part`, on a thread for each tile, and merges the results in any order.
///
/// The threads take ever smaller pieces as they become free, so they finish together even if cells
/// differ in cost or one thread starts late.
pub fn share<R: Default + Send>(
    tiles: &mut [Tile],
    part: Part,
    work: &(dyn Fn(&mut Tile, Part) -> R + Sync),
    merge: fn(R, R) -> R,
) -> R {
    if let [tile] = tiles {
        return work(tile, part);
    }
    let (threads, rest) = (tiles.len(), Mutex::new(Some(part)));
    let take = || {
        let mut rest = rest.lock().ok()?;
        let left = rest.as_ref()?.cells.len();
        let count = (left / (2 * threads) + 1).next_multiple_of(LEAST_PIECE);
        if count < left { Some(rest.as_mut()?.split_off(count)) } else { rest.take() }
    };
    let (tiles, total) = (Mutex::new(tiles.iter_mut()), Mutex::new(R::default()));
    at_once(threads, &|| {
        let Some(tile) = tiles.lock().ok().and_then(|mut tiles| tiles.next()) else { return };
        let own = std::iter::from_fn(take).map(|piece| work(tile, piece)).fold(R::default(), merge);
        if let Ok(mut total) = total.lock() {
            *total = merge(std::mem::take(&mut total), own);
        }
    });
    total.into_inner().unwrap_or_default()
}

/// Runs `work` on each of this many `threads`.
fn at_once(threads: usize, work: &(dyn Fn() + Sync)) {
    if threads <= 1 {
        return work();
    }
    join(|| at_once(threads / 2, work), || at_once(threads - threads / 2, work));
}

#[cfg(feature = "threads")]
use rayon::join;

#[cfg(not(feature = "threads"))]
fn join<R>(left: impl FnOnce() -> R, right: impl FnOnce() -> R) -> (R, R) {
    (left(), right())
}
