//! A two-dimensional host: Strang splitting over the rows and columns of a periodic grid.
//!
//! One stepper for each thread serves all of its rows, in place. The grid is turned between two sweeps, so
//! that columns become rows. The test is an isentropic vortex carried along the diagonal.

use aleweno::{Boundary, Cells, Degree, Error, Lane, Scheme, Stepper, System, fit_step};
use rayon::prelude::*;
use std::f64::consts::TAU;

const GAMMA: f64 = 1.4;
const SIDE: f64 = 10.0;
const GHOSTS: usize = 5;

/// Density, momentum along the pencil, momentum across it, and energy.
struct Pencil;

#[inline(always)]
fn pressure<L: Lane>(&[rho, along, across, energy]: &[L; 4]) -> L {
    (energy - (along * along + across * across) / rho * 0.5) * (GAMMA - 1.0)
}

impl System<4> for Pencil {
    #[inline(always)]
    fn flux<L: Lane>(&self, q: &[L; 4]) -> [L; 4] {
        let (u, p) = (q[1] / q[0], pressure(q));
        [q[1], q[1] * u + p, q[2] * u, (q[3] + p) * u]
    }

    #[inline(always)]
    fn wave_speeds<L: Lane>(&self, q: &[L; 4]) -> (L, L) {
        let (u, c) = (q[1] / q[0], (pressure(q) * GAMMA / q[0]).sqrt());
        (u - c, u + c)
    }

    #[inline(always)]
    fn admissible<L: Lane>(&self, q: &[L; 4]) -> L::Mask {
        q[0].positive() & pressure(q).positive()
    }
}

/// The state at time `t` in the centre of a cell of a grid with `size` rows.
pub fn vortex(place: [usize; 2], size: usize, t: f64) -> [f64; 4] {
    let [x, y] =
        place.map(|i| ((i as f64 + 0.5) * SIDE / size as f64 - t).rem_euclid(SIDE) - 0.5 * SIDE);
    let swirl = 5.0 / TAU * (0.5 * (1.0 - x * x - y * y)).exp();
    let rho = (1.0 - 0.5 * (GAMMA - 1.0) / GAMMA * swirl * swirl).powf(1.0 / (GAMMA - 1.0));
    let (u, v) = (1.0 - swirl * y, 1.0 + swirl * x);
    [rho, rho * u, rho * v, rho.powf(GAMMA) / (GAMMA - 1.0) + 0.5 * rho * (u * u + v * v)]
}

/// What a thread needs to step rows.
pub struct Worker {
    stepper: Stepper<Pencil, Degree<4>, 4>,
    widths: Vec<f64>,
    positions: Vec<f64>,
}

impl Worker {
    /// For rows of this many `cells` of one `width`.
    pub fn new(cells: usize, width: f64) -> Result<Self, Error> {
        let (scheme, length) = (Scheme::new(Degree::<4>).cfl(0.8), cells + 2 * GHOSTS);
        let stepper = Stepper::new(Pencil, scheme, [Boundary::PERIODIC; 2], cells)?;
        assert_eq!(stepper.ghost_cells(), GHOSTS);
        Ok(Self { stepper, widths: vec![width; length], positions: vec![0.0; length] })
    }

    /// The longest stable step of a row, which has room for its ghost cells.
    pub fn time_step(&mut self, row: &mut [[f64; 4]], time: f64) -> Result<f64, Error> {
        self.stepper.time_step(&mut Cells::new(row, &mut self.widths, &mut self.positions)?, time)
    }

    /// Advances a row, and returns `dt`.
    pub fn step(&mut self, row: &mut [[f64; 4]], time: f64, dt: f64) -> Result<f64, Error> {
        let mut cells = Cells::new(row, &mut self.widths, &mut self.positions)?;
        self.stepper.step(&mut cells, time, dt).map(|report| report.dt)
    }
}

/// A square of cells, row by row.
pub struct Grid {
    size: usize,
    rows: Vec<Vec<[f64; 4]>>,
    /// Where the next turn puts the rows.
    spare: Vec<Vec<[f64; 4]>>,
    is_turned: bool,
    time: f64,
    workers: Vec<Worker>,
}

/// Gives each worker's thread its share of the rows, with the index of the first. Returns the least result.
fn share(
    workers: &mut [Worker],
    rows: &mut [Vec<[f64; 4]>],
    work: impl Fn(&mut Worker, usize, &mut [Vec<[f64; 4]>]) -> Result<f64, Error> + Sync,
) -> Result<f64, Error> {
    let each = rows.len().div_ceil(workers.len());
    (workers.par_iter_mut().zip(rows.par_chunks_mut(each)).enumerate())
        .map(|(index, (worker, rows))| work(worker, index * each, rows))
        .try_reduce(|| f64::INFINITY, |a, b| Ok(a.min(b)))
}

impl Grid {
    /// The vortex at the start.
    pub fn new(size: usize, threads: usize) -> Result<Self, Error> {
        let column = |i: usize| (i + size - GHOSTS) % size;
        let rows: Vec<Vec<_>> = (0..size)
            .map(|y| (0..size + 2 * GHOSTS).map(|i| vortex([column(i), y], size, 0.0)).collect())
            .collect();
        let workers = (0..threads).map(|_| Worker::new(size, SIDE / size as f64));
        let workers = workers.collect::<Result<_, _>>()?;
        Ok(Self { size, spare: rows.clone(), rows, is_turned: false, time: 0.0, workers })
    }

    /// Takes one step towards `t_end`, in three sweeps. The outer two are along x and y in turn.
    pub fn step(&mut self, t_end: f64) -> Result<(), Error> {
        let time = self.time;
        let along = self.sweep(|worker, row| worker.time_step(row, time))?;
        let across = self.turn_and_sweep(|worker, row| worker.time_step(row, time))?;
        let dt = fit_step(along.min(across), t_end - time);
        self.sweep(|worker, row| worker.step(row, time, 0.5 * dt))?;
        self.turn_and_sweep(|worker, row| worker.step(row, time, dt))?;
        self.turn_and_sweep(|worker, row| worker.step(row, time + 0.5 * dt, 0.5 * dt))?;
        self.time += dt;
        Ok(())
    }

    /// The least result of `visit` on the rows.
    fn sweep(&mut self, visit: impl Visit) -> Result<f64, Error> {
        share(&mut self.workers, &mut self.rows, |worker, _, rows| least(worker, rows, &visit))
    }

    /// Sweeps the columns. They are read a few at a time, so that each cache line is fetched once.
    fn turn_and_sweep(&mut self, visit: impl Visit) -> Result<f64, Error> {
        const BLOCK: usize = 8;
        std::mem::swap(&mut self.rows, &mut self.spare);
        self.is_turned = !self.is_turned;
        share(&mut self.workers, &mut self.rows, |worker, first, rows| {
            let mut result = f64::INFINITY;
            for (block, first) in rows.chunks_mut(BLOCK).zip((first..).step_by(BLOCK)) {
                for (i, old) in self.spare.iter().enumerate() {
                    for (row, &[rho, x, y, energy]) in block.iter_mut().zip(&old[GHOSTS + first..])
                    {
                        row[GHOSTS + i] = [rho, y, x, energy];
                    }
                }
                result = result.min(least(worker, block, &visit)?);
            }
            Ok(result)
        })
    }

    fn largest_error(&self) -> f64 {
        let error = |cell: usize| {
            let (i, row) = (cell % self.size, cell / self.size);
            let place = if self.is_turned { [row, i] } else { [i, row] };
            (self.rows[row][GHOSTS + i][0] - vortex(place, self.size, self.time)[0]).abs()
        };
        (0..self.size * self.size).map(error).fold(0.0, f64::max)
    }
}

trait Visit: Fn(&mut Worker, &mut [[f64; 4]]) -> Result<f64, Error> + Sync {}
impl<F: Fn(&mut Worker, &mut [[f64; 4]]) -> Result<f64, Error> + Sync> Visit for F {}

fn least(worker: &mut Worker, rows: &mut [Vec<[f64; 4]>], visit: impl Visit) -> Result<f64, Error> {
    rows.iter_mut().try_fold(f64::INFINITY, |least, row| Ok(least.min(visit(worker, row)?)))
}

fn main() -> Result<(), Error> {
    let (mut grid, t_end) = (Grid::new(64, 2)?, 2.0);
    while t_end - grid.time > 1e-12 {
        grid.step(t_end)?;
    }
    let error = grid.largest_error();
    println!("largest density error {error:.2e}, in a vortex 0.5 deep");
    assert!(error < 1e-2);
    Ok(())
}
