//! A two-dimensional host: Strang splitting over the rows and columns of a periodic grid.
//!
//! One stepper serves every pencil. The test is an isentropic vortex carried along the diagonal.

use aleweno::{Boundary, Cells, Degree, Error, Lane, Scheme, Stepper, System, fit_step};
use std::f64::consts::TAU;

const GAMMA: f64 = 1.4;
const SIZE: usize = 64;
const WIDTH: f64 = 10.0 / SIZE as f64;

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

/// The state at time `t` in the centre of a cell of the grid, which is stored row by row.
fn vortex(cell: usize, t: f64) -> [f64; 4] {
    let [x, y] =
        [cell % SIZE, cell / SIZE].map(|i| ((i as f64 + 0.5) * WIDTH - t).rem_euclid(10.0) - 5.0);
    let swirl = 5.0 / TAU * (0.5 * (1.0 - x * x - y * y)).exp();
    let rho = (1.0 - 0.5 * (GAMMA - 1.0) / GAMMA * swirl * swirl).powf(1.0 / (GAMMA - 1.0));
    let (u, v) = (1.0 - swirl * y, 1.0 + swirl * x);
    [rho, rho * u, rho * v, rho.powf(GAMMA) / (GAMMA - 1.0) + 0.5 * rho * (u * u + v * v)]
}

/// Passes each pencil along `axis` to `visit`, and writes it back.
fn sweep(
    grid: &mut [[f64; 4]],
    axis: usize,
    ghosts: usize,
    mut visit: impl FnMut(&mut Cells<4>) -> Result<(), Error>,
) -> Result<(), Error> {
    let length = SIZE + 2 * ghosts;
    let (mut states, mut widths, mut positions) =
        (vec![[0.0; 4]; length], vec![WIDTH; length], vec![0.0; length]);
    let turn = |[rho, x, y, energy]: [f64; 4]| {
        if axis == 0 { [rho, x, y, energy] } else { [rho, y, x, energy] }
    };
    for pencil in 0..SIZE {
        let index = |i: usize| if axis == 0 { pencil * SIZE + i } else { i * SIZE + pencil };
        (0..SIZE).for_each(|i| states[ghosts + i] = turn(grid[index(i)]));
        visit(&mut Cells::new(&mut states, &mut widths, &mut positions)?)?;
        (0..SIZE).for_each(|i| grid[index(i)] = turn(states[ghosts + i]));
    }
    Ok(())
}

fn main() -> Result<(), Error> {
    let mut stepper =
        Stepper::new(Pencil, Scheme::new(Degree::<4>).cfl(0.8), [Boundary::PERIODIC; 2], SIZE)?;
    let mut grid: Vec<[f64; 4]> = (0..SIZE * SIZE).map(|cell| vortex(cell, 0.0)).collect();
    let (ghosts, mut time, t_end) = (stepper.ghost_cells(), 0.0, 2.0);
    while t_end - time > 1e-12 {
        let mut stable = f64::INFINITY;
        for axis in 0..2 {
            sweep(&mut grid, axis, ghosts, |cells| {
                stepper.time_step(cells, time).map(|dt| stable = stable.min(dt))
            })?;
        }
        let dt = fit_step(stable, t_end - time);
        for (axis, share) in [(0, 0.5), (1, 1.0), (0, 0.5)] {
            sweep(&mut grid, axis, ghosts, |cells| {
                stepper.step(cells, time, share * dt).map(drop)
            })?;
        }
        time += dt;
    }
    let error = (0..SIZE * SIZE)
        .map(|cell| (grid[cell][0] - vortex(cell, time)[0]).abs())
        .fold(0.0, f64::max);
    println!("largest density error {error:.2e}, in a vortex 0.5 deep");
    assert!(error < 1e-2);
    Ok(())
}
