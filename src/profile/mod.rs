//! Flop counts and the processor's peak rate, to give speed as a share of the machine.

mod traced;

use crate::kernels::Interval;
use crate::simd::{Vector, WithVector, vectorized};
use crate::solver::{AnyBoundary, CellsMut, Driver};
use crate::stages::{CAPACITY, Compiled, Stages};
use crate::{Cells, Error, Isa, Order, Scheme, System};
use std::{hint::black_box, time::Instant};
use traced::Traced;

/// Floating-point operations per cell. A fused multiply-add counts two; a sum, product, quotient
/// or root counts one; comparisons, minima and sign changes count nothing.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Flops {
    /// In the space-time predictor.
    pub predict: f64,
    /// In a whole step, with the choice of its length.
    pub step: f64,
}

/// Counts the operations of a step on `cells`, with their ghost cells filled, by running the kernels on a lane
/// type that records them. Like the compiler, it drops repeated and unused operations.
pub fn count_flops<S: System<N> + Clone, D: Order, const N: usize>(
    system: &S,
    scheme: Scheme<D>,
    cells: &mut Cells<N>,
) -> Result<Flops, Error> {
    let stages = Compiled::on_lanes::<D, Traced>(system.clone(), &scheme.threads(1))?;
    let cells = &mut cells.flat(stages.settings().order);
    let count = cells.widths.len().saturating_sub(2 * cells.ghosts);
    count_step(&mut Driver::new(stages, [AnyBoundary::HOST; 2], count)?, cells)
}

fn count_step(driver: &mut Driver<dyn Stages + '_>, cells: &mut CellsMut) -> Result<Flops, Error> {
    let (dt, step) = traced::count(|| {
        let dt = driver.time_step(cells, 0.0)?;
        driver.attempt(cells, 0.0, dt).map(|_| dt)
    });
    let (interval, cells, stages) =
        (Interval { start: 0.0, dt: dt? }, cells.view(), &driver.setup.stages);
    let (tile, count, halo) = (&mut stages.tile(), cells.interior().len(), cells.ghosts - 1);
    let length = count.min(CAPACITY) + 2 * halo;
    tile.gather(cells.states(0..length), &cells.widths[..length], &cells.positions[..length], halo);
    traced::count(|| stages.reconstruct(tile));
    let ((), predict) = traced::count(|| stages.predict(tile, interval));
    Ok(Flops { predict: predict as f64 / tile.count as f64, step: step as f64 / count as f64 })
}

/// Times a millisecond or so of independent multiply-adds on this core, and returns their rate in
/// flops per second. The best of many calls is the peak. `None` if the processor lacks `isa`.
pub fn multiply_add_rate(isa: Isa) -> Option<f64> {
    isa.with_vector(MultiplyAdds)
}

struct MultiplyAdds;

impl WithVector for MultiplyAdds {
    type Output = f64;

    fn run<L: Vector>(self) -> f64 {
        // Enough chains to cover the latency of two pipes, and few enough for 16 registers.
        const CHAINS: usize = 12;
        const ROUNDS: usize = 200_000;
        let start = Instant::now();
        vectorized! {
            let (factor, term) = black_box((L::splat(0.5), L::splat(1.0)));
            let mut chains = black_box([term; CHAINS]);
            for _ in 0..ROUNDS {
                for chain in &mut chains {
                    *chain = chain.mul_add(factor, term);
                }
            }
            let mut sum = term;
            for chain in chains {
                sum += chain;
            }
            black_box(sum);
        };
        (2 * CHAINS * ROUNDS * L::LANES) as f64 / start.elapsed().as_secs_f64()
    }
}
