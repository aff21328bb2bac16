//! The time and the flops of a step.

use super::simulation::{Problem, Simulation};
use crate::kernels::Interval;
use crate::profile::{Flops, count_flops, multiply_add_rate};
use crate::stages::Compiled;
use crate::{BATCH_CELLS, Cells, Error, MeshMotion, System};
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

/// The states, the widths and the positions of some cells.
type Sample = [Vec<f64>; 3];

/// A simulation's first `count` cells, repeated if it has fewer.
fn sample(simulation: &Simulation, count: usize) -> Sample {
    let run = simulation.run();
    let first = |all: &[f64], count| all.iter().copied().cycle().take(count).collect();
    [
        first(run.states(), count * simulation.stride()),
        first(run.widths(), count),
        run.edges().cycle().take(count).collect(),
    ]
}

pub fn measure<S: System<N> + Clone + Send + 'static, const N: usize>(
    system: &S,
    problem: Problem,
) -> Result<Throughput, Error> {
    let scheme = problem.scheme;
    time(Simulation::new(Compiled::new(system.clone(), &scheme)?, problem, N)?, &|[
        states,
        widths,
        positions,
    ]| {
        count_flops(system, scheme, &mut Cells::new(states.as_chunks_mut().0, widths, positions)?)
    })
}

/// `count` gives the flops of a step on a [`sample`].
fn time(
    mut simulation: Simulation,
    count: &dyn Fn(&mut Sample) -> Result<Flops, Error>,
) -> Result<Throughput, Error> {
    let (settings, cells) = (simulation.settings(), simulation.cell_count() as f64);
    let interval = Interval { start: 0.0, dt: simulation.step(f64::MAX)? };
    settings.require_uncoupled()?;

    let (stages, halo) = (&simulation.run().driver.setup.stages, settings.order - 1);
    let ([states, widths, positions], tile) =
        (sample(&simulation, BATCH_CELLS + 2 * halo), &mut stages.tile());
    tile.gather(&states, &widths, &positions, halo);
    stages.reconstruct(tile);

    // Taking turns exposes all three to the same changes of clock speed and load.
    let (start, mut step, mut predict, mut peak) =
        (Instant::now(), f64::INFINITY, f64::INFINITY, 0.0_f64);
    while start.elapsed() < PATIENCE {
        peak = peak.max(multiply_add_rate(settings.isa).unwrap_or(0.0));
        for _ in (0..4).take_while(|&round| round == 0 || start.elapsed() < PATIENCE) {
            step = step.min(nanoseconds(|| simulation.step(f64::MAX).map(drop))? / cells);
            let repeated = nanoseconds(|| {
                (0..16).for_each(|_| simulation.run().driver.setup.stages.predict(tile, interval));
                Ok(())
            })?;
            predict = predict.min(repeated / (16 * BATCH_CELLS) as f64);
        }
    }

    let flops = count(&mut sample(&simulation, COUNTED_CELLS + 2 * settings.order))?;
    Ok(Throughput { order: settings.order, motion: settings.motion, step, predict, flops, peak })
}

fn nanoseconds(work: impl FnOnce() -> Result<(), Error>) -> Result<f64, Error> {
    let start = Instant::now();
    work()?;
    Ok(1e9 * start.elapsed().as_secs_f64())
}
