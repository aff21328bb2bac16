//! What a sweep of `examples/euler_2d.rs` costs for each cell, beside one long row of the same cells.

#[allow(dead_code, reason = "the example's own test")]
#[path = "../examples/euler_2d.rs"]
mod host;

use host::{Grid, Worker, vortex};
use std::time::Instant;

const ROW: usize = 4096;
/// A step of the grid chooses its length twice, and sweeps three times.
const CHOICES: usize = 2;
const SWEEPS: usize = 3;

/// The ns for each of `cells` that a sweep of `step` takes.
fn time(cells: usize, steps: usize, mut step: impl FnMut()) -> f64 {
    let start = Instant::now();
    (0..steps).for_each(|_| step());
    start.elapsed().as_nanos() as f64 / (cells * steps * SWEEPS) as f64
}

/// Times the steps of all rows of a grid, joined into long ones. The vortex fades before it reaches their ends.
fn time_rows(size: usize, steps: usize) -> f64 {
    let (mut worker, mut total) = (Worker::new(ROW, 10.0 / size as f64).unwrap(), 0.0);
    let rows = size * size / ROW;
    for first in (0..rows).map(|row| row * ROW + size * size - 5) {
        let cells = (first..first + ROW + 10).map(|cell| [cell % size, cell / size % size]);
        let mut row: Vec<_> = cells.map(|place| vortex(place, size, 0.0)).collect();
        total += time(ROW, steps, || {
            let dt =
                (0..CHOICES).map(|_| worker.time_step(&mut row, 0.0).unwrap()).fold(1.0, f64::min);
            for share in [0.5, 1.0, 0.5] {
                worker.step(&mut row, 0.0, share * dt).unwrap();
            }
        });
    }
    total / rows as f64
}

fn main() {
    println!("| grid | threads | ns of a thread per cell and sweep | in rows of {ROW} | ratio |");
    println!("| --- | --- | --- | --- | --- |");
    for (size, steps, repeats) in [(128, 4, 40), (1024, 1, 5)] {
        for threads in [1, 2] {
            let (mut own, mut long) = (f64::INFINITY, f64::INFINITY);
            for _ in 0..repeats {
                let mut grid = Grid::new(size, threads).unwrap();
                let sweep = time(size * size, steps, || grid.step(1.0).unwrap());
                (own, long) = (own.min(sweep * threads as f64), long.min(time_rows(size, steps)));
            }
            println!("| {size} by {size} | {threads} | {own:.0} | {long:.0} | {:.2} |", own / long);
        }
    }
}
