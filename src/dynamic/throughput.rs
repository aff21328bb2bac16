//! The time and the flops of a step.

use super::compiled;
use super::physics::Problem;
use crate::profile::{Flops, count_flops, multiply_add_rate};
use crate::{AnyDegree, BATCH_CELLS, Batch, Cells, Error, MeshMotion, Primitives, Solver, System};
use std::time::{Duration, Instant};

/// The time spent on each measurement.
pub const PATIENCE: Duration = Duration::from_millis(400);
/// Counting is slow, so it looks at one tile.
const COUNTED_CELLS: usize = BATCH_CELLS - 2;

pub struct Throughput {
    pub order: usize,
    pub motion: MeshMotion,
    /// Nanoseconds per cell.
    pub step: f64,
    pub predict: f64,
    pub flops: Flops,
    /// The best rate of multiply-adds meanwhile, in flops per second.
    pub peak: f64,
}

/// The first cells of a solver, as arrays of its own.
fn sample<S: System<N>, const N: usize>(
    solver: &Solver<S, AnyDegree, N>,
    count: usize,
) -> (Vec<[f64; N]>, Vec<f64>, Vec<f64>) {
    let states = solver.states().iter().cycle().take(count).map(|&state| state.into());
    let widths = solver.widths().iter().cycle().take(count).copied();
    (states.collect(), widths.collect(), solver.edges().cycle().take(count).collect())
}

pub fn measure<S: Primitives<N> + Clone, const N: usize>(
    system: &S,
    problem: Problem,
) -> Result<Throughput, Error> {
    let scheme = problem.scheme;
    let mut solver = compiled::solver(system.clone(), problem, N)?;
    let (settings, cells) = (*solver.settings(), solver.widths().len() as f64);
    let dt = solver.step(f64::MAX)?.dt;

    let mut batch = Batch::as_in_a_step(system.clone(), scheme)?;
    let (states, widths, positions) = sample(&solver, BATCH_CELLS + 2 * (settings.order - 1));
    batch.load(&states, &widths, &positions).and_then(|()| batch.reconstruct())?;

    // Taking turns exposes all three to the same changes of clock speed and load.
    let (start, mut step, mut predict, mut peak) =
        (Instant::now(), f64::INFINITY, f64::INFINITY, 0.0_f64);
    while start.elapsed() < PATIENCE {
        peak = peak.max(multiply_add_rate(settings.isa).unwrap_or(0.0));
        for _ in (0..4).take_while(|&round| round == 0 || start.elapsed() < PATIENCE) {
            step = step.min(nanoseconds(|| solver.step(f64::MAX).map(drop))? / cells);
            let repeated = nanoseconds(|| (0..16).try_for_each(|_| batch.predict(0.0, dt)))?;
            predict = predict.min(repeated / (16 * BATCH_CELLS) as f64);
        }
    }

    let (mut states, mut widths, mut positions) =
        sample(&solver, COUNTED_CELLS + 2 * settings.order);
    let flops =
        count_flops(system, scheme, &mut Cells::new(&mut states, &mut widths, &mut positions)?)?;
    Ok(Throughput { order: settings.order, motion: settings.motion, step, predict, flops, peak })
}

fn nanoseconds(work: impl FnOnce() -> Result<(), Error>) -> Result<f64, Error> {
    let start = Instant::now();
    work()?;
    Ok(1e9 * start.elapsed().as_secs_f64())
}
