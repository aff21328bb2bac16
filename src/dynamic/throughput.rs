//! The time and the flops of a step.

use super::simulation::Simulation;
use crate::failure::Failure;
use crate::kernels::Interval;
use crate::profile::{Flops, count_flops, multiply_add_rate};
use crate::{AnyDegree, BATCH_CELLS, Cells, Error, Scheme, Settings, System};
use std::time::{Duration, Instant};

/// The time spent on each measurement, and the repeats that share it.
const PATIENCE: Duration = Duration::from_millis(400);
const REPEATS: u32 = 16;
/// Counting is slow, so it looks at one tile.
const COUNTED_CELLS: usize = BATCH_CELLS - 2;

pub struct Throughput {
    pub settings: Settings,
    /// Nanoseconds per cell. With diffusion or self-gravity, the predictor cannot run by itself.
    pub step: f64,
    pub predict: Option<f64>,
    pub flops: Option<Flops>,
    /// The best rate of multiply-adds meanwhile, in flops per second.
    pub peak: f64,
}

/// The states, the widths and the positions of some cells.
pub type Sample = [Vec<f64>; 3];

/// The flops of a step on a `sample`, whose outer cells are its ghosts.
pub fn count<S: System<N> + Clone, const N: usize>(
    system: &S,
    scheme: Scheme<AnyDegree>,
    [states, widths, positions]: &mut Sample,
) -> Result<Flops, Error> {
    count_flops(system, scheme, &mut Cells::new(states.as_chunks_mut().0, widths, positions)?)
}

/// For each tile of a simulation, whether a step computes it: it skips those of equal cells.
fn computed_tiles(simulation: &Simulation) -> impl Iterator<Item = bool> {
    let (stride, may_skip) = (simulation.stride(), simulation.settings().is_homogeneous);
    let tiles = simulation.states().chunks(COUNTED_CELLS * stride).enumerate();
    tiles.map(move |(index, tile)| {
        index == 0 || !may_skip || tile[stride..] != tile[..tile.len() - stride]
    })
}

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

/// Times the first steps towards `t_end` of what `start` makes. They are repeated, and each step counts with its fastest
/// repeat, which other work on the machine has disturbed least.
pub fn measure(
    start: &dyn Fn() -> Result<Simulation, Failure>,
    t_end: f64,
    count: &dyn Fn(&mut Sample) -> Option<Flops>,
) -> Result<Throughput, Failure> {
    let mut first = start()?;
    let (settings, clock, dt) =
        (first.settings(), Instant::now(), first.step(t_end).map_err(Failure::run)?);
    let (mut least, mut cells, mut tiles) = (Vec::new(), 0, [0; 2]);
    let alone = clock.elapsed().as_secs_f64();
    // The first step also touches fresh memory, so it counts only if there is no other.
    while first.status().time < t_end && (least.is_empty() || clock.elapsed() < PATIENCE / REPEATS)
    {
        computed_tiles(&first).for_each(|is_computed| tiles[usize::from(is_computed)] += 1);
        least.push(seconds(|| first.step(t_end).map(drop))?);
        cells += first.cell_count();
    }

    let (stages, halo) = (&first.run().driver.setup.stages, settings.order - 1);
    let ([states, widths, positions], tile) =
        (sample(&first, BATCH_CELLS + 2 * halo), &mut stages.tile());
    tile.gather(&states, &widths, &positions, halo);
    stages.reconstruct(tile);

    // Taking turns exposes all three to the same changes of clock speed and load.
    let (mut predict, mut peak) = (f64::INFINITY, 0.0_f64);
    for _ in (0..REPEATS).take_while(|&repeat| repeat == 0 || clock.elapsed() < PATIENCE) {
        let mut simulation = start()?;
        simulation.step(t_end).map_err(Failure::run)?;
        for least in &mut least {
            *least = least.min(seconds(|| simulation.step(t_end).map(drop))?);
        }
        peak = peak.max(multiply_add_rate(settings.isa).unwrap_or(0.0));
        for _ in (0..8).filter(|_| !settings.is_coupled()) {
            let repeated = seconds(|| {
                (0..16).for_each(|_| stages.predict(tile, Interval { start: 0.0, dt }));
                Ok(())
            })?;
            predict = predict.min(1e9 * repeated / (16 * BATCH_CELLS) as f64);
        }
    }

    let (step, computed) = match tiles {
        [0, 0] => (alone / first.cell_count() as f64, 1.0),
        [skipped, computed] => (
            least.iter().sum::<f64>() / cells as f64,
            f64::from(computed) / f64::from(skipped + computed),
        ),
    };
    let flops = count(&mut sample(&first, COUNTED_CELLS + 2 * settings.order));
    Ok(Throughput {
        settings,
        step: 1e9 * step,
        predict: predict.is_finite().then_some(predict),
        flops: flops.map(|flops| Flops { step: computed * flops.step, ..flops }),
        peak,
    })
}

fn seconds(work: impl FnOnce() -> Result<(), Error>) -> Result<f64, Failure> {
    let start = Instant::now();
    work().map_err(Failure::run)?;
    Ok(start.elapsed().as_secs_f64())
}
